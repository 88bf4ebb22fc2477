"""Check what a Python call was given, and gather its keywords into records."""

import functools
import inspect
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from fsmq.engine.settings import Settings
from fsmq.errors import InputError, unknown
from fsmq.numbers import as_float

_SETTINGS = ("seed", "replication", "until", "steps", "stop", "warmup", "feed", "engine")
_Given = ParamSpec("_Given")
_Gives = TypeVar("_Gives")


def with_hints(method: Callable[_Given, _Gives]) -> Callable[_Given, _Gives]:
    """Make a misspelt keyword an InputError that offers the right one."""
    parameters = inspect.signature(method).parameters
    keywords = [name for name, one in parameters.items() if one.default is not one.empty]

    @functools.wraps(method)
    def checked(*values: _Given.args, **given: _Given.kwargs) -> _Gives:
        for name in given:
            if name not in parameters:
                raise unknown("setting", name, keywords)
        return method(*values, **given)

    return checked


def settings_among(arguments: Mapping[str, Any], **others: Any) -> Settings:
    """The settings among a method's arguments, which it hands over as `locals()`."""
    chosen = {name: arguments[name] for name in _SETTINGS if name in arguments}
    feed = chosen.get("feed")
    if feed is None or (isinstance(feed, Sequence) and not feed):
        chosen["feed"] = {}
    elif not hasattr(feed, "keys"):  # a data frame will do
        raise InputError('feed takes a dict of values for each stream, such as {"exp": [1, 2]}')
    demand(chosen.get("stop"), str | None, 'stop takes an expression as text, such as "now > 5"')
    return Settings(**chosen | others)


def settings_from(keywords: Mapping[str, Any], **others: Any) -> Settings:
    """The same, of keywords that must all be settings."""
    for keyword in keywords:
        if keyword not in _SETTINGS:
            raise unknown("setting", keyword, _SETTINGS)
    return settings_among(keywords, **others)


def demand(value: object, kind: Any, advice: str) -> None:
    """Refuse a value that is not of this type, or a number that no float can hold."""
    if not isinstance(value, kind):
        raise InputError(f"{advice}. It was given {value!r:.60}")
    if isinstance(value, numbers.Real):
        as_float(value)


def whole(count: Any) -> Any:
    """1e6 is a float in Python, but a good way to write a count."""
    return int(count) if isinstance(count, float) and count.is_integer() else count


def demand_counts(least: int, **counts: object) -> None:
    for name, count in counts.items():
        if not (isinstance(count, numbers.Integral) and int(count) >= least):
            raise InputError(f"{name} must be a whole number, {least} or more, not {count!r}")


def demand_amounts(**amounts: object) -> None:
    for name, amount in amounts.items():
        if not (isinstance(amount, numbers.Real) and as_float(amount) >= 0):
            raise InputError(f"{name} must be a number, 0 or more, not {amount!r}")


def demand_choice(what: str, word: str | None, choices: Iterable[str]) -> None:
    """None is no choice at all, and passes."""
    if word is not None and str(word) not in choices:
        raise unknown(what, str(word), choices)


def names_in(given: str | Iterable[str]) -> list[str]:
    """A list of names, which may be written as on the command line: "est,nar"."""
    if isinstance(given, str):
        return re.findall(r"(?:\s*\[[^\]]*\]|[^\s,])+", given)  # route[1,2] is one name
    demand(given, Iterable, "expected a list of names")
    return [str(name) for name in given]
