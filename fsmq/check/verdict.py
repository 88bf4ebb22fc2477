"""Check a table: prove it sound, find the shortest run that breaks it, or say what is left open."""

import contextlib
import itertools
from collections.abc import Callable

import attrs

from fsmq import limits
from fsmq.check import witnesses
from fsmq.check.induction import Frame, Prover
from fsmq.check.progress import rows_that_may_loop
from fsmq.check.search import Search
from fsmq.check.semantics import KINDS, Semantics
from fsmq.check.solver import Deadline, Solver, UndecidedError
from fsmq.check.terms import Truth
from fsmq.engine.faults import Fault
from fsmq.engine.run import Run
from fsmq.engine.settings import Settings
from fsmq.engine.step import each_draw
from fsmq.engine.trials import Feed, plain_feeds
from fsmq.errors import listing
from fsmq.table.parts import Row, Table

_FURTHER = 2  # steps past the first fault in which other kinds are still looked for
OUT_OF_TIME = "the time ran out, or the arithmetic is beyond the solver"


@attrs.frozen
class Finding:
    kind: str  # one of KINDS, "loop" or "dead_row"
    rows: tuple[int, ...]
    feeds: Feed = attrs.Factory(dict)
    steps: int = 0
    fault: Fault | None = None  # as the real loop reported it
    is_shortest: bool = True


