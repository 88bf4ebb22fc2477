"""Check a table: prove it sound, find the shortest run that breaks it, or say what is left open."""

import contextlib
import itertools
import math
from collections.abc import Callable, Mapping

import attrs

from fsmq import limits
from fsmq.check.float_errors import hangs_on_floats
from fsmq.check.induction import Frame, Prover
from fsmq.check.real_runs import (
    FailedRun,
    RealRuns,
    WrittenRow,
    fired_in,
    has_ended,
    has_time_to_start,
    label_of,
    not_among,
    trimmed,
)
from fsmq.check.search import Search
from fsmq.check.semantics import KINDS, Semantics, monitors_in_cells
from fsmq.check.solver import Deadline, Solver, UndecidedError
from fsmq.check.standstill import rows_that_may_loop
from fsmq.check.terms import Truth
from fsmq.engine.outcome import Outcome
from fsmq.engine.settings import Settings
from fsmq.engine.trials import Feed
from fsmq.errors import listing
from fsmq.table.distributions import Distribution
from fsmq.table.parts import Table
from fsmq.table.whole import value_if_constant

_FURTHER = 2  # steps past the first fault in which other kinds are still looked for
OUT_OF_TIME = "the time ran out, or the arithmetic is beyond the solver"


@attrs.frozen
class Finding:
    kind: str  # one of KINDS, "loop" or "dead_row"
    rows: tuple[int, ...]
    steps: int = 0
    failure: FailedRun | None = None  # as the real loop met it
    is_shortest: bool = True


@attrs.define
class Verdict:
    table: Table
    ranges: Mapping[str, Distribution]  # what each stream was taken to draw
    findings: list[Finding] = attrs.Factory(list)
    doubts: dict[str, str] = attrs.Factory(dict)  # for each kind not ruled out, why not
    unseen: list[WrittenRow] = attrs.Factory(list)  # neither seen to fire nor proved dead
    notes: list[str] = attrs.Factory(list)  # about rows that only a parameter switches off
    searched: int = 0  # all runs of up to this many steps
    beyond: FailedRun | None = None  # a run that fails, but only past the depth
    hangs_on_floats: bool = False  # the proof holds only while their errors are small

    @property
    def word(self) -> str:
        if self.findings:
            return "faulty"
        # A part of the file that was not read may hold the very invariant that is false.
        return "unknown" if self.doubts or self.unseen or self.table.warnings else "proved"


def check(table: Table, depth: int, timeout: float) -> Verdict:
    return _Check(table, depth, timeout).run()


