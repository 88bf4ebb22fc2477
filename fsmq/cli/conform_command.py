"""Test your own program against a table, on many runs with fed values.

If the two differ, show the shortest such run that was found, and exit 1.
"""

import argparse

from fsmq import limits
from fsmq.api.conformance import Exam
from fsmq.cli import console, options
from fsmq.cli.diff_command import matching_flags, matching_of
from fsmq.errors import Mismatch
from fsmq.golden.conform.user_program import UserCommand, command_words

EXAMPLE = 'fsmq conform s1q1 --run "python mine.py"'


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    add = parser.add_argument
    help = "your program, which must print a trace. It gets --feed and --steps, and no shell"
    add("--run", required=True, metavar="COMMAND", help=help)
    matching_flags(parser)
    help = "random runs, after those that aim at each row and each tie (default: 100)"
    add("--runs", type=options.count, default=100, metavar="N", help=help)
    options.seed_flag(add)
    help = f"seconds for one run of the command (default: {limits.PROGRAM_SECONDS})"
    add("--timeout", type=options.amount, default=limits.PROGRAM_SECONDS, metavar="S", help=help)


def execute(args: argparse.Namespace) -> int:
    command = UserCommand(command_words(args.run), args.timeout)
    table = options.model_of(args)._table
    with console.exit_on_ctrl_c():
        exam = Exam(table, matching_of(args) | options.picked(args, "runs", "seed"))
    try:
        console.emit(exam.take(command)._lines, args)
    except Mismatch as mismatch:
        console.emit([str(mismatch)], args)
        return 1
    return 0
