"""One run of a table on the step loop: its draws, its stops and its end."""

import collections
import contextlib
import math
from collections.abc import Callable, Iterator

import attrs

from fsmq import limits
from fsmq.engine import faults
from fsmq.engine.interpreter import CellError, Interpreter
from fsmq.engine.loop import steps_after
from fsmq.engine.outcome import Outcome, results_at
from fsmq.engine.settings import RUN_STEPS, Settings
from fsmq.engine.sources import Draw, open_sources
from fsmq.engine.step import Step, each_draw
from fsmq.errors import counted, listing
from fsmq.notation.parser import question
from fsmq.numbers import exact
from fsmq.table.functions import UNDEFINED
from fsmq.table.parts import Table
from fsmq.table.tree import Expr, as_condition

HISTORY = 5  # the steps that a fault shows
Notify = Callable[[str], None]


def silent(note: str) -> None:
    """The `Notify` that tells nobody."""


@attrs.frozen
class Position:
    """All that is needed to carry a run on from a step."""

    step: Step
    fired: tuple[int, ...]  # how often each row has fired
    stalled: int  # steps since the clock last moved, not counting those that used a fed value
    drawn_at_start: dict[str, int]

    def drawn(self, table: Table) -> collections.Counter[str]:
        """How many values each stream has given."""
        counts = collections.Counter(self.drawn_at_start)
        for row, times in zip(table.rows, self.fired, strict=True):
            for draw in row.draws:
                counts[draw.stream] += times
        return counts


