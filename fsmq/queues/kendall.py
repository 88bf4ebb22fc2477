"""Read Kendall notation, such as M/M/2/5."""

import re
from collections.abc import Mapping
from math import inf

from fsmq.errors import InputError, unknown
from fsmq.frozen import frozen
from fsmq.notation.parser import parse
from fsmq.notation.scope import Declarations, Scope
from fsmq.notation.tokens import typed_name
from fsmq.numbers import exact
from fsmq.table.slips import Cell
from fsmq.table.tree import Number

NOTATION = """\
Kendall notation is A/B/c/K/N/D, such as M/M/1, M/E2/3/10 or M/M/1/inf/inf/LIFO:
  A, B  the times between arrivals and the service times: M (exponential), D (constant),
        E3 (Erlang, here with 3 phases), H2 (hyperexponential) or G (from --draws or --feed)
  c     the servers: a whole number, or inf
  K     the room in the system, servers included (inf if left out)
  N     the population (inf if left out)
  D     the discipline: FIFO (the default), LIFO, SIRO or SPT"""

# Each discipline's other spellings.
DISCIPLINES = {
    "fifo": ("fcfs",),
    "lifo": ("lcfs",),
    "siro": ("random", "ros", "rss"),
    "spt": ("sjf", "sjn", "sptf"),
}
SIZES = ("servers", "capacity", "population")


@frozen(kw_only=True)
class System:
    """One line in front of identical servers."""

    arrival: str = "G"
    service: str = "G"
    servers: float = 1
    capacity: float = inf
    population: float = inf
    discipline: str = "fifo"  # a key of DISCIPLINES, or "priority" for a log
    ties: str = "departure"  # which goes first at one instant
    log: bool = False  # the stream `arrival` gives the times themselves, not the gaps
    numbered: bool = False  # customers carry their number, so that each can be followed
    tallied: bool = False  # each wait is noted, for percentiles and shares

    def __attrs_post_init__(self) -> None:
        for name in SIZES:
            size = getattr(self, name)
            if not (size == inf or (size >= 1 and size % 1 == 0)):
                raise InputError(f"{name} must be a whole number, 1 or more, or inf, not {size:g}")
        if self.capacity < self.servers:
            raise InputError(
                f"room for {exact(self.capacity)} is less than the {exact(self.servers)} servers, "
                "but the capacity counts those in service too"
            )
        if self.ties not in ("arrival", "departure"):
            raise InputError(f'ties is "arrival" or "departure", not "{self.ties}"')

    @property
    def has_line(self) -> bool:
        return min(self.capacity, self.population) > self.servers

    @property
    def is_closed(self) -> bool:
        return self.population < inf

    @property
    def rejects(self) -> bool:
        return self.capacity < self.population

    def __str__(self) -> str:
        parts = [self.arrival, self.service, *(exact(getattr(self, name)) for name in SIZES)]
        if self.discipline != "fifo":
            return "/".join([*parts, self.discipline.upper()])
        while len(parts) > 3 and parts[-1] == "inf":
            parts.pop()
        return "/".join(parts)


def looks_like_notation(text: str) -> bool:
    """Is it meant as notation, right or wrong, rather than as a path?"""
    first, *others = (part.strip() for part in text.split("/"))
    starts = others and all(re.fullmatch(r"[A-Za-z]{1,2}_?\d*", p) for p in (first, others[0]))
    return bool(starts) and not re.search(r"\.[A-Za-z]", text)


def read_notation(text: str, values: Mapping[str, str], ties: str | None = None) -> System:
    """The system that `text` names. `values`, from --set, may replace its three sizes."""
    parts = [part.strip() for part in typed_name(text).split("/")]
    try:
        discipline = discipline_named(parts.pop() or "fifo") if _has_discipline(parts) else "fifo"
        if not 3 <= len(parts) <= 5 or not parts[2]:
            raise InputError("it needs from three to six parts")
        given = dict(zip(SIZES, parts[2:], strict=False)) | dict(values)
        servers, capacity, population = (_size(name, given.get(name, "")) for name in SIZES)
        return System(
            arrival=_letter(parts[0]), service=_letter(parts[1]), servers=servers,
            capacity=capacity, population=population, discipline=discipline,
            ties=ties or "departure",
        )  # fmt: skip
    except InputError as error:
        raise InputError(f"{text}: {error}\n{NOTATION}") from None


def _has_discipline(parts: list[str]) -> bool:
    """It is the sixth part, or else a word that comes straight after the servers or the room."""
    last = parts[-1].lower()
    is_a_word = bool(re.fullmatch("[a-z]{2,}", last)) and not last.startswith(("inf", "oo"))
    return len(parts) == 6 or (len(parts) > 3 and is_a_word)


def discipline_named(word: str) -> str:
    for name, spellings in DISCIPLINES.items():
        if word.lower() in (name, *spellings):
            return name
    raise unknown("discipline", word, DISCIPLINES)


def _letter(text: str) -> str:
    letter = text.upper().replace("_", "").replace("GI", "G")
    if not re.fullmatch("[MDG]|H2|E[1-9][0-9]{0,8}", letter):
        raise InputError(f'unknown distribution "{text}"')
    return letter


def _size(name: str, text: str) -> float:
    if not text.strip() or text.lower() == "oo":
        return inf
    try:
        size = parse(Cell(text), Scope("a count", Declarations()))
    except InputError:
        size = None
    if not isinstance(size, Number):
        raise InputError(f'"{text}" is no number of {name}: write one, or add --set {name}=N')
    return size.value
