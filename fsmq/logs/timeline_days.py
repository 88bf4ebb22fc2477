"""Put clock times on their days: by the dates that the log states, or else by how they run."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from fsmq.errors import InputError
from fsmq.files.units import DAY, HOUR
from fsmq.logs.reading import MOMENTS
from fsmq.logs.survey_cells import Form
from fsmq.logs.survey_titles import names_days
from fsmq.logs.timeline import Timeline

if TYPE_CHECKING:
    from fsmq.table.distributions import Array

_LOOKED_AT = 5_000  # rows, in search of a column that changes as the clock goes back


class DayCounter:
    """`values` has one group of rows, with its clock times counted on past midnight."""

    def __init__(self, timeline: Timeline, rows: Any) -> None:
        self._timeline, self._rows, self._sheet = timeline, rows, timeline.sheet
        self.values = {role: column[rows] for role, column in timeline.values.items()}
        if "arrival" not in self.values:
            return
        self._calendar = timeline.findings["arrival"].calendar
        if timeline.is_clock:
            self._place_on_days()
        elif (np.diff(self.values["arrival"]) < 0).any() and self._changes_of_day().any():
            raise self._several_days()
        else:
            self._suggest_groups()

    def _place_on_days(self) -> None:
        self._period = DAY  # after which the clock starts again
        if self._has_twelve_hours():
            self._period = DAY / 2
            self._timeline.notes.append(
                "the times go from 12 back to 1, so they are read as a 12-hour clock"
            )
        midnights = {role: days[self._rows] for role, days in self._timeline.midnights.items()}
        for role in midnights.keys() - {"arrival"}:
            self.values[role] += midnights[role]
        self._place_arrivals(midnights)
        for before, role in (("arrival", "start"), ("start", "departure")):
            if role in self.values and role not in midnights:
                self._place_after(role, self.values.get(before, self.values["arrival"]))
        self._warn_of_nights()

    def _has_twelve_hours(self) -> bool:
        """Does the clock go from 12:59 to 1:00, with no AM or PM?"""
        timeline = self._timeline
        first = self._sheet.columns[timeline.roles["arrival"]][self._rows[0]]
        is_stamp = timeline.forms["arrival"] is Form.STAMP
        if is_stamp or timeline.reading.clock == "m:s" or "m" in first.lower():
            return False
        arrivals, *later = (self.values[role] for role in MOMENTS if role in self.values)
        hours = np.concatenate([arrivals, *later]) / HOUR
        if ((hours < 1) | (hours >= 13)).any():
            return False
        steps = np.diff(arrivals)
        if "arrival" in timeline.midnights:  # a new date explains a step back
            steps = steps[np.diff(timeline.midnights["arrival"][self._rows]) == 0]
        drops = np.concatenate([steps, *(times - arrivals for times in later)])
        return bool((drops < -6 * HOUR).any())

    def _place_arrivals(self, midnights: dict[str, Array]) -> None:
        arrivals = self.values["arrival"]
        if "arrival" in midnights:
            if self._calendar:
                self._within_dates(midnights["arrival"])
            arrivals += midnights["arrival"]
        elif midnights:  # on the day that puts it just before the dated start or departure
            later = self.values[next(role for role in MOMENTS if role in midnights)]
            shift = np.floor((later - arrivals) / DAY + 1 / 8) * DAY
            # A row that has no such moment takes the day of the nearest row above that has.
            above = np.maximum.accumulate(np.where(np.isnan(shift), 0, np.arange(len(shift))))
            arrivals += np.nan_to_num(shift[above])
        else:
            turns = self._unwind(np.arange(len(arrivals)))
            changes = self._changes_of_day()
            if (changes & (turns == 0)).any() or (changes.any() and self._period < DAY):
                self._doubt_one_day(changes, turns)
            self._suggest_groups()
            self._point_out(
                np.diff(arrivals, prepend=arrivals[0]) < -HOUR,
                "the clock goes back by over an hour. If a new day begins there, the days now lie "
                "on top of each other; name their column with --date-column or --by",
            )

    def _doubt_one_day(self, changes: Any, turns: Array) -> None:
        """Ask, if the column's title or the clock says that these are the log's days."""
        assert self._calendar
        column, arrivals = self._calendar.column, self.values["arrival"]
        is_back = (np.diff(arrivals, prepend=arrivals[0]) < 0) | (turns != 0)
        is_titled = names_days(self._sheet.titles[column])
        if (
            is_titled
            or self._timeline.reading.date_column
            or 3 * (changes & is_back).sum() >= changes.sum()
        ):
            raise self._several_days()
        self._timeline.notes.append(
            f"the clock does not start again with the days in {self._sheet.named(column)}, so the "
            f"log is taken as one day; {self._by} replays each apart"
        )

    def _suggest_groups(self) -> None:
        """A column that changes just where the clock goes back names days, in whatever form."""
        is_back = np.diff(self.values["arrival"][:_LOOKED_AT]) < 0
        if not 0 < 2 * is_back.sum() <= len(is_back) or self._timeline.reading.date_column:
            return
        rows = self._rows[:_LOOKED_AT].tolist()
        for column in sorted({*self._sheet.filled()} - {*self._timeline.roles.values()}):
            cells = map(self._sheet.columns[column].__getitem__, rows)
            changes = np.array([bool(b) and a != b for a, b in itertools.pairwise(cells)])
            if 2 * (changes & is_back).sum() >= max(changes.sum(), is_back.sum()):
                self._timeline.notes.append(
                    f"the clock goes back where {self._sheet.named(column)} changes. If those are "
                    f"days, they now lie on top of each other; --by {column + 1} replays each apart"
                )
                return

    def _within_dates(self, midnights: Array) -> None:
        """A date holds for its row. The clock may pass midnight only on rows with none."""
        assert self._calendar
        cells, arrivals = self._sheet.columns[self._calendar.column], self.values["arrival"]
        if self._period < DAY:
            for day in np.unique(midnights):
                self._unwind(np.flatnonzero(midnights == day))
            return
        steps = np.diff(arrivals, prepend=arrivals[0])
        is_back = (steps < -DAY / 2) & (np.diff(midnights, prepend=midnights[0]) == 0)
        for at in np.flatnonzero(is_back).tolist():
            end = at
            while end < len(arrivals) and not cells[self._rows[end]]:
                end += 1
            arrivals[at:end] += DAY
            is_back[at] = end == at
        self._point_out(
            is_back,
            "the clock goes back by over 12 hours on one date, and the date is believed. If that "
            "is midnight, say --date-column none",
        )

    def _unwind(self, places: Any) -> Array:
        """Add a period to the arrivals in these places each time that the clock starts again.

        It gives 1 for each row at which it does, and -1 for a late row from before that.
        """
        arrivals, period = self.values["arrival"], self._period
        good = places[~np.isnan(arrivals[places])]
        jumps = np.diff(arrivals[good], prepend=arrivals[good][:1])
        turns = np.zeros(len(arrivals))
        turns[good[jumps < -period / 2]] = 1
        turns[good[jumps > period * 7 / 8]] = -1  # a smaller jump forward is just a long gap
        arrivals[good] += np.cumsum(turns[good]) * period
        if turns.any() and period == DAY:
            lines = self._sheet.lines_of(self._rows[turns != 0].tolist())
            self._timeline.notes.append(f"the clock passes midnight at {lines}")
        return turns

    def _place_after(self, role: str, earlier: Array) -> None:
        """On the day that puts it nearest to the moment before it, unless the stay is long."""
        times, period = self.values[role], self._period
        times += np.ceil((earlier - times) / period - 0.5) * period
        if period < DAY:
            return
        lags = times - earlier
        is_same_day = np.floor(times / DAY) < np.floor(earlier / DAY)  # if it is moved a day on
        usually_long = (np.abs(lags) > 3 * HOUR).sum() * 2 >= (~np.isnan(lags)).sum()
        is_long = (lags < -3 * HOUR) & (is_same_day | usually_long)
        times[is_long] += DAY
        self._point_out(is_long, f"the {role} is taken to come 12 hours or more later; check it")

    def _warn_of_nights(self) -> None:
        arrivals = np.sort(self.values["arrival"])
        is_night = (np.diff(arrivals) >= 4 * HOUR) & (np.diff(np.floor(arrivals / DAY)) > 0)
        if is_night.any():
            is_dated = self._calendar or self._timeline.forms["arrival"] is Form.STAMP
            self._timeline.notes.append(
                "the log covers several days, so utilization and the means over time count the "
                "night too" + (f"; {self._by} replays each day apart" if is_dated else "")
            )

    def _changes_of_day(self) -> Any:
        """The rows that name another day than the row above."""
        changes = np.zeros(len(self._rows), dtype=bool)
        if self._calendar:
            cells, last = self._sheet.columns[self._calendar.column], ""
            for place, row in enumerate(self._rows.tolist()):
                day = "" if row in self._sheet.unfit else cells[row].casefold()
                if day:
                    changes[place] = last not in ("", day)
                    last = day
        return changes

    def _point_out(self, is_odd: Any, what: str) -> None:
        self._timeline.point_out(self._rows[is_odd], what)

    def _several_days(self) -> InputError:
        return self._sheet.asking(
            f"the log covers several days. Replay each apart with {self._by}, or lay them on top "
            "of each other with --date-column none."
        )

    @property
    def _by(self) -> str:
        """The flag that replays each day apart."""
        column = self._calendar.column if self._calendar else self._timeline.roles["arrival"]
        name = self._sheet.titles[column]
        return f"--by {name if name.isalnum() else column + 1}"
