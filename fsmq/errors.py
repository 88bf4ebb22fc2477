"""The errors that a user's input can cause, and the words they share."""

import importlib
import itertools
from collections.abc import Iterable
from types import ModuleType
from typing import NoReturn


class FsmqError(Exception):
    """Anything that fsmq reports to its user. `status` is the command's exit status."""

    status = 2


class InputError(FsmqError, ValueError):
    """The input could not be read, the call is wrong, or an extra is missing."""


class Mismatch(FsmqError, AssertionError):
    """A program does not do as its table does. With `feed`, it goes wrong at `step`."""

    status = 1

    def __init__(self, message: str, step: int, feed: dict[str, list[float]]) -> None:
        super().__init__(message, step, feed)
        self.step, self.feed = step, feed

    def __str__(self) -> str:
        return str(self.args[0])


def assert_never(case: NoReturn) -> NoReturn:
    """End a `match` that must know every case. mypy objects if one is missing, and so does a run.

    A default would be worse: a reader that guesses at a new node can prove what is false.
    """
    raise NotImplementedError(f"this part of fsmq does not know {case!r}")


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional package, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}, from the extra fsmq[{extra}]. "
            f'In the fsmq checkout, type: pip install ".[{extra}]"'
        ) from None


def did_you_mean(word: str, known: Iterable[str], loosely: bool = False) -> str:
    """A sentence that offers the known word nearest to `word`, or "" if none is close."""
    import difflib

    # The dashes of a flag, and the = of a comparison, would make any two look alike.
    by_lower = {name.lower().lstrip("-="): name for name in known}
    typed = word.lower().lstrip("-")[:100]
    for name in difflib.get_close_matches(typed, by_lower):
        changed = sum(a != b for a, b in itertools.zip_longest(typed, name))
        is_one_slip = changed == 1 or (changed == 2 and sorted(typed) == sorted(name))
        is_alike = difflib.SequenceMatcher(None, typed, name).ratio() > 0.75
        if loosely or is_one_slip or is_alike or (len(typed) > 2 and name.startswith(typed)):
            return f'Did you mean "{by_lower[name]}"?'
    return ""


def unknown(what: str, word: object, known: Iterable[str]) -> InputError:
    """The error for a word that is none of the known ones."""
    names = list(known)
    choices = f"Choose from {listing(names, 'or')}." if names else "There are none."
    hint = did_you_mean(str(word), names)  # a call from Python may give anything for a word
    return InputError(f'unknown {what} "{word}". {choices} {hint}'.strip())


def listing(words: Iterable[str], last: str = "and") -> str:
    """Words joined as in a sentence: "a, b and c"."""
    items = list(words)
    if len(items) > 30:
        items[29:] = [f"{len(items) - 29} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 step", "1,200 steps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
