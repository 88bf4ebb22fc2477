"""The flags that several commands share, so that each means the same everywhere."""

from __future__ import annotations

import argparse
import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from fsmq.cli.console import check_outputs, note
from fsmq.cli.endings import format_by_ending
from fsmq.engine.settings import ENGINES
from fsmq.errors import FsmqError, InputError
from fsmq.notation.tokens import typed
from fsmq.table.names import member_named
from fsmq.table.parts import Recipe

if TYPE_CHECKING:
    from fsmq.api.model import Model

Flags = argparse.ArgumentParser
Adder = Callable[..., object]  # the `add_argument` of a parser, or of one heading in its help
_MODEL_HELP = "a table file, a shipped table (s1q1), Kendall notation (M/M/2/5) or file.py:name"


# What a flag's value may be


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


def amounts(text: str) -> list[float]:
    return [amount(part) for part in text.split(",")]


def _percents(text: str) -> list[float]:
    return [amount(part.strip().removesuffix("%")) for part in text.split(",")]


def _picture(path: str) -> str:
    """A wrong ending is refused now, rather than after a long run."""
    from fsmq.plots.canvas import check_path

    try:
        check_path(path)
    except InputError as error:
        raise FsmqError(error) from None  # argparse would reword a ValueError
    return path


# What happens when a flag is given again. None is dropped in silence.


class LastWins(argparse.Action):
    """For a flag that takes one value."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        # Its value cannot tell that a flag came before, since it may have given the default.
        given = vars(namespace).setdefault("flags_given", set())
        if self.dest in given and value != getattr(namespace, self.dest):
            note(f"{flag} is given more than once, and only the last counts")
        given.add(self.dest)
        setattr(namespace, self.dest, value)


class Joined(argparse.Action):
    """For a list of names: --of a --of b is --of a,b."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        before = getattr(namespace, self.dest)
        setattr(namespace, self.dest, f"{before},{value}" if before else value)


# The flags. In the help, a command's own come first, and then these under their headings.

MODEL, DRAWS, STOPS, OUTPUT = "the model", "the draws", "when to stop", "the output"


@functools.cache
def under(parser: Flags, heading: str) -> Adder:
    """The `add_argument` that puts a flag under a heading."""
    return parser.add_argument_group(heading).add_argument


def repeated(add: Adder, flag: str, metavar: str, help: str) -> None:
    """A flag that takes NAME=VALUE, once for each name."""
    help += "; may be repeated"
    add(flag, type=pair, action="append", default=[], metavar=metavar, help=help)


def model_flags(parser: Flags, name: str = "MODEL") -> None:
    parser.add_argument("model", metavar=name, help=_MODEL_HELP)
    add = under(parser, MODEL)
    repeated(add, "--set", "NAME=VALUE", "give a parameter another value")
    help = 'give a stream another distribution, such as "constant(value=2)" or @file.csv:column'
    repeated(add, "--draws", "STREAM=DISTRIBUTION", help)
    ties_flag(add, "for Kendall notation: ")


def ties_flag(add: Adder, only: str = "") -> None:
    help = f"{only}which goes first at one instant (default: departure)"
    add("--ties", choices=("departure", "arrival"), help=help)


def tail_flags(parser: Flags, only: str = "for Kendall notation: ") -> None:
    """They ask about long waits."""
    add = parser.add_argument
    help = f"{only}add a percentile of the wait to the results; 95 gives wait_p95"
    add("--percentile", type=_percents, action="extend", metavar="P,...", help=help)
    help = f'{only}add the result "within", the share who wait at most T'
    add("--within", type=amount, metavar="T", help=help)


def meets_flag(parser: Flags) -> None:
    help = 'mark the first setting whose results meet a target, such as "mean_wait <= 2"'
    parser.add_argument("--meets", metavar="TARGET", help=help)


def run_flags(parser: Flags, warmup: bool = True, replication: bool = True) -> None:
    draw_flags(parser)
    if replication:
        help = "draw as replication N of a study does (default: 0)"
        under(parser, DRAWS)("--replication", type=count, default=0, metavar="N", help=help)
    add = under(parser, STOPS)
    add("--steps", type=count, metavar="N", help="stop after N steps")
    stop_flags(add)
    if warmup:
        warmup_flag(add)


