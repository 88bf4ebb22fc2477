"""Read the text of a table file into a Table, reporting all its slips together."""

import functools
import keyword
import re
from collections.abc import Iterator, Mapping
from pathlib import PurePath

import attrs

from fsmq import limits
from fsmq.errors import InputError, did_you_mean, listing, unknown
from fsmq.files.text import decode, read_bytes
from fsmq.notation.draws_cell import read_stream
from fsmq.notation.initial_cell import read_field
from fsmq.notation.markdown import TableFile
from fsmq.notation.parser import parse
from fsmq.notation.pipes import PipeTable
from fsmq.notation.readings import first_that_loads
from fsmq.notation.scope import Declared, Scope
from fsmq.notation.tokens import INFINITY, WORDS, formula, typed
from fsmq.notation.transitions import FIXED_TITLES, check_width, read_transitions
from fsmq.table import tree
from fsmq.table.evaluate import on_paper
from fsmq.table.fields import Field, Holder, NumberField
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.parts import RECORDS, Invariant, Parameter, Recipe, Result, Stream, Table
from fsmq.table.slips import Cell, SlipError, Slips
from fsmq.table.streams import distribution_of

_KEYS = "uniform(low=0, high=1)"  # what a random queue draws its keys from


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
    for later in document.transitions[1:]:
        problem, hint = "a second table in the Transitions section", "join the two"
        slips.add(SlipError(Cell("", file, later.line), problem, hint))
    for needed in ("Event", "Transitions"):
        if needed not in document.sections:
            hint = f'put a pipe table under the heading "## {needed}"; "fsmq new" writes a start'
            slips.add(SlipError(Cell("", file), f"there is no {needed} table", hint))
    slips.report()

    reader = _Reader(document.sections, recipe, slips)
    parameters = tuple(reader.parameters())
    streams = tuple(reader.streams())
    state, event, monitor = (tuple(reader.fields(role)) for role in RECORDS)
    streams += tuple(reader.key_streams(state))
    if not event and not slips.found:
        slips.add(SlipError(Cell("", file), "the Event table has no rows, so nothing can happen"))
    invariants, results = tuple(reader.invariants()), tuple(reader.results())
    with slips.noting():
        columns, rows = read_transitions(document.sections["Transitions"], reader.declared, slips)
    slips.report()

    for name in recipe.set.keys() - reader.values.keys():
        raise unknown("parameter", name, reader.values)
    for name in recipe.draws.keys() - {stream.name for stream in streams}:
        raise unknown("stream", name, (stream.name for stream in streams))
    name = PurePath(file).stem if file.lower().endswith(".md") else file
    return Table(
        name=name, title=document.title or name, introduction=document.introduction, text=text,
        recipe=recipe, parameters=parameters, values=reader.values, streams=streams,
        state=state, event=event, monitor=monitor, columns=columns, rows=rows,
        invariants=invariants, results=results, warnings=document.warnings,
    )  # fmt: skip


def reread(table: Table, *, text: str | None = None, recipe: Recipe | None = None) -> Table:
    """The same table with other text, or with other `set` and `draws`."""
    recipe = recipe or table.recipe
    again = read_table(table.text if text is None else text, table.event[0].cell.file, recipe)
    supplied = {name: s for name, s in table.supplied.items() if name not in recipe.draws}
    return attrs.evolve(again, name=table.name, classes=table.classes, supplied=supplied)


def _check_size(size: int, file: str) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(f"{file} is past the limit of 1 MB for a table file")


