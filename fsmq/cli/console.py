"""Where a command's words go: results to standard output or a file, notes to standard error."""

import argparse
import contextlib
import os
import re
import shutil
import signal
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator

from fsmq.errors import InputError
from fsmq.files.output import refuse_input, write_whole


def note(text: str) -> None:
    sys.stdout.flush()
    print(f"note: {text}", file=sys.stderr)


def engine_note(engine: str, why: str, args: argparse.Namespace) -> None:
    if args.verbose:
        note(f"ran on the {engine} engine, because {why}")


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


def emit_report(lines: Iterable[str], args: argparse.Namespace) -> None:
    """As `emit`. On a terminal, the words that end a long line go on below their own start."""
    if args.format == "text" and args.output in (None, "-") and sys.stdout.isatty():
        columns = width()
        lines = (_folded(line, columns) for part in lines for line in part.split("\n"))
    emit(lines, args)


def _folded(line: str, columns: int) -> str:
    if len(line) <= columns:
        return line
    start = max((gap.end() for gap in re.finditer("  +", line)), default=0)  # of the last cell
    if start > columns - 20:  # there is too little room, however it is folded
        return line
    if not line.strip("- "):  # the rule under the titles
        return line[:columns]
    words = line[start:].replace(" = ", "\xa0=\xa0")  # a name stays with its value
    parts = textwrap.wrap(words, columns - start, break_long_words=False)
    return line[:start] + ("\n" + " " * start).join(parts).replace("\xa0", " ")


def save_plot(draw: Callable[[], object], args: argparse.Namespace) -> None:
    """If --plot asks for it."""
    if args.plot:
        from fsmq.plots.canvas import save

        save(draw(), args.plot, inputs(args))


def inputs(args: argparse.Namespace) -> list[str]:
    """The files that the command reads, which it must never overwrite."""
    paths = [getattr(args, key) for key in ("model", "other", "log") if key in args]
    for _, text in [*getattr(args, "feed", ()), *getattr(args, "draws", ())]:
        if text.startswith("@"):
            paths.append(text[1:])
    return paths + [path.rpartition(":")[0] for path in paths]  # as in file.csv:column


def check_outputs(args: argparse.Namespace, *paths: str | None) -> None:
    """Refuse, before any work is done, outputs that would overwrite an input or each other."""
    files = [path for path in paths if path and path != "-"]
    for path in files:
        refuse_input(path, inputs(args))
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: there is no such folder")
    if len(set(map(os.path.realpath, files))) < len(files):
        raise InputError("two outputs name the same file")
