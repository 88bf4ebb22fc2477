"""Say whether two traces agree, and on what."""

import shlex
from collections.abc import Collection, Iterator

from fsmq.errors import InputError, counted, listing
from fsmq.golden.diff.comparison import Comparison, Part
from fsmq.golden.diff.pairing import Partners
from fsmq.trace.grids import Heading, text_lines
from fsmq.trace.plain import FIRST_COLUMNS

_CONTEXT = 3  # rows
_MOST_COLUMNS = 4  # of those that differ


def diff_lines(found: Comparison) -> tuple[bool, list[str]]:
    """Whether the traces agree, and the report. Where it cannot tell, it asks."""
    lines = [*coverage_lines(found)]
    if found.agreeing < min(found.lengths):
        return False, [*lines, *near_miss_lines(found), *_parting(found)]
    if found.differs:
        short, long = found.sides if found.lengths[0] == found.agreeing else found.sides[::-1]
        ending = f"{short.name} ends early: {long.name} goes on to {_step(found)}"
        return False, [*lines, *near_miss_lines(found), ending]
    compared = counted(len(found.pairing.partners), "column")
    lone = [*found.pairing.lone[0], *found.a.unread, *found.pairing.lone[1], *found.b.unread]
    lone += [*found.lone_attributes(0), *found.lone_attributes(1)]
    if found.strict and lone:
        failure = f"--strict fails: {compared} compared, but not {listing(lone)}"
        return False, [*lines, *near_miss_lines(found), f"{failure}. Use --map or --ignore"]
    if questions := [*near_miss_lines(found)]:
        raise InputError("\n".join(questions))
    worst = _largest_gap(found)
    within = f", to within {worst:.2g}" if worst else ""
    verdict = f"the traces agree on all {counted(found.agreeing, 'row')} of {compared}{within}"
    return True, [*lines, verdict]


def coverage_lines(found: Comparison, hidden: Collection[str] = ()) -> Iterator[str]:
    partners = found.pairing.partners
    yield f"compared {listing(columns.a for columns in partners)}"
    for which, side in enumerate(found.sides):
        compared = {*hidden, *(columns.titles[which] for columns in partners)}
        titles = [*side.columns, *side.unread, *found.lone_attributes(which)]
        if left_out := [title for title in titles if title not in compared]:
            yield f"left out from {side.name}: {listing(left_out)}"
        if found.skips[which]:
            yield f"left out from {side.name}: step 0, which the other lacks"
    if found.rounded_to:
        yield f"allowed for rounding to {counted(found.rounded_to, 'decimal')}"


def near_miss_lines(found: Comparison) -> Iterator[str]:
    for a, b in found.pairing.near_misses():
        yield f'is "{b}" in {found.b.name} the column "{a}" in {found.a.name}?'
        yield f"  If so, add --map {shlex.quote(f'{b}={a}')}. If not, add --ignore {shlex.quote(b)}"


def _largest_gap(found: Comparison) -> float:
    """Between any two numbers that were taken to agree."""
    largest = 0.0
    for columns in found.pairing.partners:
        for index in range(found.agreeing):
            for part in found.parts(columns, index):
                a, b = part.a.number, part.b.number
                if a is not None and b is not None and a != b:
                    largest = max(largest, abs(a - b))
    return largest


def _step(found: Comparison) -> str:
    number = found.step_number(found.agreeing)
    return f"row {found.agreeing + 1}" if number is None else f"step {number}"


def _parting(found: Comparison) -> Iterator[str]:
    differences = list(found.differences(found.agreeing))
    in_a, in_b = _place(found, 0), _place(found, 1)
    yield f"first difference at {_step(found)}:"
    for part in differences:
        yield f"  {part.title} is {part.a.shown} in {in_a}, but {part.b.shown} in {in_b}"
    if all(map(_is_small, differences)):
        yield "  if that is only rounding, --tolerance allows for it"
    yield ""
    yield from _last_rows(found, [part.columns for part in differences[:_MOST_COLUMNS]])


def _place(found: Comparison, which: int) -> str:
    side = found.sides[which]
    if not side.lines:
        return side.name
    return f"{side.name}:{side.lines[found.agreeing + found.skips[which]]}"


def _is_small(part: Part) -> bool:
    return bool(part.a.number and part.b.number and abs(part.a.number / part.b.number - 1) < 0.01)


def _last_rows(found: Comparison, differing: list[Partners]) -> Iterator[str]:
    """A few rows on which the sides agree, and then the row of each that differs."""
    shown = [c for c in found.pairing.partners if c in differing or c.name in FIRST_COLUMNS]

    def cells(index: int, which: int) -> list[str]:
        return [found.pair(columns, index)[which].text for columns in shown]

    last = found.agreeing
    rows = [["both", *cells(index, 0)] for index in range(max(0, last - _CONTEXT), last)]
    rows += [[found.a.name, *cells(last, 0)], [found.b.name, *cells(last, 1)]]
    headings = [Heading(columns.a, left=columns.name == "transition") for columns in shown]
    return text_lines([Heading("in", left=True), *headings], rows)
