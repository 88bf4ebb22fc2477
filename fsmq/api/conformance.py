"""Model.conform: hold a program against the table."""

import collections
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from fsmq.api.diffs import ignored_titles, mapped_titles
from fsmq.api.keywords import demand_amounts, demand_counts
from fsmq.errors import InputError, Mismatch
from fsmq.golden.conform.cases import Case, case_of
from fsmq.golden.conform.conform_report import failure_lines, pass_lines, table_call
from fsmq.golden.conform.corners import plan_runs
from fsmq.golden.conform.examiner import Examiner, Failure, Matching
from fsmq.golden.conform.made_feeds import Feeder
from fsmq.golden.conform.shrinking import Shrinker
from fsmq.golden.conform.user_program import UserCommand, UserFunction
from fsmq.golden.diff.comparison import Comparison
from fsmq.golden.diff.diff_report import diff_lines
from fsmq.table.parts import Table


class Conformance:
    """A pass: how many `runs` were made, how often each row `fired`, and the rows `missing`."""

    def __init__(self, runs: int, fired: dict[str, int], lines: Iterable[str]) -> None:
        self.runs, self.fired, self._lines = runs, fired, list(lines)
        self.missing = [name for name, times in fired.items() if not times]

    def __repr__(self) -> str:
        return "\n".join(self._lines)


class Exam:
    """Making one chooses the runs, which may take z3. `take` then runs the program."""

    def __init__(self, table: Table, keywords: Mapping[str, Any]) -> None:
        demand_counts(0, runs=keywords["runs"], seed=keywords["seed"])
        if (tolerance := keywords["tolerance"]) is not None:
            demand_amounts(tolerance=tolerance)
        mapped, ignored = mapped_titles(keywords["map"]), ignored_titles(keywords["ignore"])
        self.table, self.matching = table, Matching(mapped, ignored, tolerance, keywords["strict"])
        self.feeder = Feeder(table, int(keywords["seed"]))
        self.plan = plan_runs(self.feeder, int(keywords["runs"]))

    def take(self, program: UserFunction | UserCommand) -> Conformance:
        __tracebackhide__ = True
        examiner = Examiner(self.table, program, self.matching)
        fired = collections.Counter[int | None]()
        faulty: list[Case] = []  # the runs in which the table itself met a fault
        made: set[str] = set()
        agreed = None
        for feed, steps in self.plan:
            case, key = case_of(self.table, feed, steps), repr((steps, feed))
            if case.fault:
                faulty.append(case)
            if len(case.trace) > 1 and key not in made:
                made.add(key)
                agreed = self._agreement(examiner, case)
                fired.update(step.row for step in case.trace[1:])
        notes = self._faults(faulty, is_fatal=not agreed)
        if not agreed:
            raise InputError(f"{self.table.name} takes no step, so there is nothing to compare")
        by_name = {row.name: fired[row.number] for row in self.table.rows}
        lines = [*pass_lines(self.table, agreed, len(made), fired), *notes]
        return Conformance(len(made), by_name, lines)

    def _agreement(self, examiner: Examiner, case: Case) -> Comparison:
        """Run the program on one case. It raises Mismatch unless the two agree."""
        __tracebackhide__ = True
        if failure := examiner.failure(case):
            raise self._mismatch(examiner, failure)
        agreed = examiner.latest
        assert agreed
        if agreed.strict or agreed.pairing.near_misses():  # then a column left out is a failure
            is_whole, lines = diff_lines(agreed)
            if not is_whole:
                raise Mismatch("\n".join(lines), 0, case.used)
        return agreed

    def _mismatch(self, examiner: Examiner, failure: Failure) -> Mismatch:
        failure = Shrinker(examiner, self.feeder, failure).shrunk()
        text = "\n".join(failure_lines(examiner, failure))
        mismatch = Mismatch(text, failure.step, failure.case.feed)
        mismatch.__cause__ = failure.trouble.error if failure.trouble else None
        return mismatch

    def _faults(self, faulty: list[Case], is_fatal: bool) -> list[str]:
        """A table with a gap cannot say what is right there, so the program has not passed.
        If only unfair runs met a fault, it gives a note instead."""
        if not faulty:
            return []
        fair = [case for case in faulty if self._is_fair(case)]
        case = min(fair or faulty, key=lambda case: case.steps)
        fault = case.fault
        assert fault
        feed = {name: case.feed[name][: len(xs) + 1] for name, xs in case.used.items()}
        call = table_call(self.table, attrs.evolve(case, feed=feed), fault.step)
        if fair or is_fatal:
            fault.message += f"\nthe table is at fault, so it cannot judge a program: {call}"
            raise fault
        return [f"{len(faulty)} of the runs were cut short by a fault of the table, as in: {call}"]

    def _is_fair(self, case: Case) -> bool:
        """A table need not be ready for a draw of 0, or for its own list in another order."""
        all_random = all(draws.sample for draws in self.feeder.ranges.values())
        return all_random and not any(0 in values for values in case.feed.values())
