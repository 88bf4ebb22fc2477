"""The fsmq command: pick a subcommand, run it, and turn its errors into an exit status."""

import argparse
import contextlib
import gc
import importlib
import io
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import fsmq
from fsmq.errors import FsmqError, InputError, did_you_mean

# Each command lives in the module NAME_command, which is imported only when it is called.
GROUPS = {
    "Trace a table": {
        "trace": "print a run, one line per step",
        "step": "walk through a run in the terminal, forward and back",
        "run": "report a run's results",
        "list": "list the shipped tables",
        "show": "print a model as a table file",
        "new": "write a starter table file",
    },
    "Teach with it": {
        "page": "write a web page that walks through a run",
        "worksheet": "write a hand-simulation exercise, with its key",
        "mark": "mark filled-in worksheets, and print the scores",
        "diagram": "draw the state diagram of a table",
        "export": "write a table as a Python program, or for a LaTeX slide",
    },
    "Test with goldens and proofs": {
        "golden": "pin a run in a file, and check it later",
        "diff": "find the first step at which two traces differ",
        "conform": "test your own program against a table",
        "check": "prove that one row always matches, or show a run where it fails",
    },
    "Get answers": {
        "theory": "give exact results, from a formula or a Markov chain",
        "study": "run replications, and give confidence intervals",
        "sweep": "run a study at each of several values of the parameters",
        "compare": "give intervals for the difference between two models",
    },
    "Work from data": {
        "replay": "put a log of arrivals and services through a queue",
        "fit": "fit distributions to the gaps and the services of a log",
        "sample": "draw from a distribution, and compare with its exact values",
    },
}
COMMANDS = [name for group in GROUPS.values() for name in group]
_START = """\
fsmq simulates queues. A model is a transition table in a Markdown file.

Start here:
  fsmq trace s1q1     watch a one-server, one-buffer table run step by step
  fsmq show s1q1      read that table
  fsmq new mine.md    write your own
"""
_END = "fsmq COMMAND --help says more, with an example."
_OUT_OF_MEMORY = "fsmq: out of memory. Try a shorter run or a smaller model, or see docs/limits.md."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        from fsmq.cli.options import LastWins

        raw = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=raw, allow_abbrev=False, **keywords)
        self.register("action", None, LastWins)  # for each flag that names no action

    def format_help(self) -> str:
        """The usage line has only what must be given, since the other flags are listed below it."""
        needed = [_spelled(action) for action in self._actions if action.required]
        self.usage = " ".join([self.prog, *needed, "[options]"])
        return super().format_help()

    def parse_known_args(self, *values: Any, **keywords: Any) -> Any:
        """Refuse the rest here: `fsmq golden` does not know the flags of `golden check`."""
        args, rest = super().parse_known_args(*values, **keywords)
        if rest:
            flags = self._option_string_actions if rest[0].startswith("--") else ()
            near = did_you_mean(rest[0].partition("=")[0], flags)
            self.error(f"unrecognized arguments: {' '.join(rest)}", near)
        return args, rest

    def error(self, message: str, near: str = "") -> NoReturn:
        raise InputError(f"{self.prog}: {message}. {near or f'See {self.prog} --help.'}")


def _spelled(action: argparse.Action) -> str:
    """Such as MODEL, PATH... or -o FILE."""
    more = "..." if action.nargs == "+" else ""
    return " ".join([*action.option_strings[:1], f"{action.metavar}{more}"])


def program() -> int:
    """`main`, for a process that does nothing else and should start quickly."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # fsmq has no use for more
    gc.set_threshold(50_000)  # importing makes many objects and no garbage
    try:
        return main()
    finally:
        gc.freeze()  # spare the collection at exit


def main(arguments: Sequence[str] | None = None) -> int:
    _set_encodings()
    try:
        try:
            return _dispatch(list(sys.argv[1:] if arguments is None else arguments))
        finally:
            sys.stdout.flush()
    except FsmqError as error:
        print(_described(error), file=sys.stderr)
        return error.status
    except MemoryError:
        print(_OUT_OF_MEMORY, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        with contextlib.suppress(OSError):  # or Python would try to flush once more as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        print(f"fsmq: {error.filename or 'output'}: {error.strerror}", file=sys.stderr)
        return 2


def _set_encodings() -> None:
    """A file or a pipe gets UTF-8, which fsmq reads back. A terminal gets what it can show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:], "--help"]
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print(*_overview(), sep="\n")
        return 0
    if name == "--version":
        print(f"fsmq {fsmq.__version__}")
        return 0
    if name not in COMMANDS:
        hint = did_you_mean(name, COMMANDS) or 'Type "fsmq" for a list.'
        raise InputError(f'fsmq: unknown command "{name}". {hint}')
    return _execute(name, arguments[1:])


def _overview() -> Iterator[str]:
    yield _START
    for title, group in GROUPS.items():
        yield f"{title}:"
        yield from (f"  {name:10} {job}" for name, job in group.items())
        yield ""
    yield _END


def _execute(name: str, arguments: list[str]) -> int:
    from fsmq.cli.narrator import narrated
    from fsmq.cli.options import settle_outputs

    command = importlib.import_module(f"fsmq.cli.{name}_command")
    example = f"example:\n  {command.EXAMPLE}"
    parser = _Parser(prog=f"fsmq {name}", description=command.__doc__, epilog=example)
    command.flags(parser)
    with narrated():
        args = parser.parse_args(arguments)
        settle_outputs(args)
        return int(command.execute(args) or 0)


def _described(error: FsmqError) -> str:
    from fsmq.cli.console import width
    from fsmq.engine.faults import Fault
    from fsmq.trace.formats import fault_text

    return fault_text(error, width()) if isinstance(error, Fault) else str(error)
