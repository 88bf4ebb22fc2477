"""Read the cells of one row into its guards, its updates and its draws."""

import re
from collections.abc import Iterable

import attrs

from fsmq.errors import did_you_mean
from fsmq.notation.parser import Parser, parse
from fsmq.notation.row_cells import current_cell, event_cell, is_signed, letter_of, next_cell
from fsmq.notation.scope import Scope
from fsmq.notation.settling import FAILS, HOLDS, Pending
from fsmq.notation.titles import Subject, subject_of
from fsmq.notation.unknown_names import unknown_name
from fsmq.table import tree
from fsmq.table.changes import Assign, Change, Pop, Push, Update
from fsmq.table.fields import DeadlineField, Field, KeptEvent, RateField
from fsmq.table.parts import Column, Guard, Row, Stream
from fsmq.table.slips import Cell, SlipError, Slips


class Events:
    """What rows need to know of the Event section."""

    def __init__(self, events: Iterable[Field]) -> None:
        self.fields = {field.name: field for field in events}
        self.places = {name: place for place, name in enumerate(self.fields)}
        self._readers: dict[str, set[str]] = {}  # for each field, the kept events that read it
        for event in self.fields.values():
            if isinstance(event, KeptEvent):
                for name in tree.fields_in(event.argument):
                    self._readers.setdefault(self._holder(name), set()).add(event.name)

    def _holder(self, name: str) -> str:
        """A deadline counts as its queue. Any other field is itself."""
        return self.fields[name].holder if name in self.fields else name

    def renewed(self, updates: Iterable[Update], fired: str | None) -> list[Field]:
        """The `when`, `at` and `rate` events that a row must work out again: those that read a
        field which it changes, and the `rate` event that fires it."""
        names: set[str] = set()
        for update in updates:
            names.update(self._readers.get(self._holder(update.field), ()))
        if fired and isinstance(self.fields[fired], RateField):
            names.add(fired)
        return [self.fields[name] for name in sorted(names, key=self.places.__getitem__)]


