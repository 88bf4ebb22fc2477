"""Find the first step at which two traces part."""

import functools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from fsmq.errors import InputError
from fsmq.files.sheets import squeezed
from fsmq.golden.diff.pairing import Pairing, Partners, columns_text, find_title
from fsmq.golden.diff.printed import Printed, places_of, printed
from fsmq.golden.diff.sides import Column, Side

_NO_TIME = printed("0")


class Part(NamedTuple):
    """A cell, or something within it, as each side gives it."""

    columns: Partners
    name: str  # such as "work of item 2". The cell itself has none
    a: Printed
    b: Printed

    @property
    def title(self) -> str:
        return f"{self.columns.a} ({self.name})" if self.name else self.columns.a


@attrs.frozen(slots=False)
class Comparison:
    """Two sides, lined up. An `index` counts the rows that are compared, and `which` is 0 for the
    side a and 1 for b."""

    a: Side
    b: Side
    pairing: Pairing
    tolerance: float | None
    strict: bool
    skips: tuple[int, int]  # 1 for a side whose step 0 the other lacks
    rounded_to: int | None = None  # the places of a side that only looked exact

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.a, self.b

    @property
    def lengths(self) -> tuple[int, int]:
        return max(0, len(self.a) - self.skips[0]), max(0, len(self.b) - self.skips[1])

    def pair(self, columns: Partners, index: int) -> tuple[Printed, Printed]:
        first, second = self.a.columns[columns.a], self.b.columns[columns.b]
        return first[index + self.skips[0]], second[index + self.skips[1]]

    def parts(self, columns: Partners, index: int) -> Iterator[Part]:
        """The parts of a cell that may differ."""
        return _parts_of(Part(columns, "", *self.pair(columns, index)))

    def lone_attributes(self, which: int) -> list[str]:
        """Where both sides give items, the attributes that only this one has: "line (work)"."""
        lone = []
        for columns in self.pairing.partners:
            title, partner = columns.titles[which], columns.titles[1 - which]
            if others := self.sides[1 - which].attributes(partner):
                own = self.sides[which].attributes(title)
                lone += [f"{title} ({name})" for name in own if name not in others]
        return lone

    def differences(self, index: int) -> Iterator[Part]:
        """The first part that differs, in each column of a row. None if a side has no such row."""
        if index >= min(self.lengths):
            return
        for columns in self.pairing.partners:
            for part in self.parts(columns, index):
                if not self._agree(part):
                    yield part
                    break

    @functools.cached_property
    def agreeing(self) -> int:
        """How many rows agree, from the first on."""
        rows = min(self.lengths)
        return next((index for index in range(rows) if any(self.differences(index))), rows)

    @property
    def differs(self) -> bool:
        """In a cell, or in length."""
        return self.agreeing < max(self.lengths)

    def step_number(self, index: int) -> int | None:
        """From the column "step". Where the sides differ, the lower is the one that one lacks."""
        numbers = []
        for which, skip in enumerate(self.skips):
            steps = self.column(which, "step")
            if index + skip < len(steps):
                numbers.append(steps[index + skip].number)
        return min((int(n) for n in numbers if n is not None and n.is_integer()), default=None)

    def parting_step(self) -> int:
        """The number of the first step that differs, or that only one side has."""
        if (number := self.step_number(self.agreeing)) is not None:
            return number
        has_step_0 = any(self.starts(which) and not skip for which, skip in enumerate(self.skips))
        return self.agreeing if has_step_0 else self.agreeing + 1

    def column(self, which: int, name: str) -> Column:
        """A side's column of this name, or the one that was mapped to it. Empty if it has none."""
        side = self.sides[which]
        for columns in self.pairing.partners:
            if columns.name == name:
                return side.columns[columns.titles[which]]
        title = find_title(name, side.columns)
        return side.columns[title] if title else []

    def starts(self, which: int) -> bool | None:
        """Is a side's first row step 0? None if there is no telling."""
        if steps := self.column(which, "step"):
            return steps[0].number == 0
        transitions, times = self.column(which, "transition"), self.column(which, "time")
        if transitions and transitions[0].text.lower() == "start":
            return True
        return False if times and times[0].number else None

    def _agree(self, part: Part) -> bool:
        a, b = part.a.number, part.b.number
        if a is None or b is None:
            return self._words_agree(part)
        if part.columns.name in ("step", "row") or math.isinf(a) or math.isinf(b):
            return a == b
        if self._demands_every_bit:
            return a == b
        return abs(a - b) <= self._allowance(part) * (1 + 1e-9) + self._noise(part, a)

    @functools.cached_property
    def _demands_every_bit(self) -> bool:
        are_exact = self.a.is_exact and self.b.is_exact and not self.rounded_to
        return not self.tolerance and (self.strict or are_exact)

    def _words_agree(self, part: Part) -> bool:
        words = {part.a.text, part.b.text}
        if len(words) == 1 or words == {"", "n/a"}:  # no value, in JSON and in a CSV
            return True
        if (self.a.is_exact and self.b.is_exact) or _gist(part.a) != _gist(part.b):
            return False
        # If a program wrote both into one column, then a and A are two words.
        sides = zip(self.sides, part.columns.titles, strict=True)
        return not any(side.words.get(title, set()) >= words for side, title in sides)

    def _allowance(self, part: Part) -> float:
        """For the digits that were not printed."""
        if self.tolerance is not None:
            return self.tolerance
        if self.rounded_to:
            return 0.5 * 10.0**-self.rounded_to + part.a.blur + part.b.blur
        # Two sides that print the same decimals print the same digits for the same value.
        return part.a.blur if part.a.blur == part.b.blur else part.a.blur + part.b.blur

    def _noise(self, part: Part, value: float) -> float:
        """For the last bits, in which another program's sums may differ."""
        noise = max(1e-13 * abs(value), 1e-12 * min(1, self._largest[part.columns]))
        blur = max(part.a.blur, part.b.blur)
        # It must not hide a digit that a side prints.
        return min(noise, max(blur, 4 * math.ulp(value))) if blur else noise

    @functools.cached_property
    def _largest(self) -> dict[Partners, float]:
        return {
            columns: max(map(_size, self.a.columns[columns.a])) for columns in self.pairing.partners
        }