@attrs.define
class Verdict:
    table: Table
    findings: list[Finding] = attrs.Factory(list)
    doubts: dict[str, str] = attrs.Factory(dict)  # for each kind not ruled out, why not
    unseen: list[Row] = attrs.Factory(list)  # rows neither seen to fire nor proved dead
    notes: list[str] = attrs.Factory(list)  # about rows that only a parameter switches off
    searched: int = 0  # all runs of up to this many steps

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
        self.semantics, self.verdict = Semantics(table), Verdict(table)
        self.prover: Prover | None = None
        self.samples, self.stumbles = witnesses.trial_runs(table, Deadline(timeout / 4))

    def run(self) -> Verdict:
        verdict = self.verdict
        verdict.doubts = dict.fromkeys((*KINDS, "loop"), OUT_OF_TIME)
        share = Deadline(self.deadline.left / 2)  # the search must have its turn
        with contextlib.suppress(UndecidedError):
            self._prove(share)
        share.end = self.deadline.end
        if verdict.doubts:
            self._look_for_faults()
        if not verdict.findings:  # a proof about real numbers yields to a run that fails on floats
            found = (self._confirmed(feed, depth, False) for feed, depth in self.stumbles)
            within = (f for f in found if f and (f.steps <= self.depth or not verdict.doubts))
            verdict.findings += map(self._trimmed, itertools.islice(within, 1))
        if not verdict.findings:
            self._look_at_rows()
        return verdict

    def _prove(self, deadline: Deadline) -> None:
        prover = self.prover = Prover(self.semantics, self.samples, deadline)
        doubts = self.verdict.doubts
        for kind in KINDS:
            at_start = Solver(deadline).example(prover.start.happens, prover.start.fault(kind))
            doubt = "the first records" if at_start is not None else prover.doubt(_fault(kind))
            if doubt is None:
                del doubts[kind]
            else:
                doubts[kind] = f"a step from {doubt}"
        if rows := rows_that_may_loop(prover):
            doubts["loop"] = f"{listing(row.label for row in rows)}, over and over at one instant"
        else:
            del doubts["loop"]

    def _search(self, deadline: Deadline) -> Search:
        return Search(self.semantics, self.prover.facts if self.prover else [], deadline)

    def _look_for_faults(self) -> None:
        findings, kinds = self.verdict.findings, list(self.verdict.doubts)
        by_luck = self._by_luck()
        with contextlib.suppress(UndecidedError):
            search = self._search(Deadline(self.deadline.left * 0.9))
            for number, move in enumerate(search.deepen(self.depth)):
                for kind in list(kinds):
                    is_loop = kind == "loop" and number > 1
                    feed = search.feed_for(search.comes_round() if is_loop else move.fault(kind))
                    if feed is not None and (found := self._confirmed(feed, number, is_loop)):
                        kinds.remove(kind)
                        findings += [found] * all(found.kind != old.kind for old in findings)
                self.verdict.searched = number
                if findings and (not kinds or number >= findings[0].steps + _FURTHER):
                    return
        if by_luck and not findings:
            findings.append(self._trimmed(by_luck))

    def _by_luck(self) -> Finding | None:
        """A fault within the depth that made-up feeds run into, for when the search falls short."""
        best, share = None, Deadline(self.deadline.left / 5)
        for feed in plain_feeds(self.table, self.depth, 30):
            steps = best.steps - 1 if best else self.depth
            if share.left > 0 and steps >= 0:
                best = self._confirmed(feed, steps, False) or best
        return best

    def _trimmed(self, found: Finding) -> Finding:
        """With only the draws that its steps use."""
        used = dict.fromkeys(found.feeds, 1)
        with contextlib.suppress(Fault):
            for step in Run(self.table, Settings(feed=found.feeds, steps=found.steps)):
                for stream, _ in each_draw(step):
                    used[stream] += 1
        short = {stream: values[: used[stream]] for stream, values in found.feeds.items()}
        return attrs.evolve(self._confirmed(short, found.steps, False) or found, is_shortest=False)

    def _confirmed(self, feed: Feed, steps: int, is_loop: bool) -> Finding | None:
        most = steps + limits.STEPS_AT_ONE_INSTANT + 1 if is_loop else steps
        if is_loop:  # a stream with one value needs no feed, which would only run out
            ranges = self.semantics.ranges
            feed = {name: v for name, v in feed.items() if ranges[name].low < ranges[name].high}
        fault = witnesses.fault_of(self.table, feed, most)
        if fault is None or (fault.step > steps and fault.kind != "loop"):
            return None
        return Finding(fault.kind, fault.rows, feed, min(steps, fault.step), fault)

    def _look_at_rows(self) -> None:
        """Each row must fire, under these parameters or at least under others."""
        table, verdict, deadline = self.table, self.verdict, self.deadline
        fired = {step.row for step in self.samples}
        rows = [row for row in table.rows if row.number not in fired]
        dead = []
        for row in rows:
            with contextlib.suppress(UndecidedError):
                if deadline.left > 0 and self.prover and self.prover.doubt(_matches(row)) is None:
                    dead.append(row)
        numbers = {row.number for row in dead}
        rows = [row for row in rows if row.number not in numbers]
        rows = witnesses.never_fired(table, rows, 3000, 24, deadline)
        with contextlib.suppress(UndecidedError):
            if rows and deadline.left > 0:
                self._strike_reachable(rows)
        rows = witnesses.never_fired(table, rows, 60_000, 12, Deadline(deadline.left / 6))
        for row in (*dead, *rows):
            if setting := witnesses.switch_for(table, row, deadline):
                how = "cannot fire" if row.number in numbers else "was not seen to fire"
                verdict.notes.append(
                    f"{row.label} {how} with these parameters; it does with --set {setting}"
                )
            elif row.number in numbers and deadline.left > 0:
                verdict.findings.append(Finding("dead_row", (row.number,)))
            else:
                verdict.unseen.append(row)

    def _strike_reachable(self, rows: list[Row]) -> None:
        search = self._search(Deadline(self.deadline.left / 4))
        for move in itertools.islice(search.deepen(self.depth), 1, None):
            ask = search.solver.example
            rows[:] = [row for row in rows if ask(move.matches[row.number - 1]) is None]
            if not rows:
                return


def _fault(kind: str) -> Callable[[Frame], Truth]:
    return lambda frame: frame.move.fault(kind)


def _matches(row: Row) -> Callable[[Frame], Truth]:
    return lambda frame: frame.move.matches[row.number - 1]
