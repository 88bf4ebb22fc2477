"""Pin a run in a file, called a golden, and check later that it has not changed."""

import argparse
import sys
from collections.abc import Callable

from fsmq.api.goldens import GoldenCheck, Goldens, Measure, goldens, record_golden, suggest_goldens
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending
from fsmq.files.output import refuse_input

EXAMPLE = "fsmq golden record s1q1 --steps 20 -o s1q1.golden\n  fsmq golden check ."
Action = Callable[[argparse.Namespace], int]


def flags(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")

    def action(run: Action, example: str) -> argparse.ArgumentParser:
        """The function's name is the action's, and its docstring is the help."""
        epilog = f"example:\n  fsmq golden {run.__name__} {example}"
        about = run.__doc__
        own = actions.add_parser(run.__name__, help=about, description=about, epilog=epilog)
        own.set_defaults(run=run)
        return own

    _record_flags(action(record, "s1q1 --feed exp=1,1,1,2,6 --feed erl=4,3,2 -o tie.golden"))
    _check_flags(action(check, "tests/golden"))
    _measure_flags(action(cover, "tests/golden --fail-under 100"), "rows fire")
    _measure_flags(action(mutate, "tests/golden --fail-under 90"), "slips are caught")
    _suggest_flags(action(suggest, "s1q1 -o tests/golden"))


def _record_flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)
    options.engine_hidden(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help="the golden to write")
    add("--update", action="store_true", help="replace it if it exists")


def _check_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", metavar="PATH", help="golden files, or folders")
    parser.add_argument("--update", action="store_true", help="rewrite each golden that differs")


def _measure_flags(parser: argparse.ArgumentParser, what: str) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="golden files, or folders")
    help = f"exit 1 if fewer than PERCENT of the {what}"
    add("--fail-under", type=options.amount, default=0, metavar="PERCENT", help=help)
    options.output_flags(parser, ("text", "json"))


def _suggest_flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    add = parser.add_argument
    help = "where to write them"
    add("-o", "--output", dest="folder", required=True, metavar="FOLDER", help=help)
    add("--update", action="store_true", help="replace any that exist")
    options.search_flags(parser)


def execute(args: argparse.Namespace) -> int:
    return int(args.run(args))


def record(args: argparse.Namespace) -> int:
    """Pin a run in a golden file. With no stop, an endless run takes 20 steps."""
    format_by_ending(args.output, ["golden"])
    model, keywords = options.model_of(args), options.keywords_of(args)
    print(record_golden(model._table, keywords, args.output, args.update))
    return 0


def check(args: argparse.Namespace) -> int:
    """Replay goldens, and say where each first differs."""
    checked = []
    for one in goldens(*args.paths)._checking(args.update):
        checked.append(one)
        for line in one.lines:
            print(line, file=sys.stderr if one.fate == "unreadable" else sys.stdout)
    found = GoldenCheck(checked)
    print(found._tally)
    if found.failed and not args.update:
        console.note("if the change is meant, add --update")
    if found.unreadable:
        return 2
    return 1 if found.failed else 0


def cover(args: argparse.Namespace) -> int:
    """List the rows that no golden fires."""
    return _measure(Goldens.cover, args)


def mutate(args: argparse.Namespace) -> int:
    """Make slips in the table, one by one, and list those that no golden catches."""
    return _measure(Goldens.mutate, args)


def suggest(args: argparse.Namespace) -> int:
    """Write short goldens that fire every row and meet each guard's boundary."""
    table = options.model_of(args)._table
    with console.exit_on_ctrl_c():
        written = suggest_goldens(table, args.folder, args.update, args.depth, args.timeout)
    console.emit(written, args)
    return 0


def _measure(method: Callable[[Goldens], Measure], args: argparse.Namespace) -> int:
    found = goldens(*args.paths)
    if args.output:
        refuse_input(args.output, found._files_read())
    measure = method(found)
    console.emit(measure._lines(args.format), args)
    if measure._found.percent < args.fail_under:
        console.note(f"that is below --fail-under {args.fail_under:g}")
        return 1
    return 0
