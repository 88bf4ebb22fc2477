"""One run of a table on the step loop: its draws, its stops and its end."""

import collections
import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from fsmq import limits
from fsmq.engine import faults
from fsmq.engine.cells import CellError
from fsmq.engine.grid import grid_of
from fsmq.engine.growth import Growth, TooLarge
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.loop import steps_after
from fsmq.engine.outcome import Outcome, results_at
from fsmq.engine.settings import RUN_STEPS, Settings
from fsmq.engine.sources import Drawers, Lookahead, Source, open_sources
from fsmq.engine.step import Step, each_draw, value_of
from fsmq.errors import InputError, counted, listing
from fsmq.frozen import frozen
from fsmq.notation.parser import yes_or_no
from fsmq.numbers import exact
from fsmq.table.parts import Table
from fsmq.table.rounding import Grid
from fsmq.table.tree import Expr

HISTORY = 5  # the steps that a fault shows
Notify = Callable[[str], None]


def silent(note: str) -> None:
    """The `Notify` that tells nobody."""


@frozen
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


def _rounding(table: Table, settings: Settings, sources: list[Source]) -> Grid | None:
    """A run with a continuous stream has no ties to keep, so it rounds nothing."""
    if isinstance(settings.rounding, Grid):
        return settings.rounding
    rounds = settings.rounding
    if rounds is None:
        rounds = all(source.denominators is not None for source in sources)
    if not rounds:
        return None
    return grid_of(table, (one for source in sources for one in source.denominators or ()))


def _most_steps(settings: Settings, sources: list[Source]) -> float:
    if settings.has_stop or settings.default_steps is None:
        return math.inf if settings.steps is None else settings.steps
    lengths = [source.length for source in sources if source.length is not None]
    if lengths and len(lengths) == len(sources):
        # It should end by itself, unless some event comes round for ever without a draw.
        return RUN_STEPS + 100 * sum(lengths)
    return settings.default_steps


def with_members_named(table: Table, settings: Settings) -> Settings:
    """The same settings, with a feed for work[1] under work_1."""
    if not any("[" in str(name) for name in settings.feed):
        return settings
    feed = {}
    for name, values in settings.feed.items():
        if (member := table.member_named(str(name))) in feed:
            raise InputError(f"--feed names {member} twice")
        feed[member] = values
    return attrs.evolve(settings, feed=feed)


