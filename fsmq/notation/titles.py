"""Read the column titles of a pipe table of transitions."""

from collections.abc import Mapping

import attrs

from fsmq.errors import did_you_mean
from fsmq.notation.members import named
from fsmq.notation.parser import Parser
from fsmq.notation.scope import Declared, Scope
from fsmq.notation.settling import Doubtful
from fsmq.notation.tokens import typed
from fsmq.table.fields import Field, KeptEvent, Watcher
from fsmq.table.names import Definition, Members
from fsmq.table.parts import Column, Stream
from fsmq.table.slips import Cell, SlipError, Slips

FIXED_TITLES = ("transition", "when", "meaning")
Subject = Field | Definition | Stream  # what may head a column


def read_titles(
    header: list[Cell], declared: Mapping[str, Declared], slips: Slips
) -> dict[Column, int]:
    """Each column that holds guards or updates, with its place in a line."""
    columns: dict[Column, int] = {}
    for cell in header:
        if cell.text.lower() in ("transition", "meaning"):
            continue
        with slips.noting():
            here = attrs.evolve(cell, text="", row="Transitions", column=cell.text)
            column = _column(here, typed(cell.text), declared)
            if column in columns:
                hint = f"a next column has a prime: {column.title}'" * (column.kind == "current")
                raise SlipError(here, "this column comes twice", hint)
            columns[column] = cell.index
    return columns


def subject_of(column: Column, cell: Cell, scope: Scope) -> Subject | Doubtful:
    """What heads a column, for the row of this cell."""
    found = scope.declared[column.field]
    if isinstance(found, Members):
        parser = Parser(
            attrs.evolve(cell, text=column.title.removesuffix("'")), scope.at("a guard")
        )
        found = named(parser, parser.take())
        parser.end()
    assert isinstance(found, Subject | Doubtful)
    return found


def _column(here: Cell, title: str, declared: Mapping[str, Declared]) -> Column:
    start, bracket, rest = title.partition("[")
    name, is_primed = start.replace(" ", "").removesuffix("'"), title.endswith("'")
    title = name + bracket + rest.removesuffix("'").strip()
    found = declared.get(name)
    if isinstance(found, Members):
        if not bracket:
            raise SlipError(here, f'"{name}" is a family', f"name a member, as in {found.title}")
        found = declared[found.names[0]]
    elif bracket and found:
        raise SlipError(here, f'"{name}" is not a family', "remove the brackets")
    if title.lower() == "when" and not is_primed:
        return Column("when", "when", "")
    if title.lower() == "event" and not is_primed and not isinstance(found, Subject):
        return Column("event", "event", "")
    if not isinstance(found, Subject):
        names = [item.name for item in declared.values() if isinstance(item, Subject)]
        near = did_you_mean(name, [*names, *FIXED_TITLES, "event"])
        hint = f"a column is headed by a field of State, Event or Monitor. {near}"
        raise SlipError(here, f'unknown field "{name}"', hint)
    if start.rstrip().endswith("'") and bracket:
        raise SlipError(here, "the prime comes after the brackets", f"write {title}'")
    _refuse_changes(here, name, found, is_primed)
    if found.role == "monitor":
        return Column(title, "monitor", name)
    return Column(f"{title}'", "next", name) if is_primed else Column(title, "current", name)


def _refuse_changes(here: Cell, name: str, found: Subject, is_primed: bool) -> None:
    if isinstance(found, Watcher):
        raise SlipError(here, f'"{name}" is an {found.kind}(...) and keeps itself', "remove it")
    if is_primed and isinstance(found, KeptEvent):
        hint = "remove the column; the event follows the fields that it reads"
        raise SlipError(here, f'"{name}" is {found.kind}(...) and keeps itself', hint)
    if is_primed and isinstance(found, Definition | Stream):
        hint = "it can head only a current column, which has no prime"
        raise SlipError(here, f'"{name}" is a {found.role}, which no row can change', hint)
