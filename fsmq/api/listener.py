"""Who hears a job's notes and follows its progress: the logger `fsmq`, or the command line."""

from __future__ import annotations

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fsmq.engine.settings import Settings
    from fsmq.fast.simulate import Progress


class Listener:
    """What a Python program gets: each note is a warning, and no progress is shown."""

    def note(self, text: str) -> None:
        import logging  # the command line never needs it

        logging.getLogger("fsmq").warning(text)

    def footnote(self, text: str) -> None:
        """A note that belongs below the result, where the result is printed."""
        self.note(text)

    @contextlib.contextmanager
    def running(self, settings: Settings) -> Iterator[Progress | None]:
        yield None

    @contextlib.contextmanager
    def solving(self) -> Iterator[Callable[[str], None]]:
        """What it yields is told how far a Markov chain has got."""
        yield lambda text: None

    @contextlib.contextmanager
    def replicating(self, total: int, on_cluster: bool) -> Iterator[Callable[[int], None]]:
        """What it yields is called after each replication, with how many are wanted by then."""
        yield lambda wanted: None


_listener: contextvars.ContextVar[Listener] = contextvars.ContextVar("listener")


def listener() -> Listener:
    return _listener.get(Listener())


@contextlib.contextmanager
def heard_by(other: Listener) -> Iterator[None]:
    token = _listener.set(other)
    try:
        yield
    finally:
        _listener.reset(token)


def notify(text: str) -> None:
    listener().note(text)


def footnote(text: str) -> None:
    listener().footnote(text)
