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
        fired, faulty = collections.Counter[int | None](), list[Case]()
        made, agreed = set[str](), None
        for feed, steps in self.plan:
            case = case_of(self.table, feed, steps)
            faulty += [case] if case.fault else []
            if len(case.trace) < 2 or repr((steps, feed)) in made:
                continue
            made.add(repr((steps, feed)))
            if failure := examiner.failure(case):
                raise self._mismatch(examiner, failure)
            fired.update(step.row for step in case.trace[1:])
            agreed = examiner.latest
            assert agreed
            if agreed.strict or agreed.pairing.near_misses():
                is_whole, lines = diff_lines(agreed)  # it asks about a near miss
                if not is_whole:
                    raise Mismatch("\n".join(lines), 0, case.used)
        notes = self._faults(faulty, is_fatal=not agreed)
        if not agreed:
            raise InputError(f"{self.table.name} takes no step, so there is nothing to compare")
        by_name = {row.name: fired[row.number] for row in self.table.rows}
        lines = [*pass_lines(self.table, agreed, len(made), fired), *notes]
        return Conformance(len(made), by_name, lines)

    def _mismatch(self, examiner: Examiner, failure: Failure) -> Mismatch:
        failure = Shrinker(examiner, self.feeder, failure).shrunk()
        text = "\n".join(failure_lines(examiner, failure))
        mismatch = Mismatch(text, failure.step, failure.case.feed)
        mismatch.__cause__ = failure.trouble.error if failure.trouble else None
        return mismatch

    def _faults(self, faulty: list[Case], is_fatal: bool) -> list[str]:
        """A table with a gap cannot say what is right there, so the program has not passed.

        But a draw of 0, or a list in another order, may be more than its writer meant it to take.
        """
        if not faulty:
            return []
        are_drawn = all(draws.sample for draws in self.feeder.ranges.values())
        fair = [c for c in faulty if are_drawn and not any(0 in xs for xs in c.feed.values())]
        case = min(fair or faulty, key=lambda case: case.steps)
        fault = case.fault
        assert fault
        feed = {name: case.feed[name][: len(xs) + 1] for name, xs in case.used.items()}
        call = table_call(self.table, attrs.evolve(case, feed=feed), fault.step)
        if fair or is_fatal:
            fault.message += f"\nthe table is at fault, so it cannot judge a program: {call}"
            raise fault
        return [f"{len(faulty)} of the runs were cut short by a fault of the table, as in: {call}"]
