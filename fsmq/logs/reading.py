"""What the user has said about how to read a log. Whatever is None is found out, or asked."""

from collections.abc import Mapping

import attrs

MOMENTS = ("arrival", "start", "departure")  # the roles that are points in time, not lengths
TIMED = ("arrival", "interarrival", "service", "start", "departure")  # the roles with a unit
ROLES = (*TIMED, "priority")
SPELLINGS = {
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "clock": ("h:m", "m:s", "hhmm", "plain"),
    "durations": ("h:m", "m:s"),
}
OTHER_COLUMNS = ("date_column", "case_column", "event_column", "time_column")


@attrs.frozen(kw_only=True)
class Reading:
    columns: Mapping[str, str] = attrs.Factory(dict)  # a header or a number, by role
    units: Mapping[str, str] = attrs.Factory(dict)  # by role
    unit: str | None = None  # of the report
    date_column: str | None = None  # or "none"
    case_column: str | None = None  # these three are for a log with a row for each event
    event_column: str | None = None
    time_column: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    dates: str | None = None
    clock: str | None = None
    durations: str | None = None
    by: tuple[str, ...] = ()
    skip_bad: bool = False
    priorities: bool = False  # the discipline needs them

    @property
    def ignores_dates(self) -> bool:
        return (self.date_column or "").lower() == "none"
