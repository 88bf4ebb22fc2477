"""Turn --draws service=@log.csv:column into a distribution that holds the column's values.

The table that results names no file, so a golden or a worker needs none, and no table can read one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from fsmq import limits
from fsmq.errors import InputError
from fsmq.files.feeds import NoColumnError, feed_file, feed_values
from fsmq.logs.fit_samples import streams_of
from fsmq.logs.log import read_log
from fsmq.logs.reading import Reading
from fsmq.logs.survey_titles import role_of
from fsmq.numbers import exact

if TYPE_CHECKING:
    from fsmq.table.distributions import Array


def column_draws(
    stream: str, text: str, notify: Callable[[str], None], tab: str | None, decimal: str | None
) -> str:
    path, wanted = feed_file(text)
    try:
        values = np.array(feed_values(stream, text, notify, tab, decimal, skip_blanks=True))
    except NoColumnError:
        if wanted not in ("gaps", "services", "gap", "service"):
            raise
        values = _worked_out(path, wanted, Reading(sheet=tab, decimal=decimal), notify)
    else:
        for doubt in _doubts(stream, values, path, wanted):
            notify(doubt)
    if not (len(values) and np.isfinite(values).all()):
        raise InputError(f"{text[1:]}: there must be values to draw from, and all finite")
    return _distribution(stream, values, notify)


def _doubts(stream: str, values: Array, path: str, wanted: str | None) -> Iterator[str]:
    if len(values) > 5 and values[0] < values[-1] and (values[1:] >= values[:-1]).all():
        yield (
            f"the values drawn for {stream} rise all the way down their column. If they are "
            f"times of arrival, draw the gaps between them: {stream}=@{path}:gaps"
        )
    zeros = int((values == 0).sum())
    if zeros and stream != "arrival" and role_of(wanted or "") != "interarrival":
        yield (
            f"{stream} draws 0 for {zeros:,} of the {len(values):,} values in its column. If "
            f"those customers left unserved, leave them out: {stream}=@{path}:services does, "
            "in a log with starts and ends"
        )


def _distribution(stream: str, values: Array, notify: Callable[[str], None]) -> str:
    """As a cell of a table has it, with COLUMN_VALUES numbers at most."""
    if len(values) <= limits.COLUMN_VALUES:
        return f"empirical(values={_list(values)})"
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) > limits.COLUMN_VALUES:
        notify(
            f"{stream} draws from {len(values):,} values, put by size into "
            f"{limits.COLUMN_VALUES:,} groups that each count as their mean"
        )
        groups = np.array_split(np.sort(values), limits.COLUMN_VALUES)
        distinct, counts = np.array([(group.mean(), len(group)) for group in groups]).T
    return f"discrete(values={_list(distinct)}, weights={_list(counts.astype(float))})"


def _worked_out(path: str, wanted: str, reading: Reading, notify: Callable[[str], None]) -> Array:
    """The gaps or the services of a log that has no such column."""
    file = read_log(path, reading)
    streams = streams_of(file)
    unit = f", in {file.unit}" if file.unit else ""
    for note in file.notes + streams.notes:
        notify(note)
    notify(f"{file.name}: read as a log, for its {wanted}{unit}")
    return streams.gaps if wanted.startswith("gap") else streams.services


def _list(values: Array) -> str:
    return f"[{', '.join(map(exact, values.tolist()))}]"
