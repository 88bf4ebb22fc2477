"""Turn a replay's times back into the clock times of its log."""

import datetime
import math

import attrs

from fsmq.errors import InputError
from fsmq.files.units import DAY


@attrs.frozen
class WallClock:
    zero: float  # time 0, in seconds since midnight; with dates, since the midnight of day 0
    unit: float  # the report's, in seconds

    @property
    def has_dates(self) -> bool:
        return self.zero > 1000 * DAY

    def text(self, time: float) -> str:
        """Such as 09:03:05 or 2024-03-04 09:03:05.25. A time that never came is blank."""
        if not math.isfinite(time):
            return ""
        day, since = divmod(self.zero, DAY)
        # Far from day 0 a float holds about five decimals.
        passed = datetime.timedelta(
            seconds=round(round(since, 4) + time * self.unit, 6) % (1e5 * DAY)
        )
        try:
            moment = datetime.datetime.fromordinal(int(day) if self.has_dates else 1) + passed
        except (OverflowError, ValueError):
            raise InputError("a time is past the year 9999, so it has no clock time") from None
        text = moment.isoformat(" ") if self.has_dates else moment.time().isoformat()
        return text.rstrip("0") if "." in text else text
