"""Write the table file of a queueing system, with only the rows and fields that it needs."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import NamedTuple

import attrs

from fsmq.errors import InputError
from fsmq.notation.reader import read_table
from fsmq.notation.writer import pipe_table, section
from fsmq.numbers import exact
from fsmq.queues.kendall import SIZES, System, looks_like_notation, read_notation
from fsmq.queues.kendall_rows import Parts, RowCells, SectionRow, laid_out
from fsmq.queues.tails import tails_in
from fsmq.table.parts import Recipe, Table
from fsmq.table.streams import distribution_of

# The standard results, in order, with their meanings.
STANDARD = {
    "arrived": "customers who arrived, rejected ones included",
    "served": "customers who left served",
    "rejected": "customers turned away",
    "rejected_fraction": "share of arrivals turned away",
    "utilization": "share of server time used",
    "mean_wait": "mean time in the line, of those who started service",
    "mean_response": "mean time inside, of those who left served",
    "mean_service": "mean service time, of those who started service",
    "mean_interarrival": "mean time between arrivals",
    "prob_wait": "share of those who started service that had waited",
    "mean_in_queue": "time-average number in the line",
    "mean_in_system": "time-average number inside",
    "max_in_queue": "longest line",
    "throughput": "customers served per unit of time",
    "prob_empty": "share of time with nobody inside",
}
_WIDEST = 140  # columns in a line of the file


class _Letter(NamedTuple):
    draws: str
    adjective: str


_LETTERS = {
    "M": _Letter("exponential(mean={name}_mean)", "exponential"),
    "D": _Letter("constant(value={name}_mean)", "constant"),
    "E": _Letter("erlang(k={name}_phases, mean={name}_mean)", "Erlang"),
    "H": _Letter("hyperexponential(mean={name}_mean, cv={name}_cv)", "hyperexponential"),
    "G": _Letter("fed()", "general"),
}
_SERVED = {
    "fifo": "in order of arrival",
    "lifo": "last come, first served",
    "siro": "in random order",
    "spt": "shortest job first",
    "priority": "lowest priority number first",
}


def kendall_table(recipe: Recipe, numbered: bool = False) -> Table:
    """The table that Kendall notation stands for. `numbered` gives each customer a number."""
    system = attrs.evolve(read_notation(recipe.model, recipe.set, recipe.ties), numbered=numbered)
    values = {name: text for name, text in recipe.set.items() if name not in SIZES}
    for name in ("arrival", "service"):
        if {f"{name}_rate", f"{name}_mean"} <= values.keys():
            raise InputError(f"set {name}_rate or {name}_mean, not both: each is 1 over the other")
    recipe = attrs.evolve(recipe, model=str(system), set=values)
    table = read_table(table_text(system, values), str(system), recipe)
    if "service" in recipe.draws and not any(name.startswith("service_") for name in values):
        # The default load of 0.8 follows the mean of the distribution that was put in.
        mean = distribution_of(table.streams[1], table.values).mean
        if 0 < mean < inf and "service_" not in recipe.draws["service"]:
            text = table_text(system, {**values, "service_mean": exact(mean)})
            table = read_table(text, str(system), recipe)
    return table


def load_note(tables: Sequence[Table]) -> str | None:
    """Said when tables are compared whose arrival rates differ only through the default load."""
    generated = [table for table in tables if looks_like_notation(table.recipe.model)]
    by_default = [
        t for t in generated if not t.recipe.set.keys() & {"arrival_rate", "arrival_mean"}
    ]
    if len({table.values.get("arrival_rate") for table in by_default}) < 2:
        return None
    return "the arrival rate changes too, to keep the load at 0.8. --set arrival_rate=X fixes it"


def table_text(system: System, values: Mapping[str, str]) -> str:
    """The file. `values` says which of rate and mean the user thinks in."""
    tails = tails_in(values)
    parts = Parts(attrs.evolve(system, tallied=bool(tails)))
    sections = [
        f"# {system}\n\n{_introduction(system)}\n",
        section("Parameters", ("name", "value", "meaning"), _parameters(system, values)),
        section("Streams", ("name", "draws", "meaning"), _streams(system)),
        section("State", ("name", "initial", "meaning"), parts.state()),
        section("Event", ("name", "initial", "meaning"), parts.event()),
        section("Definitions", ("name", "value", "meaning"), parts.definitions()),
        section("Monitor", ("name", "initial", "meaning"), parts.monitor()),
        "## Transitions\n",
        *_pipe_tables(parts.arrivals),
        *_pipe_tables(parts.departures),
        section("Invariants", ("holds", "meaning"), parts.invariants()),
        section("Results", ("name", "value", "meaning"), _results(parts) + tails.results()),
    ]
    return "\n".join(filter(None, sections))


def _pipe_tables(rows: dict[str, RowCells]) -> list[str]:
    """One event's rows: together if they fit, and else the first apart from the others."""
    lines = pipe_table(*laid_out(rows))
    if len(lines[0]) > _WIDEST:
        first, *others = rows.items()
        if others:
            return _pipe_tables(dict([first])) + _pipe_tables(dict(others))
        lines = [re.sub(r"[ -]?\|[ -]?", "|", line) for line in lines]  # without the margins
    return ["\n".join(lines) + "\n"]