def draw_flags(parser: Flags) -> None:
    add = under(parser, DRAWS)
    help = "give a stream's values yourself, as 1,1,2 or @file.csv:column"
    repeated(add, "--feed", "STREAM=VALUES", help)
    file_flags(add)
    seed_flag(add)


def file_flags(add: Adder) -> None:
    add("--sheet", metavar="NAME", help="the sheet to read in an xlsx workbook")
    help = "the decimal mark of a data file, if a number such as 1,234 could be read both ways"
    add("--decimal", choices=("point", "comma"), help=help)


def seed_flag(add: Adder) -> None:
    add("--seed", type=count, default=0, metavar="N", help="choose the random draws (default: 0)")


def stop_flags(add: Adder) -> None:
    until_flag(add)
    add("--stop", metavar="EXPR", help="stop after the first step that makes EXPR true")


def until_flag(add: Adder) -> None:
    add("--until", type=amount, metavar="T", help="stop the clock at time T")


def warmup_flag(add: Adder) -> None:
    help = "measure only from time W, by restarting the monitors then"
    add("--warmup", type=amount, default=0.0, metavar="W", help=help)


def engine_flag(parser: Flags, verbose: bool = True) -> None:
    help = "auto (the default), step, python or native; all give the same results"
    parser.add_argument("--engine", choices=ENGINES, default="auto", metavar="NAME", help=help)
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


def search_flags(parser: Flags) -> None:
    add = parser.add_argument
    help = "the longest run to search for, in steps (default: 20)"
    add("--depth", type=count, default=20, metavar="N", help=help)
    add("--timeout", type=amount, default=20, metavar="S", help="seconds to spend (default: 20)")


def plot_flag(parser: Flags, what: str) -> None:
    help = f"draw {what} in a .png, .svg or .pdf file"
    under(parser, OUTPUT)("--plot", type=_picture, metavar="FILE", help=help)


def output_flags(parser: Flags, formats: Sequence[str]) -> None:
    """`settle_outputs` then chooses among the formats, of which the first is the default."""
    parser.set_defaults(formats=formats, format=None)
    if len(formats) > 1:
        help = f"default: by the ending of the -o file, or else {formats[0]}"
        under(parser, OUTPUT)("--format", choices=formats, help=help)
    output_flag(parser)


def output_flag(parser: Flags, help: str = "write to FILE, not to the screen") -> None:
    under(parser, OUTPUT)("-o", "--output", metavar="FILE", help=help)


# From flags to what the API takes


def settle_outputs(args: argparse.Namespace) -> None:
    """Choose the format and check the files before any work, so that no long run is wasted."""
    args.format_was_given = getattr(args, "format", None) is not None
    if "formats" in args and args.format is None:
        is_prose = getattr(args, "explain", False) or getattr(args, "trace", False)
        formats = ["text"] if is_prose else args.formats
        args.format = format_by_ending(args.output, formats) or formats[0]
    check_outputs(args, *picked(args, "output", "plot").values())


def once_each(pairs: Sequence[tuple[str, str]], flag: str) -> dict[str, str]:
    names = [member_named(name, {}) for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{flag} names {name} twice")
    return dict(pairs)


def recipe_of(args: argparse.Namespace) -> Recipe:
    values, draws = once_each(args.set, "--set"), once_each(args.draws, "--draws")
    if getattr(args, "percentile", None) or getattr(args, "within", None) is not None:
        values |= _tail_values(args)
    if any(text.startswith("@") for text in draws.values()):
        from fsmq.api.makers import with_columns

        draws = with_columns(draws, **picked(args, "sheet", "decimal"))
    return Recipe(args.model, values, draws, args.ties)


def _tail_values(args: argparse.Namespace) -> dict[str, str]:
    """The parameters that make Kendall notation give the results of `tail_flags`."""
    from fsmq.loading import is_notation
    from fsmq.queues.tails import tails_of

    tails = tails_of(args.percentile, args.within)
    for model in picked(args, "model", "other").values():
        if not is_notation(model):
            raise tails.how_to_add(model)
    return tails.parameters()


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
