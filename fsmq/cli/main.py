"""The fsmq command: pick a subcommand, run it, and turn its errors into an exit status."""

import argparse
import contextlib
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import fsmq
from fsmq.errors import FsmqError, InputError, did_you_mean

# Each lives in the module <name>_command, imported only when it is called.
COMMANDS = {
    "trace": "print a run, one line per step",
    "run": "report a run's results",
    "step": "walk through a run in the terminal, forward and back",
    "page": "write the same walk as one offline web page",
    "list": "list the shipped tables",
    "show": "print a model as a table file",
    "new": "write a starter table file",
    "check": "prove a table complete and unambiguous, or show the shortest run that breaks it",
    "golden": "pin a run in a file, check it later, and measure what the files protect",
    "diff": "find the first step at which two traces part",
    "conform": "hold any program against a table, and find the shortest run on which it differs",
    "replay": "put a log of arrivals and services through a queue",
    "fit": "fit distributions to the gaps and the services of a log",
    "theory": "give exact results, from a formula or from the table as a Markov chain",
    "study": "run replications, and give confidence intervals",
    "sweep": "run a study at each of several values of the parameters",
    "compare": "give paired intervals for the difference between two models",
    "sample": "draw from a distribution, and hold the draws against its density",
    "worksheet": "write a hand-simulation exercise, with its key",
    "mark": "mark filled-in worksheets as a teacher does, and print the scores",
    "diagram": "draw the state diagram of a table",
    "export": "write a table as a Python program, or for a LaTeX slide",
}
_START = """\
fsmq simulates queues. A model is a transition table in a Markdown file.

Start here:
  fsmq trace s1q1     watch a one-server, one-buffer table run step by step
  fsmq show s1q1      read that table
  fsmq new mine.md    write your own

Commands (fsmq COMMAND --help says more, with an example):"""


_OUT_OF_MEMORY = "fsmq: out of memory. Try a shorter run or a smaller model, or see docs/limits.md."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **keywords: Any) -> None:
        from fsmq.cli.repeats import LastWins

        raw = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=raw, allow_abbrev=False, **keywords)
        self.register("action", None, LastWins)  # for each flag that names no action

    def error(self, message: str) -> NoReturn:
        near = ""
        if message.startswith("unrecognized arguments: --"):
            near = did_you_mean(message.split()[2].partition("=")[0], self._option_string_actions)
        raise InputError(f"{self.prog}: {message}. {near or f'See {self.prog} --help.'}")


def program() -> int:
    """`main`, for a process that does nothing else and should start quickly."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # fsmq has no use for more
    gc.set_threshold(50_000)  # importing makes many objects and no garbage
    try:
        return main()
    finally:
        gc.freeze()  # spare the collection at exit


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets what fsmq reads back. A terminal gets what it can show.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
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


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:], "--help"]
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help"):
        print(_START, *(f"  {word:10} {job}" for word, job in COMMANDS.items()), sep="\n")
        return 0
    if name == "--version":
        print(f"fsmq {fsmq.__version__}")
        return 0
    if name not in COMMANDS:
        hint = did_you_mean(name, COMMANDS) or 'Type "fsmq" for a list.'
        raise InputError(f'fsmq: unknown command "{name}". {hint}')
    from fsmq.cli.narrator import narrated
    from fsmq.cli.options import settle_format

    command = importlib.import_module(f"fsmq.cli.{name}_command")
    parser = _Parser(
        prog=f"fsmq {name}",
        description=COMMANDS[name].capitalize() + ".",
        epilog=f"example:\n  {command.EXAMPLE}",
    )
    command.flags(parser)
    with narrated():
        args = parser.parse_args(arguments[1:])
        settle_format(args)
        return int(command.execute(args) or 0)


def _described(error: FsmqError) -> str:
    from fsmq.cli.console import width
    from fsmq.engine.faults import Fault
    from fsmq.trace.formats import fault_text

    return fault_text(error, width()) if isinstance(error, Fault) else str(error)