class _Reader:
    """Reads the sections in order. A name whose cell has a slip is still declared, as a zero,
    so that the one slip is not reported again wherever the name is used."""

    def __init__(self, sections: Mapping[str, PipeTable], recipe: Recipe, slips: Slips) -> None:
        self.sections, self.recipe, self.slips = sections, recipe, slips
        self.declared: dict[str, Declared] = {}
        self.values: dict[str, float] = {}
        self.have_values = False
        self.scope = Scope("a parameter", self.declared)

    def parameters(self) -> Iterator[Parameter]:
        for name, cell, meaning in self._entries("Parameters", "value", self.declared):
            if name in self.recipe.set:
                cell = formula(Cell(self.recipe.set[name].strip(), f"--set {name}"))
            parameter = Parameter(name, tree.ZERO, cell, meaning)
            with self.slips.noting():
                parameter = attrs.evolve(parameter, value=tree.as_number(parse(cell, self.scope)))
                if not self.slips.found:
                    self.values[name] = self._value(parameter.value, cell)
            self.declared[name] = parameter
            yield parameter
        self.have_values = not self.slips.found

    def streams(self) -> Iterator[Stream]:
        for name, cell, meaning in self._entries("Streams", "draws", self.declared):
            stream = self.declared[name] = self._stream(name, cell, meaning)
            yield stream

    def key_streams(self, state: tuple[Field, ...]) -> Iterator[Stream]:
        for field in state:
            if isinstance(field, Holder) and field.order == "random":
                cell = attrs.evolve(field.cell, text=_KEYS)
                stream = self._stream(field.name, cell, f"random order of {field.name}")
                yield attrs.evolve(stream, is_key=True)

    def fields(self, role: str) -> Iterator[Field]:
        for name, cell, meaning in self._entries(role.title(), "initial", self.declared):
            field: Field = NumberField(name, role, cell, meaning, tree.ZERO)
            with self.slips.noting():
                if keyword.iskeyword(name) or name.lower() in (*FIXED_TITLES, "self"):
                    raise SlipError(cell, f'a field cannot be called "{name}"', "rename it")
                field = read_field(name, role, cell, meaning, self.scope)
                if self.have_values and isinstance(field, Holder):
                    self._check_counts(field)
            self.declared[name] = field
            yield field

    def invariants(self) -> Iterator[Invariant]:
        scope = Scope("an invariant", self.declared)
        for number, cells in enumerate(self._rows("Invariants", "holds"), 1):
            cell = formula(attrs.evolve(cells["holds"], row=f"invariant {number}"))
            with self.slips.noting():
                yield Invariant(tree.as_condition(parse(cell, scope)), cell, cells["meaning"].text)

    def results(self) -> Iterator[Result]:
        earlier: dict[str, tree.Expr] = {}
        scope = Scope("a result", self.declared, earlier)
        for name, cell, meaning in self._entries("Results", "value", earlier):
            with self.slips.noting():
                yield Result(name, tree.as_number(parse(cell, scope)), cell, meaning)
            earlier[name] = tree.Named("result", name)

    def _stream(self, name: str, cell: Cell, meaning: str) -> Stream:
        if name in self.recipe.draws:
            cell = Cell(self.recipe.draws[name].strip(), f"--draws {name}")
        stream = Stream(name, "fed", (), cell, meaning)
        with self.slips.noting():
            stream = read_stream(name, cell, self.scope, meaning)
            if self.have_values:
                distribution_of(stream, self.values)
        return stream

    def _value(self, expr: tree.Expr, cell: Cell) -> float:
        try:
            return on_paper(expr, self.values)
        except UNDEFINED as error:
            given = [f"{name}={text}" for name, text in self.recipe.set.items()]
            hint = f"this is with {listing(given)}" if given else ""
            raise SlipError(cell, why_undefined(error), hint) from None

    def _check_counts(self, field: Holder) -> None:
        counts = [self._value(fill.count, field.cell) for fill in field.fills]
        if sum(counts) > limits.ITEMS_WAITING:
            problem = f"the count is past the limit of {limits.ITEMS_WAITING:,} items waiting"
            raise SlipError(field.cell, problem)
        for count in counts:
            if count < 0 or not count.is_integer():
                raise SlipError(field.cell, f"a count is a whole number, 0 or more, not {count:g}")

    def _entries(
        self, section: str, title: str, taken: Mapping[str, object]
    ) -> Iterator[tuple[str, Cell, str]]:
        """The name, the cell under `title` and the meaning, for each row with a usable name."""
        for cells in self._rows(section, "name", title):
            name = typed(cells["name"].text)
            here = attrs.evolve(cells["name"], row=section)
            if not re.fullmatch(r"[^\W\d_]\w*", name) or not name.isidentifier():
                hint = "a name is a letter, then letters, digits and _"
                self.slips.add(SlipError(here, f'"{name}" is not a name', hint))
            elif name.lower() in (*WORDS, *INFINITY):
                self.slips.add(SlipError(here, f'"{name}" has a meaning of its own', "rename it"))
            elif name in taken:
                self.slips.add(SlipError(here, f'"{name}" is declared twice', "rename one"))
            else:
                cell = formula(attrs.evolve(cells[title], row=f'{section} "{name}"'))
                yield name, cell, cells["meaning"].text

    def _rows(self, section: str, *needed: str) -> Iterator[dict[str, Cell]]:
        """The rows of a section, each as its cells by column title."""
        grid = self.sections.get(section)
        if grid is None:
            return
        titles = [cell.text.lower() for cell in grid.header]
        for title in needed:
            if titles.count(title) != 1:
                here = attrs.evolve(grid.header[0], text="", row=section)
                hint = f"its columns are {', '.join(needed)} and meaning. "
                hint += "".join(did_you_mean(other, [title]) for other in set(titles) - {title})
                self.slips.add(SlipError(here, f'the table needs one "{title}" column', hint))
                self.slips.report()  # all that follows would trip over the missing names
        for row in grid.rows:
            with self.slips.noting():
                if titles[len(row) :] != ["meaning"]:
                    here = attrs.evolve(row[0], text="", row=f'{section} "{row[0].text}"')
                    check_width(here, row, grid.header)
            cells = {t: attrs.evolve(c, column=t) for t, c in zip(titles, row, strict=False)}
            yield dict.fromkeys((*needed, "meaning"), attrs.evolve(row[0], text="")) | cells
