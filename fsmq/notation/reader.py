"""Read the text of a table file into a Table, reporting all its slips together."""

import enum
import functools
from collections.abc import Iterable, Mapping
from pathlib import PurePath

import attrs

from fsmq import limits
from fsmq.errors import InputError, unknown
from fsmq.files.text import decode, read_bytes
from fsmq.notation.declaring import Declarer
from fsmq.notation.markdown import TableFile
from fsmq.notation.readings import first_that_loads
from fsmq.notation.transitions import read_transitions
from fsmq.table.fields import WordField
from fsmq.table.names import Members, Settled, member_named
from fsmq.table.parts import Recipe, Table
from fsmq.table.slips import Cell, SlipError, Slips


def read_file(path: str) -> str:
    """The text of a table file."""
    data = read_bytes(path, limits.TABLE_BYTES + 1)
    _check_size(len(data), path)
    return decode(data, path)


def read_table(text: str, file: str, recipe: Recipe | None = None) -> Table:
    """Parse a table file. The recipe's `set` and `draws` take the place of the file's cells."""
    _check_size(len(text), file)
    if not text.strip():
        raise InputError(f'{file} is empty. "fsmq new FILE.md" writes a table to start from.')
    return first_that_loads(text, file, functools.partial(_table, text, file, recipe or Recipe()))


def _table(text: str, file: str, recipe: Recipe, document: TableFile, slips: Slips) -> Table:
    for needed in ("Event", "Transitions"):
        if needed not in document.sections:
            hint = f'put a pipe table under the heading "## {needed}"; "fsmq new" writes a start'
            slips.add(SlipError(Cell("", file), f"there is no {needed} table", hint))
    slips.report()

    reader = Declarer(document.sections, recipe, slips)
    reader.indexes()
    parameters, streams = tuple(reader.parameters()), tuple(reader.streams())
    state, event = reader.state_and_event()
    monitor = reader.monitor()
    streams += tuple(reader.own_streams((*state, *event)))
    if not event and not slips.found:
        slips.add(SlipError(Cell("", file), "the Event table has no rows, so nothing can happen"))
    invariants, results = tuple(reader.invariants()), tuple(reader.results())
    with slips.noting():
        columns, rows = read_transitions(document.transitions, event, reader.scope, slips)
    slips.report()

    names = {name: item for name, item in reader.names.items() if isinstance(item, Settled)}
    _refuse_unknown(recipe.set, "parameter", [one.name for one in parameters], names)
    _refuse_unknown(recipe.draws, "stream", [one.name for one in streams], names)
    name = PurePath(file).stem if file.lower().endswith(".md") else file
    return Table(
        name=name, title=document.title or name, introduction=document.introduction, text=text,
        recipe=recipe, parameters=parameters, values=reader.known.values, streams=streams,
        state=state, event=event, monitor=monitor, columns=columns, rows=rows,
        invariants=invariants, results=results, names=names,
        shaping=frozenset(reader.known.shaping), warnings=document.warnings,
    )  # fmt: skip


def _refuse_unknown(
    given: Iterable[str], what: str, known: list[str], names: Mapping[str, Settled]
) -> None:
    families = [f.name for f in names.values() if isinstance(f, Members) and f.names[0] in known]
    for name in given:
        if name not in families and member_named(name, names) not in known:
            raise unknown(what, name, [*families, *known])


def reread(table: Table, *, text: str | None = None, recipe: Recipe | None = None) -> Table:
    """The same table with other text, or with other `set` and `draws`."""
    recipe = recipe or table.recipe
    again = read_table(table.text if text is None else text, table.event[0].cell.file, recipe)
    supplied = {name: s for name, s in table.supplied.items() if name not in recipe.draws}
    return with_classes(attrs.evolve(again, name=table.name, supplied=supplied), table.classes)


def with_classes(table: Table, classes: tuple[type, ...]) -> Table:
    """The table with a user's own record classes. Where a word's default there is a member of an
    Enum, records hold its members."""
    defaults = {one.name: one.default for one in attrs.fields(classes[0])} if classes else {}
    state = tuple(
        attrs.evolve(field, enum=type(defaults[field.name]))
        if isinstance(field, WordField) and isinstance(defaults.get(field.name), enum.Enum)
        else field
        for field in table.state
    )
    return attrs.evolve(table, state=state, classes=classes)


def _check_size(size: int, file: str) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(f"{file} is past the limit of 1 MB for a table file")
