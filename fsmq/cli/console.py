"""Where a command's words go: results to standard output or a file, notes to standard error."""

import argparse
import contextlib
import math
import os
import shutil
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator

from fsmq.engine.outcome import Outcome
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.files.output import refuse_input, write_whole


def note(text: str) -> None:
    sys.stdout.flush()
    print(f"note: {text}", file=sys.stderr)


def engine_note(outcome: Outcome, args: argparse.Namespace) -> None:
    if args.verbose:
        note(f"ran on the {outcome.engine} engine, because {outcome.why_engine}")


@contextlib.contextmanager
def progress(settings: Settings) -> Iterator[Callable[[int, float], None] | None]:
    """On a terminal, a line that follows a long run and is wiped at its end."""
    due, shown = time.monotonic() + 1, ""

    def show(step: int, clock: float) -> None:
        nonlocal due, shown
        if time.monotonic() > due:
            done = max(step / (settings.steps or math.inf), clock / (settings.horizon or 1))
            shown = f"step {step:,}, clock {clock:,.0f}" + f", {done:.0%} done" * (done > 0)
            print(f"\r{shown}", end="", file=sys.stderr, flush=True)
            due = time.monotonic() + 0.2

    try:
        yield show if sys.stderr.isatty() else None
    finally:
        if shown:
            print("\r" + " " * (len(shown) + 2) + "\r", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def exit_on_ctrl_c() -> Iterator[None]:
    """For work in z3, whose bindings turn a KeyboardInterrupt into other errors, or lose it."""
    handler = signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def width() -> int:
    return max(40, shutil.get_terminal_size((100, 24)).columns)


def colour() -> bool:
    return (
        sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    )


def emit(lines: Iterable[str], args: argparse.Namespace, path: str | None = None) -> None:
    """Write lines to `path`, or to the file that -o names, or to standard output."""
    path = path or getattr(args, "output", None)
    if path is None or path == "-":
        sys.stdout.writelines(line + "\n" for line in lines)
    else:
        with write_whole(path, inputs=inputs(args)) as file:
            file.writelines(line + "\n" for line in lines)


def save_plot(figure: object, args: argparse.Namespace) -> None:
    from fsmq.plots.canvas import save

    save(figure, args.plot, inputs(args))


def inputs(args: argparse.Namespace) -> list[str]:
    """The files that the command reads, which it must never overwrite."""
    named = [getattr(args, key, None) or "" for key in ("model", "other", "log")]
    feeds = (text[1:] for _, text in getattr(args, "feed", ()) if text.startswith("@"))
    return [form for path in (*named, *feeds) for form in (path, path.rpartition(":")[0])]


def check_outputs(args: argparse.Namespace, *paths: str | None) -> None:
    """Refuse, before any work is done, outputs that would overwrite an input or each other."""
    files = [path for path in paths if path and path != "-"]
    for path in files:
        refuse_input(path, inputs(args))
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: there is no such folder")
    if len(set(map(os.path.realpath, files))) < len(files):
        raise InputError("two outputs name the same file")
