"""Spell a table's trees for the flat function: the name under which each value is looked up."""

from collections.abc import Sequence

from fsmq.errors import assert_never
from fsmq.fast.python_stores import PythonStores
from fsmq.table import tree
from fsmq.table.evaluate import constant
from fsmq.table.fields import DeadlineField, Holder
from fsmq.table.functions import UNDEFINED
from fsmq.table.rounding import Grid
from fsmq.table.source import Speller
from fsmq.table.tree import Expr


class Lookups:
    def __init__(self, stores: PythonStores, rounding: Grid | None) -> None:
        self.stores, self.table, self.rounding = stores, stores.table, rounding
        self.spell = Speller(
            self._leaf, ", coarse, fine" if rounding else None, known=self._constant_name
        )
        # Whatever depends on parameters alone is an argument, so the source stays the same.
        self.constants: list[float] = []
        self.scalars: dict[Expr, int] = {}  # where each stands among the constants; 3 is named k3
        self._families: dict[tuple[Expr, ...], int] = {}  # and where each family of them starts

    def value_of(self, expr: Expr) -> float | None:
        """That of a tree which reads only parameters. None if it reads more, or if it has no
        value: it must then raise when a step comes to it, and not before."""
        if not tree.is_constant(expr):
            return None
        try:
            return constant(expr, self.table.values, rounding=self.rounding)
        except UNDEFINED:
            return None

    def keep(self, values: Sequence[float]) -> int:
        """Add to the constants. It gives the place of the first."""
        self.constants += values
        return len(self.constants) - len(values)

    def _leaf(self, node: tree.Leaf) -> str:
        match node:
            case tree.Named():
                return self._named(node)
            case tree.Read(_, name) | tree.Earliest(name):
                return f"v_{name}"
            case tree.Size(_, name):
                return f"n_{name}"
            case tree.Head(_, name, attribute):
                field = self.table.fields[name]
                assert isinstance(field, Holder | DeadlineField)
                return self.stores.head(field, field.attributes.index(attribute))
            case tree.TimeAt(name, value):
                return self.stores.time_at(self.table.fields[name], self.spell.value(value))
            case tree.Statistic():
                return _statistic(node)
            case tree.Peek(stream):
                return self.stores.peek(stream)
            case tree.Draw(stream, nth):
                return f"d{nth}_{stream}"
        assert_never(node)

    def _named(self, node: tree.Named) -> str:
        if node.kind == "parameter":
            return str(self._constant_name(node))
        return {
            "now": "now",
            "elapsed": f"max(0.0, {self.spell.summed('now', '-', 'warmup')})",
            "step": "(step + 1.0)",
            "event": "event",
            "row": "(row + 0.0)",
        }[node.name]

    def _constant_name(self, node: Expr) -> str | None:
        """Where the value of a tree that reads only parameters is kept."""
        if isinstance(node, tree.Pick) and (start := self._family(node.options)) is not None:
            return f"constants[{start} + {self.spell.place(node)}]"
        if isinstance(node, tree.Number | tree.Condition):
            return None
        if node not in self.scalars and (value := self.value_of(node)) is not None:
            self.scalars[node] = self.keep([value])
        return f"k{self.scalars[node]}" if node in self.scalars else None

    def _family(self, options: tuple[Expr, ...]) -> int | None:
        """Where the options start among the constants, if they are all constant."""
        if options not in self._families:
            values = []
            for option in options:
                if (value := self.value_of(option)) is None:
                    return None
                values.append(value)
            self._families[options] = self.keep(values)
        return self._families[options]


def tally_locals(name: str) -> list[str]:
    """In the order of `tally.numbers_of`."""
    return [f"{part}_{name}" for part in ("count", "sum", "least", "most", "centre", "squares")]


def _statistic(node: tree.Statistic) -> str:
    count, total, least, most, _, squares = tally_locals(node.field)
    return {
        "count": count,
        "sum": total,
        "mean": f"({total} / {count})",
        "sd": f"sqrt(defined({squares} / max(0.0, {count} - 1.0)))",
        "min": f"if_any({count}, {least})",
        "max": f"if_any({count}, {most})",
    }[node.which]