class RowReader:
    """`blank` has the row's number, its names and its cells, and `read` fills in the rest."""

    def __init__(self, blank: Row, scope: Scope, events: Events, slips: Slips) -> None:
        self.blank, self.scope, self.events, self.slips = blank, scope, events, slips
        self.cells = {c: cell for c, cell in blank.written.items() if _says_something(c, cell)}
        self.subjects: dict[Column, Subject | Pending] = {}
        self.letters: dict[str, tree.Expr] = {}

    def read(self) -> Row | None:
        """None if the row's indexes leave it out."""
        for column in self._columns("current"):
            with self.slips.noting():
                self._bind(column)
        when = self._when()
        if when and when[0].condition is FAILS:
            return None
        event, event_guard = self._event()
        # Whatever the order of the columns, `line: >0` is tried before a guard on line.work.
        guards = [*event_guard, *sorted(self._current_guards(), key=_reads_head), *when]
        updates = self._updates()

        renewed = self.events.renewed(updates, event)
        written = {self._resolved(column): cell for column, cell in self.blank.written.items()}
        return attrs.evolve(
            self.blank, written=written, letters=self._drawn_letters(), guards=tuple(guards),
            updates=tuple(updates), draws=self._draws(updates, renewed), event=event,
            renews=tuple(field.name for field in renewed),
        )  # fmt: skip

    def _draws(self, updates: list[Update], renewed: list[Field]) -> tuple[tree.Draw, ...]:
        """Those of the streams that head a column, of the next cells, and of `rate` events."""
        streams = (subject for subject in self.subjects.values() if isinstance(subject, Stream))
        exprs: list[tree.Expr] = [tree.Draw(stream.name) for stream in streams]
        for update in updates:
            exprs += update.exprs
        for event in renewed:
            exprs += event.exprs
        return tree.draws_in(*exprs)

    def _columns(self, *kinds: str) -> list[Column]:
        return [column for column in self.cells if column.kind in kinds]

    def _resolved(self, column: Column) -> Column:
        """The column with this row's member in place of a family."""
        subject = self.subjects.get(column)
        return attrs.evolve(column, field=subject.name) if isinstance(subject, Subject) else column

    # Letters

    def _bind(self, column: Column) -> None:
        subject = subject_of(column, self.cells[column], self.scope)
        value = _value_of(subject)
        is_word = tree.words_of(value) or self._may_be_a_word(column, subject)
        if not is_word and (letter := self._new_letter(column)):
            self.letters[letter] = value
        self.subjects[column] = subject

    def _may_be_a_word(self, column: Column, subject: Subject | Pending) -> bool:
        """A member that is out of range has no words to ask for, so go by the cell."""
        first = re.split(r"\W", self.cells[column].text)[0]
        return isinstance(subject, Pending) and first in self.scope.declared

    def _state_field(self, column: Column) -> str:
        return column.field if self.scope.declared[column.field].role == "state" else ""

    def _new_letter(self, column: Column) -> str | None:
        cell = self.cells[column]
        token = letter_of(cell, self.scope)
        if token is None:
            return None
        word = token.text
        if word in self.letters:
            hint = f"to demand the same value here, write ={word}"
            raise SlipError(cell, f'"{word}" is bound twice in this row', hint, token.span)
        # A misspelt parameter would bind as a letter and match anything.
        words = re.findall(r"\w+", " ".join(other.text for other in self.cells.values()))
        if not re.fullmatch(r"\w\d*", word) and words.count(word) == 1:
            near = did_you_mean(word, ["inf", *(f"={name}" for name in self.scope.declared)])
            hint = f"a word binds like a letter only if the row goes on to use it. {near}"
            field = self._state_field(column) if word == cell.text else ""
            raise unknown_name(cell, word, token.span, hint, field)
        return word

    def _drawn_letters(self) -> dict[str, tree.Expr]:
        """Once the row fires, the value that it looked at in a stream is its draw."""
        return {
            letter: tree.Draw(value.stream) if isinstance(value, tree.Peek) else value
            for letter, value in self.letters.items()
        }

    # Guards

    def _guard_scope(self) -> Scope:
        return attrs.evolve(self.scope, place="a guard", local=self.letters)

    def _when(self) -> list[Guard]:
        for column in self._columns("when"):
            with self.slips.noting():
                condition = parse(self.cells[column], self._guard_scope(), Parser.condition)
                return [] if condition is HOLDS else [Guard(self.cells[column], condition)]
        return []

    def _event(self) -> tuple[str | None, list[Guard]]:
        for column in self._columns("event"):
            with self.slips.noting():
                name = event_cell(self.cells[column], self._guard_scope()).name
                word = tree.Word(float(self.events.places[name]), name)
                return name, [Guard(self.cells[column], tree.Compare("==", tree.FIRST_DUE, word))]
        return None, []

    def _current_guards(self) -> list[Guard]:
        guards = []
        for column, subject in self.subjects.items():
            with self.slips.noting():
                if isinstance(subject, Pending):
                    raise subject.slip
                cell, is_time = self.cells[column], subject.role == "event"
                if guard := current_cell(cell, _value_of(subject), self._guard_scope(), is_time):
                    guards.append(guard)
        return guards

    # Updates

    def _updates(self) -> list[Update]:
        """The pops of deadlines come first, and then the rest by column."""
        updates: dict[str, Update] = {}
        for column in self._columns("next", "monitor"):
            place = "a next cell" if column.kind == "next" else "a monitor's cell"
            letters, name = self._drawn_letters(), self._state_field(column)
            scope = attrs.evolve(self.scope, place=place, local=letters, field=name)
            with self.slips.noting():
                field = self.subjects[column] = subject_of(column, self.cells[column], self.scope)
                if isinstance(field, Pending):
                    raise field.slip
                assert isinstance(field, Field)
                update = next_cell(self.cells[column], field, scope)
                earlier = updates.get(field.name)
                updates[field.name] = _one_after_another(earlier, update) if earlier else update
        declared = self.scope.declared
        return sorted(
            updates.values(), key=lambda u: not isinstance(declared[u.field], DeadlineField)
        )


def _says_something(column: Column, cell: Cell) -> bool:
    """A lone = in a guard's cell is a slip, unless the column has a member for a title."""
    if cell.text == "=":
        return not column.is_next and "[" not in column.title
    return not cell.is_idle


def _value_of(subject: Subject | Pending) -> tree.Expr:
    if isinstance(subject, Stream):
        return tree.Peek(subject.name)
    return subject if isinstance(subject, Pending) else tree.as_number(subject.value)


def _reads_head(guard: Guard) -> bool:
    return any(isinstance(node, tree.Head) for node in tree.nodes(guard.condition))


def _one_after_another(first: Update, second: Update) -> Update:
    """Two columns, such as n[i]' and n[j]', have turned out to be one member."""
    both = attrs.evolve(
        first.cell, text=f"{first.cell.text}; {second.cell.text}",
        column=f"{first.cell.column} and {second.cell.column}",
    )  # fmt: skip
    if isinstance(first, Change) and isinstance(second, Change):
        later = (_with_later_key(one, len(first.pushes)) for one in second.operations)
        return Change(first.field, both, (*first.operations, *later))
    are_signed = is_signed(first.cell) and is_signed(second.cell)
    if isinstance(first, Assign) and isinstance(second, Assign) and are_signed:
        assert isinstance(second.value, tree.Arithmetic)
        return Assign(first.field, both, attrs.evolve(second.value, left=first.value))
    problem = f'column {first.cell.column} changes "{first.field}" too'
    hint = "only pushes, pops and signed cells such as +1 add up. Leave the row out by a when cell"
    raise SlipError(second.cell, problem, hint)


def _with_later_key(operation: Push | Pop, earlier: int) -> Push | Pop:
    """Each push on a random queue needs a key of its own, after those of the earlier pushes."""
    if isinstance(operation, Push) and operation.key:
        key = tree.Draw(operation.key.stream, operation.key.nth + earlier)
        return attrs.evolve(operation, key=key)
    return operation
