"""fsmq golden record, check, cover, mutate and suggest"""

import argparse
import os
import re
import sys
from collections.abc import Callable

from fsmq.cli import console, options
from fsmq.engine.faults import Fault
from fsmq.engine.settings import TRACE_STEPS
from fsmq.errors import InputError, counted, require
from fsmq.golden import pinned as goldens
from fsmq.golden.pinned import Pinned
from fsmq.trace.plain import to_json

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
    table, settings = options.table_of(args), options.settings_of(args, TRACE_STEPS)
    console.check_outputs(args, args.output)
    golden = goldens.pin(table, settings, args.output, args.update, console.note)
    print(f"wrote {args.output}: {counted(len(golden.trace) - 1, 'step')}")
    return 0


def check(args: argparse.Namespace) -> int:
    """Replay goldens, and say where each first differs."""
    tally = dict.fromkeys(("passed", "failed", "rewritten", "unreadable", "skipped"), 0)
    for path in goldens.find_goldens(args.paths):
        try:
            verdict = _check_one(goldens.open_golden(path), args.update)
        except InputError as error:
            print(error, file=sys.stderr)
            verdict = "unreadable"
        tally[verdict] += 1
    if tally["skipped"] == sum(tally.values()):
        raise InputError("these goldens are all of models built in Python. Check them with pytest.")
    if tally["skipped"]:
        console.note("goldens of models built in Python are skipped here; pytest checks them")
    print(", ".join(f"{count} {word}" for word, count in tally.items() if count))
    if tally["failed"] and not args.update:
        console.note("if the change is meant, add --update")
    return 2 if tally["unreadable"] else 1 if tally["failed"] else 0


def _check_one(pinned: Pinned | None, update: bool) -> str:
    lines = pinned.difference() if pinned else []
    if not (pinned and lines):
        return "passed" if pinned else "skipped"
    if update:
        try:
            pinned.update(console.note)
        except Fault as fault:
            lines = [
                "it cannot be recorded again, since the run is a fault:",
                *str(fault).split("\n"),
            ]
        else:
            print(f"rewrote {pinned.path}", *(f"  {x}" for x in lines if x[0] != " "), sep="\n")
            return "rewritten"
    print(f"FAILED {pinned.path}", *(f"  {line}" for line in lines), "", sep="\n")
    return "failed"


def cover(args: argparse.Namespace) -> int:
    """List the rows that no golden fires."""
    groups = _passing(args)
    rows, missing, lines = 0, [], []
    for group in groups:
        table, unfired = group[0].table, goldens.unfired(group)
        rows += len(table.rows)
        missing += [f"{table.name}: " * (len(groups) > 1) + row.name for row in unfired]
        lines.append(
            f"{table.name}: {len(table.rows) - len(unfired)} of {len(table.rows)} rows fire"
        )
        lines += (f"  no golden fires {row.label}" for row in unfired)
    data = {"rows": rows, "covered": rows - len(missing), "missing": missing}
    return _verdict(args, lines, data, rows - len(missing), rows, "rows covered")


def mutate(args: argparse.Namespace) -> int:
    """Make slips in the table, one at a time, and list those that no golden catches."""
    made, survivors, lines = 0, list[object](), []
    for group in _passing(args):
        name, hunted = group[0].table.name, list(goldens.hunt(group))
        alive = [mutant for mutant, caught in hunted if not caught]
        made += len(hunted)
        lines.append(f"{name}: {len(hunted) - len(alive)} of {len(hunted)} mutants caught")
        lines += (f"  survived: {mutant}" for mutant in alive)
        survivors += (
            {
                "model": name, "row": m.row.number, "transition": m.row.name,
                "column": m.cell and m.cell.column, "before": m.cell and m.cell.text,
                "after": m.cell and m.after,
            }
            for m in alive
        )  # fmt: skip
    data = {"mutants": made, "killed": made - len(survivors), "survivors": survivors}
    return _verdict(args, lines, data, made - len(survivors), made, "mutants caught")


def suggest(args: argparse.Namespace) -> int:
    """Write short goldens that fire every row and land on each guard's boundary."""
    table = options.table_of(args)
    require("z3", "check", "fsmq golden suggest")
    from fsmq.check.suggest import suggestions

    with console.exit_on_ctrl_c():
        runs, unmet = suggestions(table, args.depth, args.timeout)
    if not runs:
        raise Fault("gap", f"{table.name} has no sound step to pin. Try fsmq check.", 0)
    stem = re.sub(r"[^\w.-]", "-", table.name)
    paths = [os.path.join(args.output, f"{stem}-{n}.golden") for n in range(1, len(runs) + 1)]
    for path in paths:
        goldens.refuse_overwrite(path, args.update)
    os.makedirs(args.output, exist_ok=True)
    for path, settings in zip(paths, runs, strict=True):
        goldens.pin(table, settings, path, args.update)
        print(f"wrote {path}: {counted(settings.steps or 0, 'step')}")
    for goal in unmet:
        console.note(f"no sound run was found in which {goal}")
    return 0


def _passing(args: argparse.Namespace) -> list[list[Pinned]]:
    """The goldens by table. One that fails would catch every mutant and prove nothing."""
    pinned = list(filter(None, map(goldens.open_golden, goldens.find_goldens(args.paths))))
    if not pinned:
        raise InputError("these goldens are all of models built in Python, which they do not name")
    for item in pinned:
        if lines := item.difference():
            raise Fault("difference", "\n  ".join([f"{item.path} must pass first:", *lines]), 0)
    return goldens.by_table(pinned)


def _verdict(
    args: argparse.Namespace, lines: list[str], data: object, good: int, total: int, what: str
) -> int:
    percent = 100 * good / total if total else 100
    summary = f"{good} of {total} {what} ({percent // 1:.0f}%)"
    console.emit([to_json(data)] if args.format == "json" else [*lines, summary], args)
    if percent < args.fail_under:
        console.note(f"that is below --fail-under {args.fail_under:g}")
    return int(percent < args.fail_under)
