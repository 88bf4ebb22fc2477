"""fsmq.fit, which goes from a log to the distributions of a model."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.api.keyed import Keyed
from fsmq.api.keywords import with_hints
from fsmq.api.listener import notify
from fsmq.api.log_keywords import Title, log_file, naming_keywords, reading_among, tell
from fsmq.errors import InputError, counted
from fsmq.logs.fit_samples import doubts, streams_of
from fsmq.logs.fitting import fit_families
from fsmq.logs.log import LogFile, read_log
from fsmq.numbers import brief, rounded
from fsmq.trace.grids import GRIDS, Heading
from fsmq.trace.plain import to_json

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_FEWEST, _FEW = 3, 30  # gaps: with fewer, a fit is refused, or gets a warning
_NOUNS = {"arrival": "gap", "service": "service"}


class Fit:
    """`arrival` and `service` each list the families, best first, with `draws` and `aic`."""

    def __init__(self, file: LogFile) -> None:
        tell(file)
        streams = streams_of(file)
        if len(streams.gaps) < _FEWEST:
            raise InputError(f"{file.name} has {counted(len(streams.gaps), 'gap')}, too few to fit")
        for note in (*streams.notes, *doubts(streams)):
            notify(note)
        if len(streams.gaps) < _FEW:
            notify(f"with only {len(streams.gaps)} gaps, the ranking is largely chance")
        self._file = file
        self._values = {"arrival": streams.gaps, "service": streams.services}
        self._fits = {
            name: fit_families(_above_0(values, name)) for name, values in self._values.items()
        }
        self.arrival, self.service = self._ranking("arrival"), self._ranking("service")

    def plot(self) -> Any:
        """Each histogram, under the densities that fit it best."""
        from fsmq.plots.of_distributions import fit_figure

        samples = {_NOUNS[name]: (self._values[name], fits) for name, fits in self._fits.items()}
        return fit_figure(
            f"{os.path.basename(self._file.name)}, fitted",
            samples,
            self._file.unit or "the log's units",
        )

    def __repr__(self) -> str:
        return "\n".join(self._lines("text"))

    def _ranking(self, stream: str) -> list[Keyed]:
        return [
            Keyed(draws=one.draws, aic=None if math.isnan(one.aic) else one.aic)
            for one in self._fits[stream]
        ]

    def _lines(self, format: str) -> Iterable[str]:
        if format == "json":
            return [to_json({"arrival": self.arrival, "service": self.service})]
        headings = [Heading("stream", left=True), Heading("draws", left=True)]
        grid = GRIDS[format]([*headings, Heading("aic"), Heading("behind")], self._rows())
        if format != "text":
            return grid
        return [*self._about_the_log(), "", *grid, "", *self._advice()]

    def _about_the_log(self) -> Iterator[str]:
        yield self._file.name + (f": times in {self._file.unit}" if self._file.unit else "")
        yield from (f"  {line}" for line in self._file.reading)
        for name, values in self._values.items():
            moments = f"mean {brief(values.mean())}, sd {brief(values.std(ddof=1))}"
            yield f"{counted(len(values), _NOUNS[name])}: {moments}"

    def _rows(self) -> Iterator[list[str]]:
        for name, fits in self._fits.items():
            for one in fits:
                scores = (one.aic, one.aic - fits[0].aic)
                yield [name, one.draws, *("" if math.isnan(x) else rounded(x, 1) for x in scores)]

    def _advice(self) -> Iterator[str]:
        flags = [f'--draws "{name}={fits[0].draws}"' for name, fits in self._fits.items()]
        yield "One that is less than 2 behind fits about as well. To use the best:"
        yield f"  fsmq study G/G/1 {' '.join(flags)}"


@with_hints
def fit(
    arrivals: Any, services: Any = None, *, unit: str | None = None,
    arrival: Title = None, interarrival: Title = None, service: Title = None,
    start: Title = None, departure: Title = None, priority: Title = None, skip_bad: bool = False,
    by: Title | list[str | int] = None, date_column: Title = None, case_column: Title = None,
    event_column: Title = None, time_column: Title = None, arrival_unit: str | None = None,
    interarrival_unit: str | None = None, service_unit: str | None = None,
    start_unit: str | None = None, departure_unit: str | None = None,
    sheet: str | None = None, decimal: str | None = None, dates: str | None = None,
    clock: str | None = None, durations: str | None = None,
) -> Fit:  # fmt: skip
    """Fit the shipped families to the gaps and the services of a log, which is given and read as
    for `replay`."""
    given = dict(locals())
    with naming_keywords():
        return Fit(log_file(arrivals, services, None, reading_among(given)))


def fit_path(path: str, flags: Mapping[str, Any]) -> Fit:
    """`fit`, for the command line."""
    return Fit(read_log(path, reading_among(flags)))


def _above_0(values: Array, name: str) -> Array:
    """Most families never give 0. In a log it is a time too short for the clock to show."""
    if values.all() or not values.any():
        return values
    notify(
        f"{counted(int((values == 0).sum()), _NOUNS[name])} of 0: each counts as a third of the "
        "shortest other. If the clock is coarse, or customers come in groups, trust the "
        "ranking less"
    )
    raised = np.where(values == 0, values[values > 0].min() / 3, values)
    result: Array = raised * (values.mean() / raised.mean())  # the load stays as it was
    return result
