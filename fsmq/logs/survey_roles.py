"""Decide which column of a log is what, and ask where that cannot be told."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fsmq.errors import InputError, listing
from fsmq.files.sheets import Sheet
from fsmq.files.summaries import first_side_column
from fsmq.logs.reading import MOMENTS
from fsmq.logs.survey_cells import Evidence, Form
from fsmq.logs.survey_titles import hint_of, role_of, without_unit

_FLAGS = "--arrival or --interarrival, and --service, or --start and --departure"
_ARRIVING, _SERVING = {"arrival", "interarrival"}, {"service", "departure"}
_MOMENT_FORMS = (Form.NUMBER, Form.CLOCK, Form.STAMP, Form.DURATION)
_LENGTH_FORMS = (Form.NUMBER, Form.CLOCK, Form.DURATION)
NAMED, TITLED = "as told", "by its title"


class Cast(NamedTuple):
    column: int
    why: str


class Casting:
    """Gives out the roles. Each kind of evidence is asked only for what the stronger left open."""

    def __init__(self, sheet: Sheet, evidence: Sequence[Evidence], named: Mapping[str, str]):
        self.sheet, self.evidence = sheet, evidence
        self.titles = sheet.header or [""] * len(evidence)
        self.roles = {role: Cast(sheet.find(wanted), NAMED) for role, wanted in named.items()}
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
                raise sheet.asking(
                    f"which column holds the {what}? Name the columns with {_FLAGS}."
                )

    def _has(self, roles: set[str]) -> bool:
        return bool(roles & self.roles.keys())

    def _free(self) -> list[int]:
        taken = {choice.column for choice in self.roles.values()}
        return [column for column in self.sheet.filled() if column not in taken]

    def _refuse_clashes(self) -> None:
        if self.roles.keys() >= _ARRIVING:
            raise InputError("give --arrival or --interarrival, not both")
        for (one, first), (other, second) in itertools.combinations(self.roles.items(), 2):
            if first == second and {one, other} != {"arrival", "start"}:
                raise self.sheet.asking(f"--{one} and --{other} must name different columns")

    def _fits(self, role: str, column: int) -> bool:
        """A column of words is not the service times, even if it is called "Service"."""
        forms = _MOMENT_FORMS if role in MOMENTS else _LENGTH_FORMS
        return role == "priority" or self.evidence[column].form in forms

    def _take(self, claims: Mapping[int, str | None], why: str) -> None:
        found: dict[str, list[int]] = {}
        for column, role in claims.items():
            if role and role != "date" and role not in self.roles:
                found.setdefault(role, []).append(column)
        found = {role: self._likeliest(role, columns, why) for role, columns in found.items()}
        found = {role: columns for role, columns in found.items() if columns}
        if "interarrival" in self.roles:
            found.pop("arrival", None)
        if "arrival" in self.roles or "arrival" in found:
            found.pop("interarrival", None)
        if "departure" in self.roles or (why != TITLED and {"start", "departure"} <= found.keys()):
            found.pop("service", None)
        for role, columns in found.items():
            if len(columns) > 1:
                numbers = listing((str(column + 1) for column in columns), "or")
                raise self.sheet.asking(
                    f"is the {role} in column {numbers}? Say which with --{role}."
                )
            self.roles[role] = Cast(columns[0], why)

    def _likeliest(self, role: str, columns: list[int], why: str) -> list[int]:
        """Those whose cells fit, and of them those that are no side notes."""
        fitting = [column for column in columns if self._fits(role, column)]
        if not fitting and why == TITLED and role in MOMENTS:  # a log may count whole days
            others = (self.evidence[column].form for column in self._free())
            if Form.CLOCK not in others:
                fitting = [c for c in columns if self.evidence[c].form is Form.DATE]
        side = first_side_column(self.sheet.header, self.sheet.columns) if fitting[1:] else math.inf
        is_short = {
            c: len(self.evidence[c].sample) < len(self.evidence[fitting[0]].sample) for c in fitting
        }
        return [c for c in fitting if c < side or not is_short[c]]

    def _by_title(self) -> None:
        self._take({column: role_of(self.titles[column]) for column in self._free()}, TITLED)
        if "service" in self.roles and not self._has(_ARRIVING):
            times = [c for c in self._free() if without_unit(self.titles[c]) == "time"]
            if len(times) == 1:
                self.roles["arrival"] = Cast(times[0], TITLED)

    def _by_order(self) -> None:
        """Three times that come one after another in each row: arrival, start and departure."""
        evidence = self.evidence
        times = [c for c in self.sheet.filled() if evidence[c].form in (Form.CLOCK, Form.STAMP)]
        chains = [
            (first, second, third)
            for first in times[:12]
            if evidence[first].form is Form.STAMP or evidence[first].runs_one_way()
            for second, third in itertools.permutations(times[:12], 2)
            if evidence[second].follows(evidence[first])
            and evidence[third].follows(evidence[second])
        ]
        if len(chains) == 1 and self._titles_allow(chains[0]):
            why = "by the order of the times in each row"
            for role, column in zip(MOMENTS, chains[0], strict=True):
                if role not in self.roles or self.roles[role].column != column:
                    self.roles[role] = Cast(column, why)
            if "service" in self.roles and self.roles["service"].why != NAMED:
                del self.roles["service"]  # a call's "duration" often holds its wait too
            numbers = listing(str(column + 1) for column in chains[0])
            self.notes.append(
                f"columns {numbers} are taken as arrival, start and departure, since their times "
                "come in that order; --arrival, --start and --departure change that"
            )

    def _titles_allow(self, chain: tuple[int, int, int]) -> bool:
        said = [role_of(self.titles[c]) or hint_of(self.titles[c]) for c in chain]
        if said[:2] == ["start", "start"]:  # a call starts, and is then answered
            said[0] = "arrival"
        for role, column, word in zip(MOMENTS, chain, said, strict=True):
            held = self.roles.get(role)
            if held and held.why == NAMED:
                if held.column != column:
                    return False
            elif word in MOMENTS and word != role:
                return False
        others = (choice.column for role, choice in self.roles.items() if role not in MOMENTS)
        return "interarrival" not in self.roles and not set(others) & set(chain)

    def _by_hint(self) -> None:
        claims = {column: hint_of(self.titles[column]) for column in self._free()}
        for column, role in claims.items():  # a count of arrivals is no time of arrival
            cells = self.evidence[column]
            if role == "arrival" and cells.form is Form.NUMBER and not cells.runs_one_way():
                claims[column] = None
        before = set(self.roles)
        self._take(claims, "by a word of its title")
        for role in (role for role in self.roles if role not in before):
            title = self.sheet.named(self.roles[role].column)
            self.notes.append(f"{title} is taken as the {role}; --{role} names another")

    def _by_elimination(self) -> None:
        """With no column for the arrivals: the only times there are, or else the starts."""
        if self._has(_ARRIVING) or not self._has(_SERVING):
            return
        free = self._free()
        if "start" not in self.roles:
            times = [c for c in free if self.evidence[c].form in (Form.CLOCK, Form.STAMP)]
            if len(times) == 1 and "departure" not in self.roles:
                title, cells = self.titles[times[0]], self.evidence[times[0]]
                if cells.runs_one_way() and hint_of(title) is None:
                    self.roles["arrival"] = Cast(times[0], "the only column of times")
                    self.notes.append(
                        f"{self.sheet.named(times[0])} is taken as the arrival; "
                        "--arrival names another"
                    )
        elif not any(self._may_precede(column, self.roles["start"].column) for column in free):
            self.roles["arrival"] = Cast(self.roles["start"].column, "since it has only starts")
            self.notes.append(
                "the log has no arrivals, so each customer is taken to arrive at its start, and "
                "any real wait is unseen; --arrival names a column"
            )

    def _may_precede(self, column: int, start: int) -> bool:
        cells, starts = self.evidence[column], self.evidence[start]
        if cells.form is not Form.NUMBER:
            return starts.follows(cells)
        return starts.form is Form.NUMBER and not _counts_rows(cells.known, 1)

    def _by_place(self) -> None:
        """Two untitled columns are arrival times and services, unless they look otherwise."""
        first, second = self.sheet.filled()
        why = "by its place"
        if len(self.roles) == 1:
            missing = "service" if self._has(_ARRIVING) else "arrival"
            self.roles[missing] = Cast(self._free()[0], why)
        if self.roles:
            return
        ones, lags = self.evidence[first].known, self.evidence[second].lags(self.evidence[first])
        twos, count = self.evidence[second], len(ones)
        always_after = (
            len(lags) == count and min(lags, default=0) > 0 and twos.known[0] < twos.known[-1]
        )
        if _counts_rows(ones, 3):
            doubt = (
                "column 1 only counts the rows. If those are the arrival times, say --arrival 1."
            )
        elif count >= 6 and sum(b < a for a, b in itertools.pairwise(ones)) > count / 4:
            doubt = (
                "column 1 goes up and down. Say --interarrival 1 for gaps, --arrival 1 for times."
            )
        elif always_after and (count >= 6 or twos.form is not Form.NUMBER):
            doubt = "column 2 always comes after column 1. Say --departure 2 or --service 2."
        else:
            self.roles = {"arrival": Cast(first, why), "service": Cast(second, why)}
            return
        raise self.sheet.asking(doubt)


def _counts_rows(values: list[float], least: int) -> bool:
    """Is it 1, 2, 3, or a somewhat longer 0, 1, 2?"""
    count = len(values)
    return (count >= least and values == list(range(1, count + 1))) or (
        count >= least + 2 and values == list(range(count))
    )