def _parts_of(whole: Part) -> Iterator[Part]:
    """An item may itself be a list, so this goes all the way down."""
    columns, within, a, b = whole
    if a == b:
        return  # nothing in it can differ
    if a.totals is not None and b.totals is not None:
        inner = {
            f"at {held}": (a.totals.get(held, _NO_TIME), b.totals.get(held, _NO_TIME))
            for held in [*a.totals, *b.totals]
        }
    else:
        yield whole
        inner = {name: (a.items[name], b.items[name]) for name in a.items if name in b.items}
    for name, pair in inner.items():
        yield from _parts_of(Part(columns, f"{within}, {name}" if within else name, *pair))


def compare(
    a: Side, b: Side, pairing: Pairing, tolerance: float | None, strict: bool
) -> Comparison:
    """Line the sides up in each way that they allow, and keep the way that fits best."""
    if all(columns.name == "step" for columns in pairing.partners):
        raise InputError(
            f"the traces have no column in common: {columns_text(a, b)}. "
            "Pair columns with --map theirs=ours"
        )
    plain = Comparison(a, b, pairing, tolerance, strict, (0, 0))
    ways = [attrs.evolve(plain, skips=skips) for skips in _skips(plain.starts(0), plain.starts(1))]
    if tolerance is None and not strict:
        ways = [attrs.evolve(way, rounded_to=_evident_rounding(way)) for way in ways]
    return max(ways, key=_fit)


def _skips(a_starts: bool | None, b_starts: bool | None) -> list[tuple[int, int]]:
    """A first row may be passed over only if it may be step 0, and the other side may lack that."""
    ways = []
    if None in (a_starts, b_starts) or a_starts == b_starts:
        ways.append((0, 0))
    if a_starts is not False and b_starts is not True:
        ways.append((1, 0))
    if b_starts is not False and a_starts is not True:
        ways.append((0, 1))
    return ways


def _fit(found: Comparison) -> tuple[int, bool, int]:
    return found.agreeing, not found.differs, -len(list(found.differences(0)))


def _evident_rounding(found: Comparison) -> int | None:
    """The places to which a side was rounded, though it looks exact.

    `trace --places 2` writes a CSV just like that of a run whose draws have two places. Only the
    other side can tell them apart: if it is a random run, and the CSV lies about it as rounding
    would leave it, then the CSV was rounded.
    """
    for which, side in enumerate(found.sides):
        if not (side.is_exact and side.lines):  # a CSV as fsmq writes it
            continue
        places = max(map(places_of, side.columns.values()))
        if not 0 < places < 10:
            continue
        other_times = found.column(1 - which, "time")[1:]
        if _are_random(other_times, places) and _is_scattered(found, which, places):
            return places
    return None


def _are_random(times: Column, places: int) -> bool:
    """All have clearly more places than these, and most have more than anybody would type."""
    lengths = [places_of([time]) for time in times]
    if not lengths or min(lengths) < max(places + 2, 4):
        return False
    return sum(length >= 6 for length in lengths) >= 0.6 * len(lengths)


def _is_scattered(found: Comparison, which: int, places: int) -> bool:
    """Is this side off by several different amounts, each of which rounding could explain?"""
    amounts = set()  # in units of the last place
    for index in range(min(found.lengths)):
        for columns in found.pairing.partners:
            pair = found.pair(columns, index)
            short, long = pair[which], pair[1 - which]
            if short.number is None or long.number is None or places_of([long]) < places + 3:
                continue
            off = abs(long.number - short.number) * 10**places
            if 0.05 < off <= 0.5:
                amounts.add(round(off, 3))
        if len(amounts) >= 4:
            return True
    return False


def _gist(cell: Printed) -> tuple[object, ...]:
    """Words without their case and punctuation. Signs stay, since "n > 0" is not "n = 0"."""
    # In 1/3, 25% and -x, and where there is nothing else, the punctuation counts.
    if re.search(r"\d\W+\d|(?<!\w)-\w|\d%", cell.text) or not squeezed(cell.text):
        return cell.number, "".join(cell.text.lower().split())
    signs = re.findall(r"!=|[<>=≤≥≠+]", cell.text)
    return cell.number, squeezed(cell.text), signs


def _size(value: Printed) -> float:
    """The largest finite number in a cell."""
    parts = [value, *value.items.values(), *(value.totals or {}).values()]
    return max((abs(p.number) for p in parts if p.number and math.isfinite(p.number)), default=0)
