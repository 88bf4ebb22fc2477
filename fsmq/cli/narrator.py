"""The listener of the command line: notes and progress go to standard error."""

from __future__ import annotations

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from fsmq.api.listener import Listener, heard_by
from fsmq.cli import console
from fsmq.errors import require

if TYPE_CHECKING:
    from fsmq.engine.settings import Settings


@contextlib.contextmanager
def narrated() -> Iterator[None]:
    """Footnotes come when the command has printed all that it will."""
    narrator = _Narrator()
    try:
        with heard_by(narrator):
            yield
    finally:
        for text in narrator.footnotes:
            console.note(text)


class _Narrator(Listener):
    def __init__(self) -> None:
        self.footnotes: list[str] = []
        self._bar: Any = None

    def note(self, text: str) -> None:
        if self._bar is not None:
            self._bar.clear()
        console.note(text)

    def footnote(self, text: str) -> None:
        self.footnotes.append(text)

    @contextlib.contextmanager
    def running(self, settings: Settings) -> Iterator[Callable[[int, float], None] | None]:
        """On a terminal, a line that follows a long run and is wiped at its end."""
        due, shown = time.monotonic() + 1, ""

        def show(step: int, clock: float) -> None:
            nonlocal due, shown
            if time.monotonic() > due:
                done = max(step / (settings.steps or math.inf), clock / (settings.horizon or 1))
                shown = f"step {step:,}, clock {clock:,.0f}"
                if done > 0:
                    shown += f", {done:.0%} done"
                print(f"\r{shown}", end="", file=sys.stderr, flush=True)
                due = time.monotonic() + 0.2

        try:
            yield show if sys.stderr.isatty() else None
        finally:
            if shown:
                print("\r" + " " * (len(shown) + 2) + "\r", end="", file=sys.stderr, flush=True)

    @contextlib.contextmanager
    def solving(self) -> Iterator[Callable[[str], None]]:
        """On a terminal, a line that is wiped at the end. Elsewhere, a line now and then."""
        is_live = sys.stderr.isatty()
        due, shown = time.monotonic() + (1 if is_live else 20), ""

        def show(text: str) -> None:
            nonlocal due, shown
            if time.monotonic() <= due:
                return
            if is_live:
                shown = f"Markov chain: {text}".ljust(len(shown))
                print(shown, end="\r", file=sys.stderr, flush=True)
            else:
                print(f"Markov chain: {text}", file=sys.stderr, flush=True)
            due = time.monotonic() + (0.2 if is_live else 20)

        try:
            yield show
        finally:
            if shown:
                print(" " * len(shown), end="\r", file=sys.stderr, flush=True)

    @contextlib.contextmanager
    def replicating(self, total: int, on_cluster: bool) -> Iterator[Callable[[int], None]]:
        """On a terminal, a bar."""
        tqdm = require("tqdm", "cluster" if on_cluster else "stats", "a study").tqdm
        bar = self._bar = tqdm(
            total=total, unit="run", leave=False, disable=not sys.stderr.isatty()
        )

        def tick(wanted: int) -> None:
            bar.total = max(bar.total, wanted, bar.n + 1)
            bar.update()

        try:
            yield tick
        finally:
            bar.close()
            self._bar = None
