"""Refuse a log for its bad rows, or count them."""

import statistics
from collections.abc import Mapping
from typing import NamedTuple

from fsmq.errors import InputError, counted
from fsmq.files.sheets import Sheet

_MOST_SHOWN = 10


class BadCell(NamedTuple):
    column: int
    problem: str


def judge_bad_rows(
    sheet: Sheet, problems: Mapping[int, BadCell], skip_bad: bool
) -> tuple[list[int], list[str]]:
    """The rows to leave out, and the notes that say so. `problems` is by row."""
    rows, total = sorted({*problems, *sheet.unfit}), len(sheet.lines)
    if not rows:
        return [], []
    shown = [_complaint(sheet, problems, row) for row in rows[:_MOST_SHOWN]]
    if len(rows) > len(shown):
        shown.append(f"and {len(rows) - len(shown):,} more")
    doubt = _doubt(sheet, problems, len(rows))
    if not skip_bad:
        advice = f"{doubt}." if doubt else "--skip-bad leaves such rows out."
        raise InputError("\n".join([*shown, advice]))
    if len(rows) == total:
        raise InputError("\n".join([*shown, "No row is left."]))
    shown.append(f"left out {counted(len(rows), 'bad row')} of {total:,}")
    if doubt:
        shown.append(f"the results may mislead: {doubt}")
    return rows, shown


def _complaint(sheet: Sheet, problems: Mapping[int, BadCell], row: int) -> str:
    if row in sheet.unfit:
        return sheet.unfit[row]
    return f"{sheet.place(row, problems[row].column)}: {problems[row].problem}"


def _doubt(sheet: Sheet, problems: Mapping[int, BadCell], count: int) -> str | None:
    """Many bad rows are seldom slips of the pen, and the rest would be a biased sample."""
    total = len(sheet.lines)
    if count <= total / 10 or count <= min(3, total / 2):
        return None
    doubt = f"{count:,} of {counted(total, 'row')} cannot be read"
    if not problems:
        return doubt
    worst = statistics.mode(cell.column for cell in problems.values())
    return (
        f"{doubt}, so {sheet.named(worst)} may be read wrongly. Name the columns with --arrival, "
        "--service, --start or --departure, and their form with --clock, --dates or --decimal"
    )
