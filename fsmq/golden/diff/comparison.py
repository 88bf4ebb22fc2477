"""Find the first step at which two traces part."""

import functools
import math
import re
from collections.abc import Iterator

import attrs

from fsmq.errors import InputError
from fsmq.files.sheets import squeezed
from fsmq.golden.diff.pairing import Pairing, Partners, columns_text, find_title
from fsmq.golden.diff.printed import Printed, places_of, printed
from fsmq.golden.diff.sides import Column, Side

_NO_TIME = printed("0")


@attrs.frozen(slots=False)
class Comparison:
    a: Side
    b: Side
    pairing: Pairing
    tolerance: float | None
    strict: bool
    skips: tuple[int, int]  # 1 for a side whose step 0 the other lacks
    rounded_to: int | None = None  # the places of a side that only looked exact

    @property
    def lengths(self) -> tuple[int, int]:
        return max(0, len(self.a) - self.skips[0]), max(0, len(self.b) - self.skips[1])

    def pair(self, columns: Partners, index: int) -> tuple[Printed, Printed]:
        first, second = self.a.columns[columns.a], self.b.columns[columns.b]
        return first[index + self.skips[0]], second[index + self.skips[1]]

    def parts(self, columns: Partners, index: int) -> Iterator[tuple[str, Printed, Printed]]:
        """The parts of a cell that may differ, each with its name. The cell itself has none."""
        a, b = self.pair(columns, index)
        if a == b:
            return  # nothing in it can differ
        if a.totals is not None and b.totals is not None:
            for held in dict.fromkeys([*a.totals, *b.totals]):
                yield f"at {held}", a.totals.get(held, _NO_TIME), b.totals.get(held, _NO_TIME)
            return
        yield "", a, b
        yield from ((name, a.items[name], b.items[name]) for name in a.items if name in b.items)

    def differences(self, index: int) -> Iterator[tuple[Partners, str, Printed, Printed]]:
        """The first part that differs, in each column of a row."""
        for columns in self.pairing.partners:
            for name, a, b in self.parts(columns, index):
                if not self._agree(columns, a, b):
                    yield columns, name, a, b
                    break

    @functools.cached_property
    def agreeing(self) -> int:
        """How many rows agree, from the first on."""
        rows = min(self.lengths)
        return next((index for index in range(rows) if any(self.differences(index))), rows)

    @property
    def parts_ways(self) -> bool:
        return self.agreeing < max(self.lengths)

    def step_number(self, index: int) -> int | None:
        """From the column "step". Where the sides differ, the lower is the one that one lacks."""
        columns = (
            _column(self, which, "step")[index + skip :] for which, skip in enumerate(self.skips)
        )
        numbers = (cell.number for column in columns for cell in column[:1])
        return min((int(n) for n in numbers if n is not None and n.is_integer()), default=None)

    def parting_step(self) -> int:
        """The number of the first step that differs, or that only one side has."""
        if (number := self.step_number(self.agreeing)) is not None:
            return number
        has_step_0 = any(_starts(self, which) and not skip for which, skip in enumerate(self.skips))
        return self.agreeing if has_step_0 else self.agreeing + 1

    def _agree(self, columns: Partners, a: Printed, b: Printed) -> bool:
        are_exact = self.a.is_exact and self.b.is_exact
        if a.number is None or b.number is None:
            if {a.text, b.text} == {"", "n/a"}:  # no value, in JSON and in a CSV
                return True
            if are_exact or a.text == b.text:
                return a.text == b.text
            return _gist(a) == _gist(b) and not self._tells_apart(columns, a.text, b.text)
        if columns.name in ("step", "row") or math.isinf(a.number) or math.isinf(b.number):
            return a.number == b.number
        if not self.tolerance and (self.strict or (are_exact and not self.rounded_to)):
            return a.number == b.number
        # Another program's sums may differ in their last bits.
        noise = max(1e-13 * abs(a.number), 1e-12 * min(1, self._largest[columns]))
        if blur := max(a.blur, b.blur):  # but that never outweighs a digit that a side prints
            noise = min(noise, max(blur, 4 * math.ulp(a.number)))
        allowed = self._rounding(a, b) if self.tolerance is None else self.tolerance
        return abs(a.number - b.number) <= allowed * (1 + 1e-9) + noise

    def _tells_apart(self, columns: Partners, *words: str) -> bool:
        """Does a column that no hand typed hold both? Then a and A are two words."""
        sides = zip((self.a, self.b), columns[:2], strict=True)
        return any(side.words.get(title, set()) >= set(words) for side, title in sides)

    def _rounding(self, a: Printed, b: Printed) -> float:
        if self.rounded_to:
            return 0.5 * 10.0**-self.rounded_to + a.blur + b.blur
        # Two sides that print the same decimals print the same digits for the same value.
        return a.blur if a.blur == b.blur else a.blur + b.blur

    @functools.cached_property
    def _largest(self) -> dict[Partners, float]:
        return {
            columns: max(map(_size, self.a.columns[columns.a])) for columns in self.pairing.partners
        }


