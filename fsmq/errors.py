"""The errors that a user's input can cause, and the words they share."""

import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import NoReturn


class FsmqError(Exception):
    """Anything that fsmq reports to its user. `status` is the command's exit status."""

    status = 2


class InputError(FsmqError, ValueError):
    """The input could not be read, the call is wrong, or an extra is missing."""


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


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or "" if none is near."""
    import difflib

    by_lower = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower()[:100], by_lower, n=1)
    return f'Did you mean "{by_lower[near[0]]}"?' if near else ""


def unknown(what: str, word: str, known: Iterable[str]) -> InputError:
    """The error for a word that is none of the known ones."""
    names = list(known)
    choices = f"Choose from {listing(names, 'or')}." if names else "There are none."
    return InputError(f'unknown {what} "{word}". {choices} {did_you_mean(word, names)}'.strip())


def listing(words: Iterable[str], last: str = "and") -> str:
    """Words joined as in a sentence: "a, b and c"."""
    items = list(words)
    if len(items) > 30:
        items[29:] = [f"{len(items) - 29} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 step", "1,200 steps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