class _Check:
    def __init__(self, table: Table, depth: int, timeout: float) -> None:
        self.table, self.depth, self.deadline = table, depth, Deadline(timeout)
        self.runs = RealRuns(table)
        doubts = dict.fromkeys((*KINDS, "loop"), OUT_OF_TIME)
        self.verdict = Verdict(table, self.runs.ranges, doubts=doubts)
        self.prover: Prover | None = None
        self.samples, self.failures = self.runs.samples(self.deadline.share(1 / 8))
        self.fired = {step.row for step in self.samples}
        self.has_seen_all = False  # the table has one run, and it was followed to its end

    def run(self) -> Verdict:
        """Each stage has a share of the time that is left. One that runs out leaves its doubts."""
        verdict = self.verdict
        with contextlib.suppress(UndecidedError):
            for found in self.runs.on_own_draws(self.deadline.share(1 / 5)):
                self._learn_from(found)
        if self.has_seen_all:
            verdict.doubts.clear()
        else:
            self._prove_or_search()
        if not verdict.findings and self.failures:
            self._heed(min(self.failures, key=lambda failure: failure.fault.step))
        if not verdict.findings and not verdict.doubts and _feels_a_warmup(self.table):
            with contextlib.suppress(UndecidedError):
                self._cover_warmup()
        if not verdict.findings:
            self._look_at_rows()
        return verdict

    def _prove_or_search(self) -> None:
        verdict = self.verdict
        # The search must have its turn, and most of the time if there is known to be a fault.
        share = self.deadline.share(0.3 if self.failures else 0.7)
        with contextlib.suppress(UndecidedError):
            self._prove(share)
        share.end = self.deadline.end  # the prover keeps this deadline, and is asked again later
        if verdict.doubts:
            self._look_for_faults()
        if self.prover is None:  # nothing rests on floats, and so large a table is slow to tell
            return
        verdict.hangs_on_floats = hangs_on_floats(self.table, self.runs.ranges)
        if verdict.hangs_on_floats and not (verdict.findings or self.failures):
            with contextlib.suppress(UndecidedError):
                self._learn_from(self.runs.of_usual_length(self.deadline.share(1 / 2)))

    def _learn_from(self, found: Outcome | FailedRun) -> None:
        if isinstance(found, FailedRun):
            self.failures.append(found)
        else:
            self.fired |= fired_in(found)
            self.has_seen_all = self.runs.is_one_run and has_ended(found)

    def _prove(self, deadline: Deadline) -> None:
        semantics = Semantics(self.table, deadline, in_floats=True)
        prover = self.prover = Prover(semantics, self.samples, deadline)
        for kind in KINDS:
            self._note_doubt(prover, kind)
        if rows := rows_that_may_loop(prover):
            written = itertools.groupby(rows, lambda row: row.start.line)
            labels = listing(label_of(tuple(members)) for _, members in written)
            self.verdict.doubts["loop"] = f"{labels}, over and over at one instant"
        else:
            del self.verdict.doubts["loop"]

    def _note_doubt(self, prover: Prover, kind: str, when: str = "") -> None:
        at_start = Solver(prover.deadline).example(prover.start.happens, prover.start.fault(kind))
        doubt = "the first records" if at_start is not None else prover.doubt(_has_fault(kind))
        if doubt is None:
            del self.verdict.doubts[kind]
        else:
            self.verdict.doubts[kind] = f"{when}a step from {doubt}"

    def _cover_warmup(self) -> None:
        """Monitors never steer a run, so starting them again can only leave a cell without a
        value. The invariants that read them no longer hold, and are not checked."""
        table, deadline = self.table, self.deadline
        self.verdict.doubts["undefined"] = OUT_OF_TIME
        kept = tuple(one for one in table.invariants if not table.reads_monitor(one.holds))
        share = deadline.share(1 / 2)
        with contextlib.suppress(UndecidedError):
            warm = Semantics(
                attrs.evolve(table, invariants=kept), share, in_floats=True, warms_up=True
            )
            self._note_doubt(Prover(warm, self.samples, share), "undefined", "with --warmup, ")
        if self.verdict.doubts and (found := self.runs.failing_after_warmup(self.depth, deadline)):
            self._heed(found)

    def _search(self, deadline: Deadline) -> Search:
        facts = self.prover.facts if self.prover else []
        deadline.check()
        return Search(Semantics(self.table, deadline), facts, deadline)

    def _look_for_faults(self) -> None:
        with contextlib.suppress(UndecidedError):
            # Made-up feeds may run into a fault within the depth, where the search falls short.
            for failure in self.runs.failing_within(self.depth, self.deadline.share(1 / 5)):
                self.failures.append(failure)
        findings, kinds = self.verdict.findings, list(self.verdict.doubts)
        with contextlib.suppress(UndecidedError):
            search = self._search(self.deadline.share(0.9))
            for steps, _ in enumerate(search.deepen(self.depth)):
                kinds = [kind for kind in kinds if not self._finds(search, kind, steps)]
                self.verdict.searched = steps
                if findings and (not kinds or steps >= findings[0].steps + _FURTHER):
                    return

    def _finds(self, search: Search, kind: str, steps: int) -> bool:
        """Look for a fault of this kind at the search's last step, and note it if it is new."""
        is_loop = kind == "loop" and steps > 1
        feed = search.feed_for(search.comes_round() if is_loop else search.moves[-1].fault(kind))
        found = None if feed is None else self._confirmed(feed, steps, is_loop)
        if found and all(found.kind != old.kind for old in self.verdict.findings):
            self.verdict.findings.append(found)
        return found is not None

    def _heed(self, failure: FailedRun) -> None:
        """A run that fails outweighs any proof. Past the depth it only bears a doubt out,
        unless it is the one run that the table's lists spell out."""
        is_spelt_out = self.runs.is_one_run and self.runs.lists
        if failure.fault.step > self.depth and self.verdict.doubts and not is_spelt_out:
            self.verdict.beyond = failure
        else:
            self.verdict.findings.append(self._finding(failure))

    def _finding(self, failure: FailedRun) -> Finding:
        fault, short = failure.fault, trimmed(self.table, failure)
        steps = min(fault.step, self.depth) if fault.kind == "loop" else fault.step
        return Finding(fault.kind, fault.rows, steps, short, self.runs.is_one_run)

    def _confirmed(self, feed: Feed, steps: int, is_loop: bool) -> Finding | None:
        """What the search found counts only if the real loop fails on it too."""
        most = steps + limits.STEPS_AT_ONE_INSTANT + 1 if is_loop else steps
        if is_loop:  # a stream with one value needs no feed, which would only run out
            ranges = self.runs.ranges
            feed = {name: v for name, v in feed.items() if ranges[name].low < ranges[name].high}
        found = self.runs.attempt(Settings(feed=feed, steps=most), self.deadline)
        if not isinstance(found, FailedRun):
            return None
        fault = found.fault
        if not is_loop or fault.step <= steps:
            return Finding(fault.kind, fault.rows, fault.step, found)
        return Finding("loop", fault.rows, steps, found) if fault.kind == "loop" else None

    def _look_at_rows(self) -> None:
        """Each written row must fire, under these parameters or at least under others."""
        table, verdict, deadline = self.table, self.verdict, self.deadline
        silent = not_among(table.written_rows, self.fired)
        dead = silent if self.has_seen_all else self._proved_dead(silent)
        numbers = {rows[0].number for rows in dead}
        silent = self.runs.never_fired(not_among(silent, numbers), 3000, 24, deadline)
        with contextlib.suppress(UndecidedError):
            if silent:
                self._strike_reachable(silent)
        silent = self.runs.never_fired(silent, 60_000, 12, deadline.share(1 / 6))
        for rows in dead:
            self._report_row(rows, is_dead=True)
        for rows in silent:
            self._report_row(rows, is_dead=False)
        if verdict.findings and verdict.beyond:  # a row may be dead only because of that fault
            verdict.findings.insert(0, self._finding(verdict.beyond))

    def _report_row(self, rows: WrittenRow, is_dead: bool) -> None:
        if change := self.runs.what_would_fire(rows, self.deadline):
            how = "cannot fire" if is_dead else "was not seen to fire"
            self.verdict.notes.append(f"{label_of(rows)} {how} with {change}")
        elif is_dead and has_time_to_start(self.table, self.deadline):  # else a parameter was left
            self.verdict.findings.append(Finding("dead_row", tuple(row.number for row in rows)))
        else:
            self.verdict.unseen.append(rows)

    def _proved_dead(self, written: list[WrittenRow]) -> list[WrittenRow]:
        dead = []
        for rows in written:
            with contextlib.suppress(UndecidedError):
                self.deadline.check()
                if self.prover and self.prover.doubt(_matches(rows)) is None:
                    dead.append(rows)
        return dead

    def _strike_reachable(self, written: list[WrittenRow]) -> None:
        """The search is in exact fractions, so the real loop must fire the row too."""
        search = self._search(self.deadline.share(1 / 4))
        for steps, move in itertools.islice(enumerate(search.deepen(self.depth)), 1, None):
            for rows in list(written):
                feed = search.feed_for(move.matches_any(rows), plainest=False)
                if feed is None:
                    continue
                found = self.runs.attempt(Settings(feed=feed, steps=steps), self.deadline)
                if not isinstance(found, FailedRun):
                    written[:] = not_among(written, fired_in(found))
            if not written:
                return


def _feels_a_warmup(table: Table) -> bool:
    """Can starting the monitors again leave a cell without a value? Not if each starts from a
    finite value, and is only set or added to."""
    firsts = (expr for field in table.monitor for expr in field.exprs)
    return bool(monitors_in_cells(table)) or any(
        math.isinf(value) for expr in firsts for value in value_if_constant(expr, table)
    )


def _has_fault(kind: str) -> Callable[[Frame], Truth]:
    return lambda frame: frame.move.fault(kind)


def _matches(rows: WrittenRow) -> Callable[[Frame], Truth]:
    return lambda frame: frame.move.matches_any(rows)