def _introduction(system: System) -> str:
    servers = {1: "one server", inf: "a server each"}.get(system.servers)
    gaps, work = (_LETTERS[letter[0]].adjective for letter in (system.arrival, system.service))
    sentences = [
        f"Customers come to {servers or f'{exact(system.servers)} servers'}.",
        "Their times come from a log."
        if system.log
        else f"The times between arrivals are {gaps}, and the service times are {work}.",
    ]
    if system.is_closed:
        sentences.append("Each customer who leaves comes back after a time between arrivals.")
    if system.has_line:
        sentences.append(f"Those who must wait are served {_SERVED[system.discipline]}.")
    if system.rejects:
        sentences.append(f"One who finds {exact(system.capacity)} inside is turned away.")
    sentences.append(
        "Service is drawn on arrival. When an arrival and a departure fall at the same instant, "
        f"the {system.ties} goes first."
    )
    return textwrap.fill(" ".join(sentences), 98)


def _parameters(system: System, values: Mapping[str, str]) -> list[SectionRow]:
    rows: list[SectionRow] = []
    if 1 < system.servers < inf:
        rows.append(("servers", exact(system.servers), "servers working side by side"))
    if system.rejects and system.has_line:
        rows.append(("capacity", exact(system.capacity), "most customers inside, served included"))
    if system.is_closed:
        rows.append(("population", exact(system.population), "customers in all"))
    if system.log:
        return rows
    return [*rows, *_speeds(system, values), *_shapes(system), *tails_in(values).parameter_rows()]


def _speeds(system: System, values: Mapping[str, str]) -> list[SectionRow]:
    """By default a service takes 1, and arrivals bring the load to 0.8."""
    per_time = "services per unit of time, at one busy server"
    service = _rate_and_mean("service", "1", per_time, "mean service time", values)
    rate = "0.8 * servers / service_mean" if 1 < system.servers < inf else "0.8 / service_mean"
    per_time, gap = "arrivals per unit of time", "mean time between arrivals"
    if system.is_closed:
        rate += " / population"
        per_time, gap = f"{per_time}, of one idle customer", "mean time away"
    return service + _rate_and_mean("arrival", rate, per_time, gap, values)


def _rate_and_mean(
    stream: str, default: str, about_rate: str, about_mean: str, values: Mapping[str, str]
) -> list[SectionRow]:
    """A stream needs only its mean. That follows from a rate, unless the user gave it."""
    rate, mean = f"{stream}_rate", f"{stream}_mean"
    if mean in values:
        return [(mean, values[mean], about_mean)]
    is_zero = rate in values and not values[rate].strip(" 0.")
    inverse = f"1 / {rate} if {rate} else inf" if is_zero else f"1 / {rate}"
    return [(rate, default, about_rate), (mean, inverse, about_mean)]


def _shapes(system: System) -> Iterator[SectionRow]:
    for name, letter in (("arrival", system.arrival), ("service", system.service)):
        if letter[0] == "E":
            yield f"{name}_phases", letter[1:], f"phases in one {name} time"
        if letter[0] == "H":
            yield f"{name}_cv", "2", f"standard deviation of {name} times, over their mean"


def _streams(system: System) -> list[SectionRow]:
    def stream(name: str, letter: str, meaning: str) -> SectionRow:
        return name, _LETTERS[letter[0]].draws.format(name=name), meaning

    gap = "time a customer stays away" if system.is_closed else "time to the next customer"
    rows = [
        stream("arrival", system.arrival, "time of the next arrival" if system.log else gap),
        stream("service", system.service, "work a customer brings"),
    ]
    if system.discipline == "priority":
        rows.append(("priority", "fed()", "a customer's priority: the lowest goes first"))
    return rows


def _results(parts: Parts) -> list[SectionRow]:
    line, rejects = parts.system.has_line, parts.system.rejects
    per_server = "" if parts.system.servers == 1 else f" / {parts.servers}"
    values = {
        "arrived": "arrived",
        "served": "served",
        "rejected": "rejected" if rejects else "0",
        "rejected_fraction": "rejected / arrived",
        "utilization": f"busy_area{per_server} / elapsed",
        "mean_wait": "waited / started" if line else "0 / started",
        "mean_response": "stayed / served",
        "mean_service": "worked / started",
        "mean_interarrival": "(latest - (now - elapsed)) / arrived",
        "prob_wait": "delayed / started" if line else "0 / started",
        "mean_in_queue": "line_area / elapsed" if line else "0 / elapsed",
        "mean_in_system": "mean_in_queue + busy_area / elapsed",
        "max_in_queue": "longest" if line else "0",
        "throughput": "served / elapsed",
        "prob_empty": "inside[0] / elapsed",
    }
    return [(name, values[name], meaning) for name, meaning in STANDARD.items()]
