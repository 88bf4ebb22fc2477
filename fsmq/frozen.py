"""`frozen` is `attrs.frozen`, in a third of the time that it takes to define a class.

attrs compiles four methods for each class, and a short command needs some seventy classes: that
was a fifth of its time. Here attrs writes only `__init__`. The other three are ordinary functions.
"""

import functools
import operator
from typing import TYPE_CHECKING, Any

import attrs

__all__ = ["frozen"]


def _frozen(cls: Any = None, *, eq: bool = True, kw_only: bool = False) -> Any:
    if cls is None:
        return functools.partial(_frozen, eq=eq, kw_only=kw_only)
    attrs.frozen(cls, kw_only=kw_only, slots=False, eq=False, repr=False)
    if "__repr__" not in vars(cls):
        cls.__repr__ = _repr
    if eq:
        compared = [field.name for field in attrs.fields(cls) if field.eq]
        cls._compared = operator.attrgetter("__class__", *compared)
        cls.__eq__, cls.__hash__, cls.__getstate__, cls._hash = _eq, _hash, _state, None
    return cls


def _repr(self: Any) -> str:
    shown = [field.name for field in attrs.fields(type(self)) if field.repr]
    values = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
    return f"{type(self).__name__}({values})"


def _eq(self: Any, other: Any) -> Any:
    if type(other) is not type(self):
        return NotImplemented
    return self._compared(self) == other._compared(other)


def _hash(self: Any) -> Any:
    """Trees are keys of dicts all through fsmq, so a hash is worked out only once."""
    if self._hash is None:
        vars(self)["_hash"] = hash(self._compared(self))
    return self._hash


def _state(self: Any) -> dict[str, Any]:
    """What pickle keeps. Another process gives the same values another hash."""
    return {name: value for name, value in vars(self).items() if name != "_hash"}


if TYPE_CHECKING:
    from attrs import frozen  # so that mypy knows the fields
else:
    frozen = _frozen
