"""What a next cell does to its field."""

from fsmq.frozen import frozen
from fsmq.table.slips import Cell
from fsmq.table.tree import Arithmetic, Draw, Expr, Read


@frozen
class Push:
    """Add an item with one value for each attribute. A random queue draws the item's `key`."""

    values: tuple[Expr, ...]
    key: Draw | None = None

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (*self.values, self.key) if self.key else self.values


@frozen
class Pop:
    """Take out the item at the head."""


@frozen
class Fill:
    """Push `count` items at the start, with fresh draws for each."""

    count: Expr
    push: Push


@frozen
class Assign:
    """A next cell that gives a number its new value. For `+1` the value is `field + 1`."""

    field: str
    cell: Cell
    value: Expr

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.value,)

    @property
    def adds(self) -> bool:
        """Does it add to the old value, or take from it?"""
        match self.value:
            case Arithmetic("+" | "-", Read(_, name)):
                return name == self.field
        return False


@frozen
class Change:
    """A next cell that pushes and pops, in order."""

    field: str
    cell: Cell
    operations: tuple[Push | Pop, ...]

    @property
    def pushes(self) -> tuple[Push, ...]:
        return tuple(operation for operation in self.operations if isinstance(operation, Push))

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return tuple(expr for push in self.pushes for expr in push.exprs)


@frozen
class Add:
    """A tally's cell, which notes one value."""

    field: str
    cell: Cell
    value: Expr

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.value,)


Update = Assign | Change | Add
