"""The values that make sense for the parameters of the shipped tables.

A table's rows take any number. With room for 1 and 2 servers, many-servers would let two in, and
give results for a system that nobody asked about. Rates and means are checked by their streams.
"""

from collections.abc import Callable, Mapping
from math import inf
from typing import NamedTuple

from fsmq.errors import InputError
from fsmq.notation.reader import read_file
from fsmq.notation.shelf import shipped
from fsmq.numbers import exact
from fsmq.table.parts import Table


class Range(NamedTuple):
    parameter: str  # or a family of them
    holds: Callable[[float, Mapping[str, float]], bool]  # given its value, and all the others
    wanted: str  # {name} stands for that parameter's value


def _count(name: str) -> Range:
    return Range(
        name, lambda x, _: x == inf or (x >= 0 and x % 1 == 0), "a whole number, 0 or more"
    )


def _share(name: str) -> Range:
    return Range(name, lambda x, _: 0 <= x <= 1, "from 0 to 1")


_RANGES = {
    "many-servers": [
        _count("servers"),
        _count("capacity"),
        Range(
            "capacity",
            lambda x, v: x >= v["servers"],
            "at least servers, which is {servers}, since it counts those in service too",
        ),
    ],
    "batch-arrivals": [_count("batch")],
    "machine-repair": [_count("repairers")],
    "preemptive": [Range("resume", lambda x, _: x in (0, 1), "0 or 1")],
    "weighted-fair": [_count("weight_a"), _count("weight_b"), _count("turns")],
    "impatient": [_count("too_long")],
    "shifts": [
        _count("staff"),
        _count("lull_staff"),
        Range(
            "lull_end",
            lambda x, v: x == inf or x < v["lull_start"] + v["day"],
            "less than a day ({day}) after lull_start ({lull_start})",
        ),
    ],
    "tandem": [_count("servers"), _count("room")],
    "cpu-and-disks": [_count("jobs"), _share("to_a")],
    "inventory": [_count("reorder_point"), _count("quantity")],
    "call-centre": [_count("agents")],
    "network": [_count("servers")],
    "job-shop": [_count("machines")],
    "ring": [_count("room"), _share("leave")],
}
# People keep copies of these tables in an earlier layout, with the same meaning.
_EARLIER_DIGESTS = {
    "many-servers": "397274d751994701",
    "machine-repair": "ed2e731f5e2146e4",
    "preemptive": "758e95e981cb7ef8",
    "weighted-fair": "03e0369bbb1fab5e",
    "impatient": "8b462a66ba1f136a",
    "shifts": "79b5a388e9be49b4",
    "tandem": "444cff469a3351ab",
    "cpu-and-disks": "73d52981b2a2d1f4",
    "inventory": "948924b9950685e1",
}


def within_ranges(table: Table) -> Table:
    """The table, unless it is a shipped one, or a copy of one, that was set to nonsense."""
    if not table.recipe.set:
        return table
    ranges = next((_RANGES[name] for name in _RANGES if is_shipped_as(name, table)), [])
    for parameter, holds, wanted in ranges:
        for name in table.members_named(parameter):
            if not holds(table.values[name], table.values):
                values = {key: exact(value) for key, value in table.values.items()}
                must = wanted.format_map(values)
                raise InputError(f"{table.name}: {name} is {values[name]}, but must be {must}")
    return table


def is_shipped_as(name: str, table: Table) -> bool:
    """Going by its text, since an edited table may mean something else by the same names."""
    path, text = shipped().get(name), table.text.strip()
    if path is not None and read_file(str(path)).strip() == text:
        return True
    import hashlib  # a run with no --set starts sooner without it

    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    return digest[:16] == _EARLIER_DIGESTS.get(name)