def compare(
    a: Side, b: Side, pairing: Pairing, tolerance: float | None, strict: bool
) -> Comparison:
    if all(columns.name == "step" for columns in pairing.partners):
        raise InputError(
            f"the traces have no column in common: {columns_text(a, b)}. "
            "Pair columns with --map theirs=ours"
        )
    plain = Comparison(a, b, pairing, tolerance, strict, (0, 0))
    starts = _starts(plain, 0), _starts(plain, 1)
    if None in starts:
        choices = [(0, 0)]
        choices += [
            skips for skips, may in zip([(1, 0), (0, 1)], starts, strict=True) if may is not False
        ]
    else:
        choices = [(int(starts == (True, False)), int(starts == (False, True)))]
    comparisons = [attrs.evolve(plain, skips=skips) for skips in choices]
    if tolerance is None and not strict:
        comparisons = [attrs.evolve(one, rounded_to=_evident_rounding(one)) for one in comparisons]
    return max(comparisons, key=_fit)


def _evident_rounding(found: Comparison) -> int | None:
    """`trace --places 2` writes a CSV that looks exact. Only the other side can give it away:
    it is a random run, whose times are all long, and its numbers
    lie scattered about these as rounding would leave them."""
    for which, side in enumerate((found.a, found.b)):
        if not (side.is_exact and side.lines):
            continue
        if any(places_of(column) >= 10 for column in side.columns.values()):
            continue
        if not (places := max(map(places_of, side.columns.values()))):
            continue
        times = _column(found, 1 - which, "time")[1:]
        if not times or any(places_of([time]) < max(places + 2, 4) for time in times):
            continue
        if sum(places_of([time]) >= 6 for time in times) < 0.6 * len(times):
            continue
        scatter = set()
        for index in range(min(found.lengths)):
            for columns in found.pairing.partners:
                pair = found.pair(columns, index)
                short, long = pair[which], pair[1 - which]
                if short.number is None or long.number is None or places_of([long]) < places + 3:
                    continue
                if 0.05 < (off := abs(long.number - short.number) * 10**places) <= 0.5:
                    scatter.add(round(off, 3))
            if len(scatter) >= 4:
                return places
    return None


def _fit(found: Comparison) -> tuple[int, bool, int]:
    at_first = len(list(found.differences(0))) if min(found.lengths) else 0
    return found.agreeing, not found.parts_ways, -at_first


def _column(found: Comparison, which: int, name: str) -> Column:
    """A side's column of this name, or the one that was mapped to it. Empty if it has none."""
    side = (found.a, found.b)[which]
    titles = [columns[which] for columns in found.pairing.partners if columns.name == name]
    return side.columns.get(str(titles[0] if titles else find_title(name, side.columns)), [])


def _starts(found: Comparison, which: int) -> bool | None:
    """Is a side's first row step 0? None if there is no telling."""
    step, transition, time = (
        _column(found, which, name) for name in ("step", "transition", "time")
    )
    if step:
        return step[0].number == 0
    if transition and transition[0].text.lower() == "start":
        return True
    return False if time and time[0].number else None


def _gist(cell: Printed) -> tuple[object, ...]:
    """Words without their case and punctuation. Signs stay, since "n > 0" is not "n = 0"."""
    if re.search(r"\d\W+\d|(?<!\w)-\d|\d%", cell.text):  # in 1/3, 25% and -1 s it all counts
        return cell.number, "".join(cell.text.lower().split())
    return cell.number, bool(cell.text), squeezed(cell.text), re.findall(r"[<>=≤≥≠+]", cell.text)


def _size(value: Printed) -> float:
    """The largest finite number in a cell."""
    parts = [value, *value.items.values(), *(value.totals or {}).values()]
    return max((abs(p.number) for p in parts if p.number and math.isfinite(p.number)), default=0)
