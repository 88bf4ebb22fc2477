"""All the choices that make one run of a table."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import attrs

from fsmq.errors import InputError, unknown
from fsmq.frozen import frozen
from fsmq.numbers import as_float
from fsmq.table.rounding import Grid

ENGINES = ("auto", "step", "python", "native", "numba")
OTHER_NAMES = {"numba": "native"}
RUN_STEPS = 100_000  # where an endless run stops if it is given no stop
TRACE_STEPS = 20


def _count(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if value is None and field.default is None:
        return
    if not (isinstance(value, numbers.Integral) and int(value) >= 0):
        raise InputError(f"{field.name} must be a whole number, 0 or more, not {value!r}")


def _time(value: object) -> float:
    if not (isinstance(value, numbers.Real) and as_float(value) >= 0):
        raise InputError(f"until and warmup must be times, 0 or more, not {value!r}")
    return float(value)


def _whole(value: int | None) -> int | None:
    return int(value) if isinstance(value, float) and value.is_integer() else value  # such as 1e6


def _own(feed: Mapping[str, object]) -> Mapping[str, object]:
    """A report keeps its settings, while its caller may fill the same dict and lists anew."""
    return {name: list(xs) if isinstance(xs, list) else xs for name, xs in dict(feed).items()}


@frozen(kw_only=True)
class Settings:
    seed: int = attrs.field(default=0, validator=_count)
    replication: int = attrs.field(default=0, validator=_count)
    until: float | None = attrs.field(default=None, converter=attrs.converters.optional(_time))
    steps: int | None = attrs.field(default=None, converter=_whole, validator=_count)
    stop: str | None = None
    warmup: float = attrs.field(default=0.0, converter=_time)
    feed: Mapping[str, object] = attrs.field(factory=dict, converter=_own)
    engine: str = "auto"
    default_steps: int | None = RUN_STEPS  # None lets an endless run go on for ever
    rounding: bool | Grid | None = None  # as on paper. None: if all draws are simple fractions

    def __attrs_post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise unknown("engine", self.engine, ENGINES)
        if self.warmup and self.warmup >= self.horizon:
            raise InputError(
                f"a warm-up of {self.warmup:g} leaves nothing to measure: it must end before until"
            )

    @property
    def horizon(self) -> float:
        return math.inf if self.until is None else self.until

    @property
    def has_stop(self) -> bool:
        return (self.until, self.steps, self.stop) != (None, None, None)
