"""Decide which column of a log is what, and ask where that cannot be told."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fsmq.errors import InputError
from fsmq.files.sheets import Sheet, column_numbers
from fsmq.logs.reading import MOMENTS, ROLES
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_titles import hint_of, role_of, without_unit

_FLAGS = "--arrival or --interarrival, and --service, or --start and --departure"
_ARRIVING, _SERVING = {"arrival", "interarrival"}, {"service", "departure"}
_LENGTH_FORMS = (Form.NUMBER, Form.CLOCK, Form.DURATION)
NAMED, TITLED = "as told", "by its title"


class RoleColumn(NamedTuple):
    column: int
    why: str


class RoleFinder:
    """Fills in `roles`. Each kind of evidence is asked only for what the stronger left open."""

    def __init__(self, sheet: Sheet, evidence: Sequence[Evidence], named: Mapping[str, str]):
        self._sheet, self._evidence, self._titles = sheet, evidence, sheet.titles
        self.roles = {role: RoleColumn(sheet.find(name), NAMED) for role, name in named.items()}
        self.notes: list[str] = []
        self._refuse_clashes()
        if sheet.header:
            self._by_title()
        elif len(sheet.filled()) == 2:
            self._by_place()
        for weaker in (self._by_order, self._by_hint, self._by_elimination):
            if not (self._has(_ARRIVING) and self._has(_SERVING)):
                weaker()
        for what, roles in (("arrivals", _ARRIVING), ("services", _SERVING)):
            if not self._has(roles):
                question = f"which column holds the {what}? Name the columns with {_FLAGS}."
                raise sheet.asking(question)

    def _has(self, roles: set[str]) -> bool:
        return bool(roles & self.roles.keys())

    def _is_named(self, role: str) -> bool:
        return role in self.roles and self.roles[role].why == NAMED

    def _free(self) -> list[int]:
        taken = {choice.column for choice in self.roles.values()}
        return [column for column in self._sheet.filled() if column not in taken]

    def _of_form(self, columns: list[int], *forms: Form) -> list[int]:
        return [column for column in columns if self._evidence[column].form in forms]

    def _note_guess(self, role: str) -> None:
        column = self._sheet.named(self.roles[role].column)
        self.notes.append(f"{column} is taken as the {role}; --{role} names another")

    def _refuse_clashes(self) -> None:
        if self.roles.keys() >= _ARRIVING:
            raise InputError("give --arrival or --interarrival, not both")
        for (one, first), (other, second) in itertools.combinations(self.roles.items(), 2):
            if first == second and {one, other} != {"arrival", "start"}:
                raise self._sheet.asking(f"--{one} and --{other} must name different columns")

    def _by_title(self) -> None:
        self._take({column: role_of(self._titles[column]) for column in self._free()}, TITLED)
        if "service" in self.roles and not self._has(_ARRIVING):
            times = [c for c in self._free() if without_unit(self._titles[c]) == "time"]
            if len(times) == 1:
                self.roles["arrival"] = RoleColumn(times[0], TITLED)

    def _by_hint(self) -> None:
        claims = {column: hint_of(self._titles[column]) for column in self._free()}
        for column, role in claims.items():  # a count of arrivals is no time of arrival
            cells = self._evidence[column]
            if role == "arrival" and cells.form is Form.NUMBER and not cells.runs_one_way():
                claims[column] = None
        for role in self._take(claims, "by a word of its title"):
            self._note_guess(role)

    def _take(self, claims: Mapping[int, str | None], why: str) -> list[str]:
        """Give each open role to the column that claims it. It returns the roles so given."""
        found = {}
        for role in dict.fromkeys(claims.values()):
            if role in ROLES and role not in self.roles:
                claiming = [column for column in claims if claims[column] == role]
                if columns := self._without_side_notes(self._fitting(role, claiming, why)):
                    found[role] = columns
        self._drop_needless(found, why)
        for role, columns in found.items():
            if len(columns) > 1:
                numbers = column_numbers(columns, "or")
                raise self._sheet.asking(
                    f"is the {role} in column {numbers}? Say which with --{role}."
                )
            self.roles[role] = RoleColumn(columns[0], why)
        return list(found)

    def _fitting(self, role: str, columns: list[int], why: str) -> list[int]:
        """A column of words is not the service times, even if it is called "Service"."""
        if role == "priority":
            return columns
        if role not in MOMENTS:
            return self._of_form(columns, *_LENGTH_FORMS)
        fitting = self._of_form(columns, *_LENGTH_FORMS, Form.STAMP)
        if not fitting and why == TITLED and not self._of_form(self._free(), Form.CLOCK):
            return self._of_form(columns, Form.DATE)  # the log counts whole days
        return fitting

    def _without_side_notes(self, columns: list[int]) -> list[int]:
        """A note beside the table may repeat a title, but has fewer cells under it."""
        sizes = {column: len(self._evidence[column].sample) for column in columns}
        return [c for c in columns if sizes[c] >= sizes[columns[0]] or c < self._sheet.side]

    def _drop_needless(self, found: dict[str, list[int]], why: str) -> None:
        """A role that is settled makes its rival needless. Of two new ones, moments are surer."""
        if "interarrival" in self.roles:
            found.pop("arrival", None)
        if "arrival" in self.roles or "arrival" in found:
            found.pop("interarrival", None)
        if "departure" in self.roles or (why != TITLED and {"start", "departure"} <= found.keys()):
            found.pop("service", None)

    def _by_order(self) -> None:
        """Three times that come one after another in each row: arrival, start and departure."""
        chains = list(self._chains())
        if len(chains) != 1 or not self._titles_allow(chains[0]) or self._clashes(chains[0]):
            return
        for role, column in zip(MOMENTS, chains[0], strict=True):
            if role not in self.roles or self.roles[role].column != column:
                self.roles[role] = RoleColumn(column, "by the order of the times in each row")
        if not self._is_named("service"):
            self.roles.pop("service", None)  # a call's "duration" often holds its wait too
        self.notes.append(
            f"columns {column_numbers(chains[0])} are taken as arrival, start and departure, since "
            "their times come in that order; --arrival, --start and --departure change that"
        )

    def _chains(self) -> Iterator[tuple[int, ...]]:
        times = self._of_form(self._sheet.filled(), Form.CLOCK, Form.STAMP)[:12]
        for chain in itertools.permutations(times, 3):
            first, second, third = (self._evidence[column] for column in chain)
            may_be_arrivals = first.form is Form.STAMP or first.runs_one_way()
            if may_be_arrivals and second.follows(first) and third.follows(second):
                yield chain

    def _titles_allow(self, chain: tuple[int, ...]) -> bool:
        said = [role_of(self._titles[c]) or hint_of(self._titles[c]) for c in chain]
        if said[:2] == ["start", "start"]:  # a call starts, and is then answered
            said[0] = "arrival"
        return all(
            word == role or word not in MOMENTS or self._is_named(role)
            for role, word in zip(MOMENTS, said, strict=True)
        )

    def _clashes(self, chain: tuple[int, ...]) -> bool:
        """With a flag, or with a column that has some other role."""
        for role, (column, why) in self.roles.items():
            if role not in MOMENTS and column in chain:
                return True
            if role in MOMENTS and why == NAMED and column != chain[MOMENTS.index(role)]:
                return True
        return "interarrival" in self.roles

    def _by_elimination(self) -> None:
        """With no column for the arrivals: the starts, or else the only times that there are."""
        if self._has(_ARRIVING) or not self._has(_SERVING):
            return
        if "start" in self.roles:
            self._arrive_at_starts()
        elif "departure" not in self.roles:
            times = self._of_form(self._free(), Form.CLOCK, Form.STAMP)
            is_plain = len(times) == 1 and hint_of(self._titles[times[0]]) is None
            if is_plain and self._evidence[times[0]].runs_one_way():
                self.roles["arrival"] = RoleColumn(times[0], "the only column of times")
                self._note_guess("arrival")

    def _arrive_at_starts(self) -> None:
        start = self.roles["start"].column
        if not any(_may_precede(self._evidence[c], self._evidence[start]) for c in self._free()):
            self.roles["arrival"] = RoleColumn(start, "since it has only starts")
            self.notes.append(
                "the log has no arrivals, so each customer is taken to arrive at its start, and "
                "any real wait is unseen; --arrival names a column"
            )

    def _by_place(self) -> None:
        """Two untitled columns are arrival times and services, unless they look otherwise."""
        why = "by its place"
        if len(self.roles) == 1:
            missing = "service" if self._has(_ARRIVING) else "arrival"
            self.roles[missing] = RoleColumn(self._free()[0], why)
        elif not self.roles:
            first, second = self._sheet.filled()
            if doubt := _doubt_of_pair(self._evidence[first], self._evidence[second]):
                raise self._sheet.asking(doubt)
            self.roles = {"arrival": RoleColumn(first, why), "service": RoleColumn(second, why)}


def _doubt_of_pair(first: Evidence, second: Evidence) -> str | None:
    """Why two columns may not be arrival times and services."""
    values, lags = first.known, second.lags(first)
    if _counts_rows(values, 3):
        return "column 1 only counts the rows. If those are the arrival times, say --arrival 1."
    falls = sum(b < a for a, b in itertools.pairwise(values))
    if len(values) >= 6 and falls > len(values) / 4:
        return "column 1 goes up and down. Say --interarrival 1 for gaps, --arrival 1 for times."
    is_after = len(lags) == len(values) and min(lags, default=0) > 0
    is_no_chance = len(values) >= 6 or second.form is not Form.NUMBER
    if is_after and is_no_chance and second.known[:1] < second.known[-1:]:
        return "column 2 always comes after column 1. Say --departure 2 or --service 2."
    return None


def _may_precede(cells: Evidence, starts: Evidence) -> bool:
    if cells.form is not Form.NUMBER:
        return starts.follows(cells)
    return starts.form is Form.NUMBER and not _counts_rows(cells.known, 1)


def _counts_rows(values: list[float], least: int) -> bool:
    """Is it 1, 2, 3, or a somewhat longer 0, 1, 2?"""
    count = len(values)
    return (count >= least and values == list(range(1, count + 1))) or (
        count >= least + 2 and values == list(range(count))
    )
