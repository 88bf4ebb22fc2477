"""Which names each kind of cell may use."""

from collections.abc import Mapping

import attrs

from fsmq.errors import did_you_mean, listing
from fsmq.table.fields import Field
from fsmq.table.functions import FUNCTIONS
from fsmq.table.parts import Parameter, Stream, Table
from fsmq.table.tree import NOW, Expr, Named

Declared = Parameter | Stream | Field

# What each kind of cell may read: roles of declared names, and the run's own values.
_MAY_READ = {
    "a parameter": "parameter",
    "a distribution": "parameter",
    "an initial value": "parameter stream",
    "a count": "parameter",
    "a monitor's initial value": "parameter",
    "a self-keeping monitor": "parameter state event",
    "a guard": "parameter state event now",
    "a next cell": "parameter stream state event now",
    "a monitor's cell": "parameter stream state event monitor now",
    "an invariant": "parameter state event monitor now",
    "a result": "parameter state event monitor now elapsed",
    "a question": "parameter state event monitor now elapsed time step row",
}
_RUN_VALUES = {"now": NOW, "time": NOW} | {n: Named("run", n) for n in ("elapsed", "step", "row")}
_REASONS = {
    "monitor": "monitors never steer the run. If it must, make it a State field",
    "stream": "draw in a next cell and keep the value in a field",
}


@attrs.frozen
class Scope:
    place: str  # a key of _MAY_READ
    declared: Mapping[str, Declared]
    local: Mapping[str, Expr] = attrs.Factory(dict)  # a row's letters, or the earlier results

    @classmethod
    def of(cls, table: Table, place: str) -> "Scope":
        declared: list[Declared] = [*table.parameters, *table.streams, *table.fields.values()]
        return cls(place, {item.name: item for item in declared})

    def find(self, name: str) -> Expr | Declared | None:
        """What a name stands for. Declared names hide the run's own values and the functions."""
        if name in self.local:
            return self.local[name]
        if name in self.declared:
            return self.declared[name]
        return _RUN_VALUES.get(name) if self._may_read(name) else None

    def refusal(self, item: Declared) -> tuple[str, str] | None:
        """The problem and a hint, if this kind of cell may not use the item."""
        if self._may_read(item.role):
            return None
        does = "draw from the" if item.role == "stream" else "read the"
        what = item.role if item.role in _REASONS else f"{item.role} field"
        hint = _REASONS.get(item.role, "it may use numbers and parameters")
        return f'{self.place} cannot {does} {what} "{item.name}"', hint

    def hint(self, name: str) -> str:
        """What to try in place of an unknown name."""
        usable = [item.name for item in self.declared.values() if self._may_read(item.role)]
        own = [value for value in _RUN_VALUES if self._may_read(value)]
        near = did_you_mean(name, [*FUNCTIONS, "len", "inf", *own, *usable, *self.local])
        if self.place in ("a guard", "a next cell", "a monitor's cell"):
            return f"this row binds {listing(sorted(self.local)) or 'no letter'}. {near}"
        if self.place in ("a parameter", "a result"):
            return f"{self.place} may use only those above it. {near}"
        return near or f"{self.place} may use {listing([*usable, *own]) or 'only numbers'}"

    def _may_read(self, role: str) -> bool:
        return role in _MAY_READ[self.place].split()
