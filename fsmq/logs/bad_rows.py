"""Refuse a log for its bad rows, or count them."""

import collections
from collections.abc import Mapping

from fsmq.errors import InputError, counted
from fsmq.files.sheets import Sheet

_MOST_SHOWN = 10


def judge_bad_rows(
    sheet: Sheet, problems: Mapping[int, tuple[int, str]], skip_bad: bool
) -> tuple[list[int], list[str]]:
    """The rows to leave out, and the notes that say so. `problems` has a column and a complaint."""
    rows, total = sorted({*problems, *sheet.unfit}), len(sheet.lines)
    if not rows:
        return [], []
    shown = [
        sheet.unfit.get(row) or f"{sheet.place(row, problems[row][0])}: {problems[row][1]}"
        for row in rows[:_MOST_SHOWN]
    ]
    if len(rows) > len(shown):
        shown.append(f"and {len(rows) - len(shown):,} more")
    # Many bad rows are seldom slips of the pen. Without them, the rest would be a biased sample.
    is_few = len(rows) <= total / 10 or (len(rows) <= 3 and 2 * len(rows) <= total)
    doubt = f"{len(rows):,} of {counted(total, 'row')} cannot be read"
    if columns := collections.Counter(column for column, _ in problems.values()):
        doubt += (
            f", so {sheet.named(columns.most_common(1)[0][0])} may be read wrongly. Name the "
            "columns with --arrival, --service, --start or --departure, and their form with "
            "--clock, --dates or --decimal"
        )
    if not skip_bad:
        advice = "--skip-bad leaves such rows out." if is_few else f"{doubt}."
        raise InputError("\n".join([*shown, advice]))
    if len(rows) == total:
        raise InputError("\n".join([*shown, "No row is left."]))
    shown.append(f"left out {counted(len(rows), 'bad row')} of {total:,}")
    return rows, shown if is_few else [*shown, f"the results may mislead: {doubt}"]
