"""Read the text of a table file into a Table, reporting all its slips together."""

import contextlib
import enum
from collections.abc import Iterable, Mapping
from pathlib import PurePath

import attrs

from fsmq import limits
from fsmq.errors import InputError, listing, unknown
from fsmq.files.text import decode, read_bytes
from fsmq.notation.declaring import Declarer
from fsmq.notation.markdown import TableFile, read_document
from fsmq.notation.scope import first_member
from fsmq.notation.sections import OPTIONAL_SECTIONS
from fsmq.notation.tokens import with_superscripts_in_names
from fsmq.notation.transitions import read_transitions
from fsmq.table.fields import WordField
from fsmq.table.names import Members, Settled, member_named
from fsmq.table.parts import Parameter, Recipe, Stream, Table
from fsmq.table.slips import Cell, SlipError, Slips


def read_file(path: str) -> str:
    """The text of a table file."""
    data = read_bytes(path, limits.TABLE_BYTES + 1)
    _check_size(len(data), path)
    return decode(data, path)


def read_table(text: str, file: str, recipe: Recipe | None = None) -> Table:
    """Parse a table file. The recipe's `set` and `draws` take the place of the file's cells.

    A file that is refused is tried in two more ways. The usual way comes first, so that a file
    which loads by it never changes its meaning.
    """
    _check_size(len(text), file)
    if not text.strip():
        raise InputError(f'{file} is empty. "fsmq new FILE.md" writes a table to start from.')
    reading = _Reading(text, file, recipe or Recipe())
    try:
        return reading.table(text)
    except InputError as error:
        refusal = error
    if (lowered := with_superscripts_in_names(text)) != text:  # n¹ may be a name, not a power
        with contextlib.suppress(InputError):
            return reading.table(lowered)
    if "\t" in text:
        return reading.table(text, tabs=True)
    raise refusal


class _Reading:
    def __init__(self, text: str, file: str, recipe: Recipe) -> None:
        self.text, self.file, self.recipe = text, file, recipe

    def table(self, text: str, *, tabs: bool = False) -> Table:
        slips = Slips()
        document = read_document(text, self.file, slips, tabs=tabs)
        layout_is_sound = not slips.found
        try:
            return self._build(document, slips)
        except InputError as error:
            if layout_is_sound and slips.found and (table := self._without_notes(document, slips)):
                return table
            if not document.warnings:
                raise
            # What was passed over is often the cause of the error.
            notes = (f"note: {warning}" for warning in document.warnings[:5])
            raise InputError("\n\n".join([str(error), *notes])) from None

    def _without_notes(self, document: TableFile, slips: Slips) -> Table | None:
        """Notes may be headed Definitions or Indexes too. If the file loads only without such a
        section, the section is taken for notes, with a warning."""
        present = [name for name in OPTIONAL_SECTIONS if name in document.sections]
        attempts = [[name] for name in present]
        if len(present) > 1:
            attempts.append(present)
        for left_out in attempts:
            sections = {k: table for k, table in document.sections.items() if k not in left_out}
            try:
                table = self._build(attrs.evolve(document, sections=sections), Slips())
            except InputError:
                continue
            first = min(slips.found, key=lambda slip: slip.cell.line)
            problem = f"the {listing(left_out)} section is passed over as prose, because of this"
            note = SlipError(first.cell, f"{problem}: {first.problem}", first.hint, first.span)
            return attrs.evolve(table, warnings=(*table.warnings, note))
        return None

    def _build(self, document: TableFile, slips: Slips) -> Table:
        """Read the sections, in the order in which they may use each other's names."""
        file, recipe = self.file, self.recipe
        for needed in ("Event", "Transitions"):
            if needed not in document.sections:
                hint = (
                    f'put a pipe table under the heading "## {needed}"; "fsmq new" writes a start'
                )
                slips.add(SlipError(Cell("", file), f"there is no {needed} table", hint))
        slips.report()

        reader = Declarer(document.sections, recipe, slips)
        reader.indexes()
        parameters, streams = tuple(reader.parameters()), tuple(reader.streams())
        state, event = reader.state_and_event()
        monitor = reader.monitor()
        streams += tuple(reader.own_streams((*state, *event)))
        if not event and not slips.found:
            problem = "the Event table has no rows, so nothing can happen"
            slips.add(SlipError(Cell("", file), problem))
        invariants, results = tuple(reader.invariants()), tuple(reader.results())
        with slips.noting():
            columns, rows = read_transitions(document.transitions, event, reader.scope, slips)
        slips.report()

        names = {name: item for name, item in reader.names.items() if isinstance(item, Settled)}
        _refuse_unknown(recipe.set, "parameter", parameters, names)
        _refuse_unknown(recipe.draws, "stream", streams, names)
        name = PurePath(file).stem if file.lower().endswith(".md") else file
        return Table(
            name=name, title=document.title or name, introduction=document.introduction,
            text=self.text, recipe=recipe, parameters=parameters, values=reader.known.values,
            streams=streams, state=state, event=event, monitor=monitor, columns=columns, rows=rows,
            invariants=invariants, results=results, names=names,
            shaping=frozenset(reader.known.shaping), warnings=document.warnings,
        )  # fmt: skip


def _refuse_unknown(
    given: Iterable[str],
    what: str,
    declared: Iterable[Parameter | Stream],
    names: Mapping[str, Settled],
) -> None:
    """A flag may name what is declared, or a family of those."""
    known = dict.fromkeys(item.name for item in declared)
    families = [
        f.name for f in names.values() if isinstance(f, Members) and first_member(f) in known
    ]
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
    state = []
    for field in table.state:
        default = defaults.get(field.name)
        if isinstance(field, WordField) and isinstance(default, enum.Enum):
            field = attrs.evolve(field, enum=type(default))
        state.append(field)
    return attrs.evolve(table, state=tuple(state), classes=classes)


def _check_size(size: int, file: str) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(f"{file} is past the limit of 1 MB for a table file")
