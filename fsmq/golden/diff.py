"""Find the first step at which two traces part."""

import math
from collections.abc import Iterator, Sequence

import attrs

from fsmq.errors import InputError, counted, listing
from fsmq.files.sheets import squeezed
from fsmq.golden.sides import Printed, Side
from fsmq.trace.grids import Heading, text_lines

_CONTEXT = 3


@attrs.frozen
class Comparison:
    a: Side
    b: Side
    keys: list[str]
    tolerance: float | None
    skips: tuple[int, int] = (0, 0)  # 1 for a side whose step 0 the other lacks

    @property
    def length(self) -> int:
        return min(len(self.a) - self.skips[0], len(self.b) - self.skips[1])

    def pair(self, key: str, index: int) -> tuple[Printed, Printed]:
        return self.a.columns[key][index + self.skips[0]], self.b.columns[key][
            index + self.skips[1]
        ]

    def differing(self, index: int) -> list[str]:
        return [key for key in self.keys if not self._agree(key, *self.pair(key, index))]

    def agreeing(self) -> int:
        """How many rows agree, from the first on."""
        return next((n for n in range(self.length) if self.differing(n)), self.length)

    def parting_step(self) -> int:
        """The number of the first step that differs, or that only one side has."""
        index = self.agreeing()
        sides = list(zip((self.a, self.b), self.skips, strict=True))
        for side, skip in sides:
            for cell in side.columns.get("step", [])[index + skip :][:1]:
                if cell.number is not None and cell.number.is_integer():
                    return int(cell.number)
        has_step_0 = any(_starts(side) and not skip for side, skip in sides)
        return index if has_step_0 else index + 1

    def _agree(self, key: str, a: Printed, b: Printed) -> bool:
        if a.number is None or b.number is None:
            return squeezed(a.text) == squeezed(b.text) and bool(a.text) == bool(b.text)
        # Two sides that print the same decimals print the same digits for the same value.
        allowed = a.blur + b.blur * (a.blur != b.blur) if self.tolerance is None else self.tolerance
        allowed = 0 if key in ("step", "row") else allowed * (1 + 1e-9)
        return math.isclose(a.number, b.number, rel_tol=1e-12, abs_tol=allowed + 1e-12)


def compare(a: Side, b: Side, tolerance: float | None, ignore: Sequence[str]) -> Comparison:
    keys = [key for key in a.titles if key in b.titles and key not in map(squeezed, ignore)]
    if not set(keys) - {"step"} or not (len(a) and len(b)):
        has = (f"{side.name} has {listing(side.titles.values()) or 'none'}" for side in (a, b))
        raise InputError("the traces have no column in common: " + "; ".join(has))
    starts = (_starts(a), _starts(b))
    choices = [(0, 0)] + [(1, 0)] * (starts[0] is not False) + [(0, 1)] * (starts[1] is not False)
    if None not in starts:
        choices = [(int(starts == (True, False)), int(starts == (False, True)))]
    comparisons = (Comparison(a, b, keys, tolerance, skips) for skips in choices)
    return max(comparisons, key=_fit)


def diff_lines(found: Comparison) -> tuple[bool, list[str]]:
    """Whether the traces agree, and the report."""
    a, b = found.a, found.b
    lines = [f"compared {listing(a.titles[key] for key in found.keys)}"]
    for side, skip in zip((a, b), found.skips, strict=True):
        if left_out := [title for key, title in side.titles.items() if key not in found.keys]:
            lines.append(f"left out from {side.name}: {listing(left_out)}")
        if skip:
            lines.append(f"left out from {side.name}: step 0, which the other lacks")
    index = found.agreeing()
    if index < found.length:
        return False, [*lines, *_parting(found, index)]
    if len(a) - found.skips[0] != len(b) - found.skips[1]:
        short, long = (a, b) if len(a) - found.skips[0] == index else (b, a)
        return False, [
            *lines,
            f"{short.name} ends early: {long.name} goes on to {_step(found, index)}",
        ]
    values = (found.pair(key, n) for key in found.keys for n in range(index))
    worst = max(
        (
            abs(x.number - y.number)
            for x, y in values
            if x.number is not None and y.number is not None and x.number != y.number
        ),
        default=0,
    )
    within = f", to within {worst:.2g}" if worst else ""
    return True, [*lines, f"the traces agree on all {counted(index, 'row')}{within}"]


def _fit(found: Comparison) -> tuple[int, int]:
    return found.agreeing(), -len(found.differing(0)) if found.length else 0


def _starts(source: Side) -> bool | None:
    """Is the first row step 0? None if there is no telling."""
    first = {key: values[0] for key, values in source.columns.items()}
    if "step" in first:
        return first["step"].number == 0
    if "transition" in first and first["transition"].text.lower() == "start":
        return True
    return False if "time" in first and first["time"].number else None


def _step(found: Comparison, index: int) -> str:
    for side, skip in zip((found.a, found.b), found.skips, strict=True):
        if index + skip < len(side.columns.get("step", [])):
            return f"step {side.columns['step'][index + skip].text}"
    return f"row {index + 1}"


def _parting(found: Comparison, index: int) -> Iterator[str]:
    keys = found.differing(index)
    places = [
        f"{side.name}:{side.lines[index + skip]}" if side.lines else side.name
        for side, skip in zip((found.a, found.b), found.skips, strict=True)
    ]
    yield f"first difference at {_step(found, index)}:"
    for key in keys:
        x, y = (value.text or "blank" for value in found.pair(key, index))
        yield f"  {found.a.titles[key]} is {x} in {places[0]}, but {y} in {places[1]}"
    shown = [key for key in found.keys if key in (*keys[:4], "step", "time", "transition")]
    rows = [
        ["both", *(found.pair(key, n)[0].text for key in shown)]
        for n in range(max(0, index - _CONTEXT), index)
    ]
    rows += (
        [side.name, *(found.pair(key, index)[which].text for key in shown)]
        for which, side in enumerate((found.a, found.b))
    )
    yield ""
    headings = [Heading(found.a.titles[key], left=key == "transition") for key in shown]
    yield from text_lines([Heading("in", left=True), *headings], rows)
