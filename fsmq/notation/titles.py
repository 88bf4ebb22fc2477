"""Read the column titles of a pipe table of transitions."""

from collections.abc import Mapping

import attrs

from fsmq.errors import did_you_mean
from fsmq.notation.members import known_member
from fsmq.notation.parser import Parser
from fsmq.notation.scope import Declared, Scope, first_member
from fsmq.notation.settling import Pending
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
                hint = f"a next column has a prime: {column.title}'"
                is_current = column.kind == "current"
                raise SlipError(here, "this column comes twice", hint if is_current else "")
            columns[column] = cell.index
    return columns


def subject_of(column: Column, cell: Cell, scope: Scope) -> Subject | Pending:
    """What heads a column, for the row of this cell."""
    found: object = scope.declared[column.field]
    if isinstance(found, Members):
        title = attrs.evolve(cell, text=column.title.removesuffix("'"))
        parser = Parser(title, scope.at("a guard"))
        found = known_member(parser, parser.take())
        parser.end()
    assert isinstance(found, Subject | Pending)
    return found


def _column(here: Cell, text: str, declared: Mapping[str, Declared]) -> Column:
    """From a title such as `when`, `est'` or `line[i+1]'`."""
    start, bracket, rest = text.partition("[")
    name = start.replace(" ", "").removesuffix("'")
    title = name + bracket + rest.removesuffix("'").strip()  # without its prime
    is_primed = text.endswith("'")
    found = _one_member(here, name, bool(bracket), declared)
    if not is_primed and title.lower() == "when":
        return Column("when", "when", "")
    if not isinstance(found, Subject):
        if not is_primed and title.lower() == "event":
            return Column("event", "event", "")
        raise _unknown_field(here, name, declared)
    if bracket and start.rstrip().endswith("'"):
        raise SlipError(here, "the prime comes after the brackets", f"write {title}'")
    _refuse_changes(here, name, found, is_primed)
    if found.role == "monitor":
        return Column(title, "monitor", name)
    return Column(f"{title}'", "next", name) if is_primed else Column(title, "current", name)


def _one_member(
    here: Cell, name: str, has_brackets: bool, declared: Mapping[str, Declared]
) -> Declared | None:
    """What a title names. For a family it is the first member, since all are of one kind."""
    found = declared.get(name)
    if isinstance(found, Members):
        if not has_brackets:
            raise SlipError(here, f'"{name}" is a family', f"name a member, as in {found.title}")
        return declared[first_member(found)]
    if found and has_brackets:
        raise SlipError(here, f'"{name}" is not a family', "remove the brackets")
    return found


def _unknown_field(here: Cell, name: str, declared: Mapping[str, Declared]) -> SlipError:
    names = [item.name for item in declared.values() if isinstance(item, Subject)]
    near = did_you_mean(name, [*names, *FIXED_TITLES, "event"])
    hint = f"a column is headed by a field of State, Event or Monitor. {near}"
    return SlipError(here, f'unknown field "{name}"', hint)


def _refuse_changes(here: Cell, name: str, found: Subject, is_primed: bool) -> None:
    if isinstance(found, Watcher):
        raise SlipError(here, f'"{name}" is an {found.kind}(...) and keeps itself', "remove it")
    if is_primed and isinstance(found, KeptEvent):
        hint = "remove the column; the event follows the fields that it reads"
        raise SlipError(here, f'"{name}" is {found.kind}(...) and keeps itself', hint)
    if is_primed and isinstance(found, Definition | Stream):
        hint = "it can head only a current column, which has no prime"
        raise SlipError(here, f'"{name}" is a {found.role}, which no row can change', hint)
