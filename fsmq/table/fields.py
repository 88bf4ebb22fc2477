"""The kinds of field. Each answers the questions that printers and analyses ask of it.

What a kind *does* is in `engine/actions.py`. Each reader of tables matches on `Field`, or on
`Watcher`, and ends with `assert_never`, so mypy lists the places that a new kind must be taught.
"""

from typing import Any, ClassVar

import attrs

from fsmq.frozen import frozen
from fsmq.table import tree
from fsmq.table.changes import Fill
from fsmq.table.slips import Cell
from fsmq.table.tree import Expr


@frozen
class BaseField:
    """What every field has, with the answers that hold for most."""

    name: str
    role: str  # the record that it belongs to: "state", "event" or "monitor"
    cell: Cell  # its initial cell
    meaning: str

    kind: ClassVar[str]  # as an initial cell and a golden spell it
    holds_items: ClassVar[bool] = False
    keeps_itself: ClassVar[bool] = False
    fits_a_column: ClassVar[bool] = True  # a trace shows it unasked
    is_one_number: ClassVar[bool] = True  # `value` means something

    @property
    def value(self) -> Expr:
        """The one number that its column matches."""
        return tree.Read(self.role, self.name)

    @property
    def attributes(self) -> tuple[str, ...]:
        """Those of its items, if it has any."""
        return ()

    @property
    def holder(self) -> str:
        """The field that changes when its column does."""
        return self.name

    @property
    def exprs(self) -> tuple[Expr, ...]:
        """The trees in its initial cell."""
        return ()

    def in_one_cell(self, value: Any) -> Any:
        """A value of this field as a flat trace has it."""
        return value


@frozen
class NumberField(BaseField):
    initial: Expr

    kind = "number"

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.initial,)


@frozen
class WordField(BaseField):
    """It holds one of its words, and starts as the first. Trees have a word's number, and records
    the word itself, or the member of the user's own Enum that has its name."""

    words: tuple[tree.Word, ...]
    enum: Any = attrs.field(default=None, eq=False)

    kind = "one_of"

    @property
    def value(self) -> Expr:
        return tree.ReadWord(self.role, self.name, self.words)

    @property
    def held(self) -> dict[float, Any]:
        """What a record holds for each number."""
        return {w.value: self.enum[w.text] if self.enum else w.text for w in self.words}

    def in_one_cell(self, value: Any) -> Any:
        return value.name if self.enum else value


class TallyField(BaseField):
    kind = "tally"
    is_one_number = False


@frozen
class ItemsField(BaseField):
    """A queue or a calendar."""

    item: tuple[str, ...]  # the attributes of each item; a calendar's first is "time"
    order: str  # "fifo", "lifo", "random", or the attribute whose lowest value is first
    fills: tuple[Fill, ...] = ()

    holds_items = True

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.item

    @property
    def size(self) -> Expr:
        return tree.Size(self.role, self.name)

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return tuple(expr for fill in self.fills for expr in (fill.count, *fill.push.exprs))


class QueueField(ItemsField):
    kind = "queue"

    @property
    def value(self) -> Expr:
        return self.size

    def in_one_cell(self, value: Any) -> Any:
        return len(value)


class CalendarField(ItemsField):
    kind = "calendar"

    @property
    def value(self) -> Expr:
        return tree.Earliest(self.name)

    def in_one_cell(self, value: Any) -> Any:
        return value.earliest()


@frozen
class DeadlineField(BaseField):
    """The earliest value of the attribute `due` among the items of a queue."""

    queue: QueueField
    due: str

    kind = "deadline"
    keeps_itself = True

    @property
    def attributes(self) -> tuple[str, ...]:
        return self.queue.attributes

    @property
    def holder(self) -> str:
        return self.queue.name

    @property
    def index(self) -> int:
        """Where `due` stands in an item."""
        return self.attributes.index(self.due)


@frozen
class WorkedOutEvent(BaseField):
    """An event that has no next column. Its time is worked out from the new records, at the start
    and in each row that lists it under `renews`."""

    argument: Expr

    keeps_itself = True

    @property
    def time(self) -> Expr:
        raise NotImplementedError

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.time,)


class WhenField(WorkedOutEvent):
    kind = "when"

    @property
    def time(self) -> Expr:
        return tree.Choice(self.argument, tree.NOW, tree.INF)


class AtField(WorkedOutEvent):
    kind = "at"

    @property
    def time(self) -> Expr:
        return self.argument


class RateField(WorkedOutEvent):
    """It draws from the stream of its own name, which is exponential with mean 1."""

    kind = "rate"

    @property
    def time(self) -> Expr:
        delay = tree.Arithmetic("/", tree.Draw(self.name), tree.Call("a_rate", (self.argument,)))
        is_off = tree.Compare("==", self.argument, tree.ZERO)
        return tree.Choice(is_off, tree.INF, tree.Arithmetic("+", tree.NOW, delay))


@frozen
class WatchingField(BaseField):
    """A monitor that follows an expression, and so has no column."""

    watched: Expr

    keeps_itself = True

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.watched,)


class IntegralField(WatchingField):
    kind = "integral"


class PeakField(WatchingField):
    kind = "peak"


class TimeInField(WatchingField):
    kind = "time_in"
    fits_a_column = False
    is_one_number = False


Watcher = IntegralField | PeakField | TimeInField
Holder = QueueField | CalendarField
KeptEvent = WhenField | AtField | RateField
Field = NumberField | WordField | TallyField | Holder | DeadlineField | KeptEvent | Watcher
