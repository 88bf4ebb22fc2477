"""The ways to make a Model."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from fsmq.api.keywords import demand, with_hints
from fsmq.api.listener import notify
from fsmq.api.model import Model
from fsmq.engine.suspects import suspects
from fsmq.errors import InputError
from fsmq.loading import is_notation, load_table
from fsmq.notation.reader import read_table
from fsmq.notation.shelf import rows_and_title, shipped
from fsmq.queues.ranges import within_ranges
from fsmq.table.parts import Recipe, Table

Setting = float | str | Sequence[Any]  # a list, or a list of lists, sets a family


def load(
    model: str | os.PathLike[str],
    /,
    *,
    draws: Mapping[str, str] | None = None,
    ties: str | None = None,
    **parameters: Setting,
) -> Model:
    """A table file, a shipped table, or Kendall notation, with other values for its parameters."""
    demand(model, str | os.PathLike, "load takes a path, a table's name or Kendall notation")
    draws = _by_name("draws", draws)
    for text in draws.values():
        demand(text, str, "draws takes a distribution as text; feed takes SciPy's and lists")
    tails: dict[str, str] = {}
    if is_notation(os.fspath(model)):  # in a table file these two may be parameters
        from fsmq.queues.tails import tails_of  # and a table file starts sooner without this

        asked = tails_of(parameters.pop("percentile", None), parameters.pop("within", None))
        tails = asked.parameters()
    values = _texts(parameters) | tails
    recipe = Recipe(os.fspath(model), values, with_columns(draws), ties)
    return _with_whole_lists(load_recipe(recipe), parameters)


def with_columns(
    draws: Mapping[str, str], sheet: str | None = None, decimal: str | None = None
) -> dict[str, str]:
    """With each @file:column read. Only a caller's own words come here, never a table's."""
    texts = dict(draws)
    for stream, text in draws.items():
        if text.startswith("@"):
            from fsmq.logs.column_draws import column_draws

            texts[stream] = column_draws(stream, text, notify, sheet, decimal)
    return texts


def load_recipe(recipe: Recipe) -> Model:
    """`load`, for flags: there a parameter may be called draws or ties."""
    table = load_table(recipe)
    return Model(announced(table, table.recipe.set))


def parse(text: str, /, **parameters: Setting) -> Model:
    """The model in the text of a table file."""
    demand(text, str, "parse takes the text of a table file, and load takes its path")
    lines = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    table = within_ranges(read_table(lines, "table", Recipe(set=_texts(parameters))))
    model = Model(announced(attrs.evolve(table, name=table.title), parameters))
    return _with_whole_lists(model, parameters)


@with_hints
def define(
    state: type,
    event: type,
    monitor: type,
    transitions: str,
    *,
    name: str = "model",
    parameters: Mapping[str, object] | None = None,
    streams: Mapping[str, object] | None = None,
    definitions: Mapping[str, object] | None = None,
    invariants: Iterable[object] = (),
    results: Mapping[str, object] | None = None,
) -> Model:
    """A model from three frozen attrs classes and the transition table as pipe text.

    Each parameter, stream, definition, invariant and result is what its cell would hold, or a pair
    of that and a meaning. A stream may also be a list, an iterator or a frozen SciPy distribution.
    """
    from fsmq.notation.classes import from_classes

    demand(transitions, str, "transitions takes a pipe table as one text")
    demand(name, str, "name takes text")
    table = from_classes(
        (state, event, monitor), transitions, name=name, invariants=_invariants(invariants),
        parameters=_by_name("parameters", parameters), streams=_by_name("streams", streams),
        definitions=_by_name("definitions", definitions), results=_by_name("results", results),
    )  # fmt: skip
    return Model(announced(table))


def _by_name(what: str, entries: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if entries is None or (isinstance(entries, Sequence) and not entries):
        return {}
    demand(entries, Mapping, f"{what} takes a dict, with an entry for each name")
    for name in entries:
        demand(name, str, f"the keys of {what} are names")
    return entries


def _invariants(given: Iterable[object] | None) -> Iterable[object]:
    """Taken as a list, one text would give its letters, and a dict would lose its meanings."""
    if isinstance(given, str):
        return [given]
    if isinstance(given, Mapping):
        return given.items()
    demand(given, Iterable | None, 'invariants takes a list, such as ["n >= 0"]')
    return () if given is None else given


def announced(table: Table, given: Iterable[str] = ()) -> Table:
    """The table, once its notes are out. Every call and command that loads one comes through here.

    `given` names the parameters that the user set.
    """
    for warning in (*table.warnings, *suspects(table)):
        notify(str(warning))
    for name in given:
        if table.is_idle_parameter(name):
            notify(f"--set {name} changes nothing, since nothing uses that parameter")
    return table


def shelf_lines() -> Iterator[str]:
    """The shipped tables, as `fsmq list` prints them."""
    from fsmq.trace.grids import Heading, text_lines

    headings = [Heading("table", left=True), Heading("rows"), Heading("about", left=True)]
    rows = ((name, *rows_and_title(path)) for name, path in shipped().items())
    yield from text_lines(headings, rows)
    yield from ("", "Kendall notation, such as M/M/2/5, names a table too.")


def starter() -> str:
    """The text of a first table file."""
    path = os.path.join(os.path.dirname(__file__), "starter.md")
    with open(path, encoding="utf-8") as file:
        return file.read()


def _texts(parameters: Mapping[str, object]) -> dict[str, str]:
    from fsmq.notation.classes import setting_text

    return {name: setting_text(value) for name, value in parameters.items()}


def _with_whole_lists(model: Model, parameters: Mapping[str, object]) -> Model:
    """Refuse [3] for a family of several. Once it is text, it would pass for one value for all."""
    from fsmq.notation.classes import is_list

    for name, value in parameters.items():
        count = len(model._table.members_named(name))
        if is_list(value) and count > 1 and not re.search("[,;]", model._table.recipe.set[name]):
            raise InputError(
                f"{name}: 1 value for its {count} members. Give one for each, or a number for all"
            )
    return model