class Run:
    """Iterate over it for the steps, or call `finish` for the outcome."""

    def __init__(self, table: Table, settings: Settings, notify: Notify = silent) -> None:
        settings = with_members_named(table, settings)
        self.table, self.settings, self.notify = table, settings, notify
        self.sources = open_sources(table, settings)
        timing = [source for source in self.sources.values() if not source.is_key]
        self.interpreter = Interpreter(table, _rounding(table, settings, timing), settings.warmup)
        self.stops: list[Expr] = []  # conditions, any of which ends the run
        if settings.stop is not None:
            self.stops.append(yes_or_no(table, settings.stop, "--stop"))
        self.most_steps = _most_steps(settings, timing)
        self.fed = {name for name, source in self.sources.items() if source.length is not None}
        self.growth = Growth(table)
        self.ran_out: set[str] = set()
        self.reason = ""  # why it stopped, once it has
        self._history: collections.deque[Step] = collections.deque(maxlen=HISTORY)
        self._fired = [0] * len(table.rows)
        self._stalled = 0
        self._next_count = 0  # the step at which the queues are next held against their limit
        self._drawn_at_start: dict[str, int] = {}
        self._closes = False  # the clock runs on from the last step to --until
        self._stuck = ""
        self._drawers: Drawers = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A Trace keeps its run, and may be copied or pickled. The copy has not begun."""
        return Run, (self.table, self.settings)

    def __iter__(self) -> Iterator[Step]:
        return self.steps()

    def steps(self, after: Position | None = None) -> Iterator[Step]:
        """The steps from the start, or those that follow a position."""
        with self._faults_in_context():
            drawers, first = self._begin(after)
            if after is None:
                yield first
            if self.stops_at(first):
                return
            for step in steps_after(first, self.interpreter, drawers, self.settings.horizon):
                self._count(step)
                yield step
                if (step.step >= self.most_steps or self.stops) and self.stops_at(step):
                    return
        self._note_last_event()

    def _note_last_event(self) -> None:
        """No stop was met, but no event is left before the horizon. Set `reason`."""
        last, self._closes = self._history[-1], self.settings.horizon < math.inf
        self.reason = (
            "the clock reached the time given by --until" if self._closes else "nothing was pending"
        )
        if waiting := self.left_waiting():
            since = f", with nothing pending since {exact(last.time)}" if self._closes else ""
            self.reason += f"{since}, and {waiting} still waiting"
            hint = "" if self.ran_out else ". That may be a deadlock"
            self._stuck = (
                f"nothing was pending after step {last.step}, with {waiting} still waiting{hint}"
            )
            self.notify(self._stuck)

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
            # A run that ends within its warm-up has measured nothing either.
            if last.time < warmup:
                last = self.interpreter.restarted(last._replace(time=min(warmup, end)))
            last = self.interpreter.closed(last, end)
        return Outcome(
            table=self.table, settings=self.settings, last=last, reason=self.reason,
            fired={row.name: n for row, n in zip(self.table.rows, self._fired, strict=True)},
            results=results_at(self.interpreter, last), stuck=self._stuck,
        )  # fmt: skip

    def _begin(self, at: Position | None) -> tuple[Drawers, Step]:
        """Set the draws and the counts to where they stand at a position, or make step 0."""
        self.reason, self._closes, self._stuck = "", False, ""
        self._history.clear()
        drawn = at.drawn(self.table) if at else collections.Counter()
        drawers = self._drawers = {name: self._drawer(name, drawn[name]) for name in self.sources}
        for name, source in self.sources.items():
            if source.length is not None and drawn[name] > source.length:
                self._note_end(name)
        if at is None:
            start = self.interpreter.start(drawers)
            if broken := self.interpreter.first_broken(start):
                raise faults.broken_invariant(self.interpreter, start, broken)
            drawn.update(stream for stream, _ in each_draw(start))
            at = Position(start, (0,) * len(self.table.rows), 0, dict(drawn))
        if self.table.peeked:
            draws = self.interpreter.looking_ahead(at.step.draws, drawers)
            at = attrs.evolve(at, step=at.step._replace(draws=draws))
        self._fired, self._stalled = list(at.fired), at.stalled
        self._drawn_at_start, self._next_count = at.drawn_at_start, 0
        self._history.append(at.step)
        return drawers, at.step

    def _drawer(self, stream: str, skip: int) -> Callable[[], float]:
        if stream in self.table.peeked:
            return Lookahead(self.sources[stream], skip, self._note_end)
        return self.sources[stream].values(skip, self._note_end).__next__

    def left_waiting(self) -> str:
        """If nothing is pending, which queues still hold items: a sign of a deadlock."""
        last = self._history[-1]
        if self.interpreter.earliest(last) < math.inf:
            return ""
        queues = (field for field in self.table.state if field.holds_items)
        sizes = {field.name: size for field in queues if (size := len(value_of(field, last)))}
        return listing(f"{counted(size, 'item')} in {name}" for name, size in sizes.items())

    def stops_at(self, step: Step) -> bool:
        """Has the run come to its end with this step? If so, `reason` says why."""
        if self.reason:
            return True
        if step.step and any(self.interpreter.is_true(stop, step) for stop in self.stops):
            self.reason = f"{self.settings.stop} became true (--stop)"
        elif step.step >= self.most_steps:
            why = "--steps" if self.settings.has_stop else "no --until, --steps or --stop was given"
            self.reason = f"it had taken {counted(step.step, 'step')} ({why})"
        return bool(self.reason)

    def _count(self, step: Step) -> None:
        """Remember a step, and see that it is within the limits."""
        row, clock = step.row, self._history[-1].time
        assert row
        if step.step >= self._next_count:
            self._next_count = self.growth.next_count(step.step, lambda f: len(value_of(f, step)))
        self._history.append(step)
        self._fired[row - 1] += 1
        if step.time > clock:
            self._stalled = 0
        elif not any(name in self.fed and value < math.inf for name, value in each_draw(step)):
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
        except TooLarge:
            raise
        except CellError as error:
            last = self._history[-1] if self._history else None
            fault = faults.undefined_cell(self.interpreter, last, error, self.settings.horizon)
        except faults.Fault as error:
            fault = error
        else:
            return
        fault.history = (*self._history, *fault.history)[-HISTORY:]
        fault.table = self.table
        if ended := [
            source.ran_out() for name, source in self.sources.items() if self._is_out(name)
        ]:
            fault.message = f"{listing(ended)}, which may be the cause of this:\n{fault.message}"
        raise fault from None

    def _is_out(self, stream: str) -> bool:
        """Has a draw, or a guard's look at the next value, met the stream's end?"""
        drawer = self._drawers.get(stream)
        return stream in self.ran_out or (isinstance(drawer, Lookahead) and drawer.has_run_out)
