"""The declared names that the reader settles, so that no engine knows of them.

They stay with the table for the expressions and flags that come later, such as --stop and --set.
"""

import functools
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from fsmq.frozen import frozen
from fsmq.table.slips import Cell
from fsmq.table.tree import Expr, Number


@frozen
class Definition:
    """A name for an expression."""

    role: ClassVar[str] = "definition"
    name: str
    value: Expr
    cell: Cell
    meaning: str = ""


@frozen
class Label:
    """A name for a number: a word of a `one_of` field, or a label of an index."""

    name: str
    role: str  # "word" or "label"
    value: Number


@frozen
class Index:
    role: ClassVar[str] = "index"
    name: str
    values: range
    labels: tuple[str, ...] = ()

    def text(self, value: int) -> str:
        """A value as the names of members and rows spell it."""
        return self.labels[value - 1] if self.labels else str(value)

    @property
    def span(self) -> str:
        return ", ".join(self.labels) or f"{self.values[0]}..{self.values[-1]}"


Bound = Mapping[str, int]  # a value for each of some indexes


def combinations(indexes: Sequence[Index]) -> Iterator[Bound]:
    """The last index runs fastest. With no index there is one combination, the empty one."""
    names = [index.name for index in indexes]
    for values in itertools.product(*(index.values for index in indexes)):
        yield dict(zip(names, values, strict=True))


def spelt(indexes: Sequence[Index], bound: Bound) -> dict[str, str]:
    """Each index's value, as a number or a label."""
    return {index.name: index.text(bound[index.name]) for index in indexes}


def equations(values: Mapping[str, str]) -> str:
    """Such as: i = 1, c = high."""
    return ", ".join(f"{index} = {value}" for index, value in values.items())


@frozen
class Members:
    """A family, such as line[i]. Each member is declared too, under its own name."""

    name: str
    role: str  # that of its members
    indexes: tuple[Index, ...]

    def member(self, values: Sequence[int]) -> str:
        texts = (index.text(value) for index, value in zip(self.indexes, values, strict=True))
        return "_".join([self.name, *texts])

    @property
    def names(self) -> list[str]:
        return [self.member(list(bound.values())) for bound in combinations(self.indexes)]

    @functools.cached_property
    def bounds(self) -> Mapping[str, Bound]:
        """The values of the indexes for each member, by its name."""
        return dict(zip(self.names, combinations(self.indexes), strict=True))

    @property
    def title(self) -> str:
        return f"{self.name}[{','.join(index.name for index in self.indexes)}]"


Settled = Definition | Label | Index | Members


def member_named(text: str, declared: Mapping[str, object]) -> str:
    """A flag may spell route_1_2 as route[1,2], and wait_high as wait[high] or wait[1]."""
    found = re.fullmatch(r"\s*(\w+)\s*\[([\w\s,]+)\]\s*", text)
    if not found:
        return text
    parts, family = [part.strip() for part in found[2].split(",")], declared.get(found[1])
    if isinstance(family, Members) and len(parts) == len(family.indexes):
        for place, index in enumerate(family.indexes):
            if parts[place] in map(str, range(1, len(index.labels) + 1)):
                parts[place] = index.text(int(parts[place]))
    return "_".join([found[1], *parts])
