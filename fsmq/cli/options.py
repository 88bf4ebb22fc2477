"""The flags that several commands share, so that each means the same everywhere."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fsmq.cli.console import note
from fsmq.cli.endings import format_by_ending
from fsmq.engine.settings import ENGINES
from fsmq.errors import FsmqError, InputError
from fsmq.notation.tokens import typed
from fsmq.table.names import member_named
from fsmq.table.parts import Recipe

if TYPE_CHECKING:
    from fsmq.api.model import Model

Flags = argparse.ArgumentParser
MODEL_HELP = "a table file, a shipped table (s1q1), Kendall notation (M/M/2/5) or file.py:name"


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f'expected NAME=VALUE, not "{text}"')
    return typed(name.strip()), value.strip()


def amount(text: str) -> float:
    """A number, 0 or more."""
    try:
        value = float(typed(text))
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f'expected a number, 0 or more, not "{text}"')
    return value


def count(text: str) -> int:
    """A whole number, 0 or more, which may be written as 1e6."""
    if text.isascii() and text.isdigit() and len(text) < 100:
        return int(text)
    value = amount(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f'expected a whole number, not "{text}"')
    return int(value)


def positive(text: str) -> int:
    if count(text) == 0:
        raise argparse.ArgumentTypeError("expected 1 or more, not 0")
    return count(text)


def model_flags(parser: Flags, name: str = "MODEL") -> None:
    parser.add_argument("model", metavar=name, help=MODEL_HELP)
    repeated(parser, "--set", "NAME=VALUE", "give a parameter another value")
    repeated(
        parser,
        "--draws",
        "STREAM=DISTRIBUTION",
        "give a stream another distribution, or @file.csv:column",
    )
    ties_flag(parser)


def ties_flag(parser: Flags) -> None:
    help = "which goes first at one instant, in a generated table (default: departure)"
    parser.add_argument("--ties", choices=("departure", "arrival"), help=help)


def run_flags(parser: Flags, warmup: bool = True, replication: bool = True) -> None:
    repeated(
        parser, "--feed", "STREAM=VALUES", "replace a stream's draws: 1,1,2 or @file.csv:column"
    )
    file_flags(parser)
    seed_flag(parser)
    add = parser.add_argument
    if replication:
        add("--replication", type=count, default=0, metavar="N", help="draw as a study's run N did")
    add("--steps", type=count, metavar="N", help="stop after N steps")
    add("--stop", metavar="EXPR", help="stop after the first step that makes EXPR true")
    until_flag(parser)
    if warmup:
        warmup_flag(parser)


def seed_flag(parser: Flags) -> None:
    parser.add_argument(
        "--seed", type=count, default=0, metavar="N", help="of the draws (default: 0)"
    )


def until_flag(parser: Flags) -> None:
    parser.add_argument("--until", type=amount, metavar="T", help="stop the clock at time T")


def warmup_flag(parser: Flags) -> None:
    help = "restart the monitors at time W"
    parser.add_argument("--warmup", type=amount, default=0.0, metavar="W", help=help)


def file_flags(parser: Flags) -> None:
    parser.add_argument("--sheet", metavar="NAME", help="the sheet to read in an xlsx workbook")
    help = "the decimal mark in a data file, where 1,234 leaves it open"
    parser.add_argument("--decimal", choices=("point", "comma"), help=help)


def engine_flag(parser: Flags, verbose: bool = True) -> None:
    help = "what runs the table; all give the same results (default: auto)"
    parser.add_argument("--engine", choices=ENGINES, default="auto", help=help)
    if verbose:
        parser.add_argument("--verbose", action="store_true", help="say which engine ran, and why")


def engine_hidden(parser: Flags) -> None:
    """A command that shows every step uses the step loop. It still takes the flags of `run`."""
    parser.add_argument(
        "--engine", choices=ENGINES, default="auto", action=_StepOnly, help=argparse.SUPPRESS
    )


class _StepOnly(argparse.Action):
    def __call__(
        self, parser: Flags, namespace: object, values: object, option: object = None
    ) -> None:
        if values not in ("auto", "step"):
            note("steps are shown from the step loop, which gives the same values as any engine")


def fel_flag(parser: Flags) -> None:
    parser.add_argument("--fel", action="store_true", help="add the future event list")


def plot_flag(parser: Flags) -> None:
    parser.add_argument("--plot", type=_picture, metavar="FILE", help="draw it: .png, .svg or .pdf")


def _picture(path: str) -> str:
    """Found wanting now, rather than after a long run."""
    from fsmq.plots.canvas import check_path

    try:
        check_path(path)
    except InputError as error:
        raise FsmqError(error) from None  # argparse would reword a ValueError
    return path


def search_flags(parser: Flags) -> None:
    add = parser.add_argument
    add("--depth", type=count, default=20, metavar="N", help="longest run to search (default: 20)")
    add("--timeout", type=amount, default=20, metavar="S", help="seconds to spend (default: 20)")


def output_flags(parser: Flags, formats: Sequence[str]) -> None:
    """`settle_format` then chooses among the formats, of which the first is the default."""
    parser.set_defaults(formats=formats, format=None)
    if len(formats) > 1:
        help = f"default: by the ending of FILE, or else {formats[0]}"
        parser.add_argument("--format", choices=formats, help=help)
    output_flag(parser)


def output_flag(parser: Flags) -> None:
    parser.add_argument("-o", "--output", metavar="FILE", help="write to FILE, not to the screen")


def settle_format(args: argparse.Namespace) -> None:
    """Before any work is done, so that no long run ends in a refusal."""
    args.format_was_given = getattr(args, "format", None) is not None
    if "formats" in args and args.format is None:
        is_prose = getattr(args, "explain", False) or getattr(args, "trace", False)
        formats = ["text"] if is_prose else args.formats
        args.format = format_by_ending(args.output, formats) or formats[0]


def repeated(parser: Flags, flag: str, metavar: str, help: str) -> None:
    parser.add_argument(
        flag,
        type=pair,
        action="append",
        default=[],
        metavar=metavar,
        help=f"{help}; may be repeated",
    )


def once_each(pairs: Sequence[tuple[str, str]], flag: str) -> dict[str, str]:
    names = [member_named(name, {}) for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{flag} names {name} twice")
    return dict(pairs)


def recipe_of(args: argparse.Namespace) -> Recipe:
    values, draws = once_each(args.set, "--set"), once_each(args.draws, "--draws")
    if getattr(args, "percentile", None) or getattr(args, "within", None) is not None:
        from fsmq.cli.tail_options import tail_values

        values |= tail_values(args)
    if any(text.startswith("@") for text in draws.values()):
        from fsmq.api.makers import with_columns

        draws = with_columns(draws, **picked(args, "sheet", "decimal"))
    return Recipe(args.model, values, draws, args.ties)


def model_of(args: argparse.Namespace) -> Model:
    from fsmq.api.makers import load_recipe

    return load_recipe(recipe_of(args))


def keywords_of(args: argparse.Namespace) -> dict[str, Any]:
    """The flags of a run, as the keywords of the methods of a Model."""
    feed = {}
    for stream, text in once_each(args.feed, "--feed").items():
        from fsmq.files.feeds import feed_values

        feed[stream] = feed_values(stream, text, note, args.sheet, args.decimal)
    names = ("seed", "replication", "until", "steps", "stop", "warmup", "engine")
    return picked(args, *names) | {"feed": feed}


def picked(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these flags that the command has."""
    return {name: getattr(args, name) for name in names if name in args}
