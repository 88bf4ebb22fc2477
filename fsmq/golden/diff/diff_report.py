"""Say whether two traces agree, and on what."""

import shlex
from collections.abc import Collection, Iterator

from fsmq.errors import InputError, counted, listing
from fsmq.golden.diff.comparison import Comparison
from fsmq.trace.grids import Heading, text_lines

_CONTEXT = 3  # rows


def diff_lines(found: Comparison) -> tuple[bool, list[str]]:
    """Whether the traces agree, and the report. Where it cannot tell, it asks."""
    lines = [*coverage_lines(found)]
    if found.agreeing < min(found.lengths):
        return False, [*lines, *near_miss_lines(found), *_parting(found)]
    if found.parts_ways:
        short, long = (
            (found.a, found.b) if found.lengths[0] == found.agreeing else (found.b, found.a)
        )
        ending = f"{short.name} ends early: {long.name} goes on to {_step(found)}"
        return False, [*lines, *near_miss_lines(found), ending]
    compared = counted(len(found.pairing.partners), "column")
    lone = [*found.pairing.lone[0], *found.a.unread, *found.pairing.lone[1], *found.b.unread]
    if found.strict and lone:
        failure = f"--strict fails: {compared} compared, but not {listing(lone)}"
        return False, [*lines, *near_miss_lines(found), f"{failure}. Use --map or --ignore"]
    if questions := [*near_miss_lines(found)]:
        raise InputError("\n".join(questions))
    within = f", to within {worst:.2g}" if (worst := _worst(found)) else ""
    verdict = f"the traces agree on all {counted(found.agreeing, 'row')} of {compared}{within}"
    return True, [*lines, verdict]


def coverage_lines(found: Comparison, hidden: Collection[str] = ()) -> Iterator[str]:
    partners = found.pairing.partners
    yield f"compared {listing(columns.a for columns in partners)}"
    for which, side in enumerate((found.a, found.b)):
        compared = {*hidden, *(columns[which] for columns in partners)}
        if left_out := [title for title in (*side.columns, *side.unread) if title not in compared]:
            yield f"left out from {side.name}: {listing(left_out)}"
        if found.skips[which]:
            yield f"left out from {side.name}: step 0, which the other lacks"
    if found.rounded_to:
        yield f"allowed for rounding to {counted(found.rounded_to, 'decimal')}"


def near_miss_lines(found: Comparison) -> Iterator[str]:
    for a, b in found.pairing.near_misses():
        yield f'is "{b}" in {found.b.name} the column "{a}" in {found.a.name}?'
        yield f"  If so, add --map {shlex.quote(f'{b}={a}')}. If not, add --ignore {shlex.quote(b)}"


def _worst(found: Comparison) -> float:
    return max(
        (
            abs(a.number - b.number)
            for columns in found.pairing.partners
            for index in range(found.agreeing)
            for _, a, b in found.parts(columns, index)
            if a.number is not None and b.number is not None and a.number != b.number
        ),
        default=0,
    )


def _step(found: Comparison) -> str:
    number = found.step_number(found.agreeing)
    return f"row {found.agreeing + 1}" if number is None else f"step {number}"


def _parting(found: Comparison) -> Iterator[str]:
    index, sides = found.agreeing, (found.a, found.b)
    differences = list(found.differences(index))
    first, second = (
        f"{side.name}:{side.lines[index + skip]}" if side.lines else side.name
        for side, skip in zip(sides, found.skips, strict=True)
    )
    yield f"first difference at {_step(found)}:"
    for columns, part, a, b in differences:
        what = f"{columns.a} ({part})" if part else columns.a
        yield f"  {what} is {a.text or 'blank'} in {first}, but {b.text or 'blank'} in {second}"
    if all(
        a.number and b.number and abs(a.number / b.number - 1) < 0.01 for *_, a, b in differences
    ):
        yield "  if that is only rounding, --tolerance allows for it"

    wanted = [columns for columns, *_ in differences[:4]]
    shown = [
        columns for columns in found.pairing.partners
        if columns in wanted or columns.name in ("step", "time", "transition")
    ]  # fmt: skip
    rows = [
        ["both", *(found.pair(columns, before)[0].text for columns in shown)]
        for before in range(max(0, index - _CONTEXT), index)
    ]
    for which, side in enumerate(sides):
        rows.append([side.name, *(found.pair(columns, index)[which].text for columns in shown)])
    headings = [Heading(columns.a, left=columns.name == "transition") for columns in shown]
    yield ""
    yield from text_lines([Heading("in", left=True), *headings], rows)