class Run:
    """Iterate over it for the steps, or call `finish` for the outcome."""

    def __init__(self, table: Table, settings: Settings, notify: Notify = silent) -> None:
        self.table, self.settings, self.notify = table, settings, notify
        self.sources = open_sources(table, settings)
        timing = [source for source in self.sources.values() if not source.is_key]
        rounding = settings.rounding
        self.interpreter = Interpreter(
            table, all(s.is_short for s in timing) if rounding is None else rounding
        )
        self.stop: Expr | None = None
        if settings.stop is not None:
            self.stop = as_condition(question(table, settings.stop, "--stop"))
        self.most_steps = math.inf if settings.steps is None else settings.steps
        if not settings.has_stop and settings.default_steps is not None:
            lengths = [source.length for source in timing if source.length is not None]
            self.most_steps = settings.default_steps
            if lengths and len(lengths) == len(timing):
                # It should end by itself, unless some event comes round for ever without a draw.
                self.most_steps = RUN_STEPS + 100 * sum(lengths)
        self.fed = {name for name, source in self.sources.items() if source.length is not None}
        self.ran_out: set[str] = set()
        self.reason = ""  # why it stopped, once it has
        self._history: collections.deque[Step] = collections.deque(maxlen=HISTORY)
        self._fired = [0] * len(table.rows)
        self._stalled = 0
        self._drawn_at_start: dict[str, int] = {}
        self._closes = False

    def __iter__(self) -> Iterator[Step]:
        return self.steps()

    def steps(self, after: Position | None = None) -> Iterator[Step]:
        """The steps from the start, or those that follow a position."""
        until, warmup, most = self.settings.horizon, self.settings.warmup, self.most_steps
        with self._faults_in_context():
            draw, first = self._begin(after)
            if after is None:
                yield first
            if self.stops_at(first):
                return
            remember, fired, clock = self._history.append, self._fired, first.time
            for step in steps_after(first, self.interpreter, draw, until, warmup):
                remember(step)
                fired[step.row - 1] += 1  # type: ignore[operator]
                if step.time > clock:
                    clock, self._stalled = step.time, 0
                else:
                    self._stand_still(step)
                yield step
                if (step.step >= most or self.stop) and self.stops_at(step):
                    return
        self._closes = until < math.inf
        self.reason = (
            "the clock reached the time given by --until" if self._closes else "nothing was pending"
        )

    @property
    def position(self) -> Position:
        """Where the run is, after the step that it last yielded."""
        return Position(self._history[-1], tuple(self._fired), self._stalled, self._drawn_at_start)

    def finish(self, after: Position | None = None) -> Outcome:
        collections.deque(self.steps(after), maxlen=0)
        return self.outcome()

    def outcome(self) -> Outcome:
        """The outcome, once the steps have come to their end."""
        last, warmup = self._history[-1], self.settings.warmup
        end = self.settings.horizon if self._closes else last.time
        if end < warmup:
            self.notify(f"the run ended at {exact(end)}, in the warm-up, so nothing was measured")
        with self._faults_in_context():
            clock, monitor = last.time, last.monitor
            if clock < warmup:
                clock, monitor = min(warmup, end), self.interpreter.restart(last.state, last.event)
            monitor = self.interpreter.wait(last.state, last.event, monitor, clock, end)
        last = last._replace(time=end, monitor=monitor)
        return Outcome(
            table=self.table, settings=self.settings, last=last, reason=self.reason,
            fired={row.name: n for row, n in zip(self.table.rows, self._fired, strict=True)},
            results=results_at(self.interpreter, last, warmup), rounding=self.interpreter.rounding,
        )  # fmt: skip

    def is_true(self, condition: Expr, step: Step) -> bool:
        """Does a question hold at a step? One that is undefined there, such as 0 / 0, does not."""
        try:
            return bool(self.interpreter.value(condition, step, self.settings.warmup))
        except UNDEFINED:
            return False

    def _begin(self, at: Position | None) -> tuple[Draw, Step]:
        """Set the draws and the counts to where they stand at a position, or make step 0."""
        self.reason, self._closes = "", False
        self._history.clear()
        drawn = at.drawn(self.table) if at else collections.Counter()
        draw = {n: s.values(drawn[n], self._note_end).__next__ for n, s in self.sources.items()}
        for name, source in self.sources.items():
            if source.length is not None and drawn[name] > source.length:
                self._note_end(name)
        if at is None:
            start = self.interpreter.start(draw)
            if broken := self.interpreter.first_broken(
                start.state, start.event, start.monitor, 0.0, 0.0
            ):
                raise faults.broken_invariant(self.interpreter, start, broken)
            drawn.update(stream for stream, _ in each_draw(start))
            at = Position(start, (0,) * len(self.table.rows), 0, dict(drawn))
        self._fired, self._stalled = list(at.fired), at.stalled
        self._drawn_at_start = at.drawn_at_start
        self._history.append(at.step)
        return draw, at.step

    def stops_at(self, step: Step) -> bool:
        """Has the run come to its end with this step? If so, `reason` says why."""
        if self.reason:
            return True
        if self.stop and step.step and self.is_true(self.stop, step):
            self.reason = f"{self.settings.stop} became true (--stop)"
        elif step.step >= self.most_steps:
            why = "--steps" if self.settings.has_stop else "no --until, --steps or --stop was given"
            self.reason = f"it had taken {counted(step.step, 'step')} ({why})"
        return bool(self.reason)

    def _stand_still(self, step: Step) -> None:
        if not any(name in self.fed and value < math.inf for name, value in each_draw(step)):
            self._stalled += 1
            if self._stalled >= limits.STEPS_AT_ONE_INSTANT:
                raise faults.endless_instant(self.interpreter, step)

    def _note_end(self, stream: str) -> None:
        if stream not in self.ran_out:
            self.ran_out.add(stream)
            self.notify(f"{self.sources[stream].ran_out()}, and gives inf from there on")

    @contextlib.contextmanager
    def _faults_in_context(self) -> Iterator[None]:
        """Give a fault the steps that led to it, and name any stream that ran out before it."""
        try:
            yield
        except CellError as error:
            last = self._history[-1] if self._history else None
            fault = faults.undefined_cell(self.interpreter, last, error)
        except faults.Fault as error:
            fault = error
        else:
            return
        fault.history = (*self._history, *fault.history)[-HISTORY:]
        fault.table = self.table
        if ended := [s.ran_out() for name, s in self.sources.items() if name in self.ran_out]:
            fault.message = f"{listing(ended)}, which may be the cause of this:\n{fault.message}"
        raise fault from None
