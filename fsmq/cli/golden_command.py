"""fsmq golden record, check, cover, mutate and suggest"""

import argparse
import sys
from collections.abc import Callable

from fsmq.api.goldens import GoldenCheck, Measure, goldens, record_golden, suggest_goldens
from fsmq.cli import console, options
from fsmq.cli.endings import format_by_ending

EXAMPLE = "fsmq golden record s1q1 --steps 20 -o s1q1.golden\n  fsmq golden check ."
Action = Callable[[argparse.Namespace], int]


def flags(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")

    def action(run: Action, example: str) -> argparse.ArgumentParser:
        name = run.__name__
        epilog = f"example:\n  fsmq golden {name} {example}"
        own = actions.add_parser(name, help=run.__doc__, description=run.__doc__, epilog=epilog)
        own.set_defaults(run=run)
        if run in (check, cover, mutate):
            own.add_argument("paths", nargs="+", metavar="PATH", help="golden files, or folders")
        return own

    own = action(record, "s1q1 --feed exp=1,1,1,2,6 --feed erl=4,3,2 -o tie.golden")
    options.model_flags(own)
    options.run_flags(own)
    options.engine_hidden(own)
    own.add_argument("-o", "--output", required=True, metavar="FILE", help="the golden to write")
    own.add_argument("--update", action="store_true", help="replace it if it exists")
    own = action(check, "tests/golden")
    own.add_argument("--update", action="store_true", help="accept each difference")
    for run in (cover, mutate):
        own = action(run, "tests/golden --fail-under 100")
        help = "exit 1 if the share is below this"
        own.add_argument(
            "--fail-under", type=options.amount, default=0, metavar="PERCENT", help=help
        )
        options.output_flags(own, ("text", "json"))
    own = action(suggest, "s1q1 -o tests/golden")
    options.model_flags(own)
    options.search_flags(own)
    own.add_argument("-o", "--output", required=True, metavar="FOLDER", help="where to write them")
    own.add_argument("--update", action="store_true", help="replace any that exist")


def execute(args: argparse.Namespace) -> int:
    return int(args.run(args))


def record(args: argparse.Namespace) -> int:
    """Pin a run in a golden file."""
    format_by_ending(args.output, ["golden"])
    model, keywords = options.model_of(args), options.keywords_of(args)
    console.check_outputs(args, args.output)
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
    return 2 if found.unreadable else 1 if found.failed else 0


def cover(args: argparse.Namespace) -> int:
    """List the rows that no golden fires."""
    return _show(goldens(*args.paths).cover(), args)


def mutate(args: argparse.Namespace) -> int:
    """Make slips in the table, one at a time, and list those that no golden catches."""
    return _show(goldens(*args.paths).mutate(), args)


def suggest(args: argparse.Namespace) -> int:
    """Write short goldens that fire every row and land on each guard's boundary."""
    table = options.model_of(args)._table
    with console.exit_on_ctrl_c():
        written = suggest_goldens(table, args.output, args.update, args.depth, args.timeout)
    console.emit(written, args, "-")
    return 0


def _show(measure: Measure, args: argparse.Namespace) -> int:
    console.emit(measure._lines(args.format), args)
    if measure._found.percent < args.fail_under:
        console.note(f"that is below --fail-under {args.fail_under:g}")
        return 1
    return 0
