"""The commands of `fsmq step`. Each one's docstring is its help."""

import cmd
import itertools
import os
import sys
from collections.abc import Callable, Iterator

import attrs

from fsmq import limits
from fsmq.engine.faults import failed_guards, why_not
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.settings import RUN_STEPS, Settings
from fsmq.engine.step import Step, next_values
from fsmq.errors import FsmqError, InputError, counted, did_you_mean, listing
from fsmq.notation.parser import question, yes_or_no
from fsmq.numbers import brief
from fsmq.table import tree
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.parts import RECORDS, Row
from fsmq.teach.screen import screen
from fsmq.teach.tape import Tape
from fsmq.trace.derived import definitions_of, value_in
from fsmq.trace.grids import one_line
from fsmq.trace.handout import written_label
from fsmq.trace.view import View, number_style, value_text

_COMMANDS = {
    "n": "next", "b": "back", "g": "goto", "u": "until", "k": "break", "d": "delete",
    "c": "continue", "w": "why", "p": "print", "s": "save", "h": "help", "q": "quit",
}  # fmt: skip
_OTHER_WORDS = {"": "next", "?": "help", "eof": "quit", "exit": "quit"}
_ROW = tree.Named("run", "row")


class Stepper(cmd.Cmd):
    def __init__(self, tape: Tape, view: View, save: Callable[[Settings, str], None]) -> None:
        super().__init__()
        self.tape, self.view, self.save, self.table = tape, view, save, tape.run.table
        self.breaks: dict[str, tree.Expr] = {}
        self.number = 0
        self.blocked = False  # the last move ran into a fault
        self.met_fault = False
        self.use_rawinput = sys.stdin.isatty()
        self.prompt = "(fsmq) " if self.use_rawinput else ""
        self._show()
        print("\nEnter takes a step. Type help for the other commands.")

    @property
    def step(self) -> Step:
        step = self.tape.at(self.number)
        assert step
        return step

    def onecmd(self, line: str) -> bool:
        word, _, rest = one_line(line.lstrip("\ufeff")).partition(" ")
        if not self.use_rawinput and line != "EOF":
            print(f"\n(fsmq) {line}")
        try:
            return bool(getattr(self, f"do_{_command(word.lower(), rest)}")(rest))
        except FsmqError as error:
            sys.stdout.flush()
            print(error, file=sys.stderr)
        except KeyboardInterrupt:
            if not self.use_rawinput:
                raise
            self._show("interrupted")
        return False

    def do_next(self, text: str) -> None:
        """next [N]        take one step, or N. Enter does the same"""
        self._go(self.number + _count(text or "1"))

    def do_back(self, text: str) -> None:
        """back [N]        go back one step, or N"""
        self._go(max(0, self.number - _count(text or "1")))

    def do_goto(self, text: str) -> None:
        """goto N          go to step N"""
        self._go(_count(text))

    def do_until(self, text: str) -> None:
        """until EXPR      go on until EXPR is true, as in: until time > 10"""
        self._go_on({text: yes_or_no(self.table, text, "until")})

    def do_break(self, text: str) -> None:
        """break ROW|EXPR  make continue stop when a row fires, or when EXPR is true"""
        if text:
            self.breaks |= self._breaks_for(text)
        if self.breaks:
            print(f"continue stops at {listing(self.breaks, 'or')}")
        else:
            print("no breaks are set")

    def do_delete(self, text: str) -> None:
        """delete          remove all the breaks"""
        print(f"removed {counted(len(self.breaks), 'break')}")
        self.breaks.clear()

    def do_continue(self, text: str) -> None:
        """continue        go on to a break, a fault or the end"""
        self._go_on(self.breaks)

    def do_why(self, text: str) -> None:
        """why ROW         the cells that kept a row (a number, or part of a name) from firing"""
        # At the start, and just before a fault, the question is about the step to come.
        number = self.number + 1 if self.blocked or self.number == 0 else self.number
        before, interpreter = self.tape.at(number - 1), self.tape.run.interpreter
        assert before
        at = before._replace(time=interpreter.earliest(before))
        for rows in _by_written_row(self._rows(text)):
            print(*_why_lines(interpreter, rows, at), sep="\n")

    def do_print(self, text: str) -> None:
        """print EXPR      a value after this step: a name, a whole record, or an expression"""
        step, table, interpreter = self.step, self.table, self.tape.run.interpreter
        if found := self._values_named(text):
            for name, value in found.items():
                print(f"{name} = {value_text(value, brief, most=50)}")
            return
        expr = question(table, text, "print")
        try:
            value = interpreter.value(expr, step)
        except UNDEFINED as error:
            raise InputError(f"{text} has no value here: {why_undefined(error)}") from None
        if tree.words_of(expr):
            print(f"{text} = {table.words[value]}")
        else:
            print(f"{text} = {str(value).lower() if tree.is_condition(expr) else brief(value)}")

    def do_save(self, text: str) -> None:
        """save F.golden   pin the run up to this step"""
        if not text:
            raise InputError("name the file: save F.golden")
        path = os.path.expanduser(text.strip("'\""))
        self.save(attrs.evolve(self.tape.settings, steps=self.number), path)
        print(f"wrote {path}: {counted(self.number, 'step')}")

    def do_help(self, arg: str) -> None:
        """help            this list"""
        asked = _COMMANDS.get(arg, arg)
        for letter, name in _COMMANDS.items():
            if name == asked or asked not in _COMMANDS.values():
                print(f"  {letter}  {getattr(self, f'do_{name}').__doc__}")

    def do_quit(self, text: str) -> bool:
        """quit            leave"""
        return True

    def _values_named(self, text: str) -> dict[str, object]:
        """Of a field, a definition, a parameter, a stream that heads a column, a whole family of
        any of those, or a record."""
        step, table = self.step, self.table
        columns = [*table.fields.values(), *definitions_of(self.tape.run.interpreter)]
        known = {
            **table.values,
            **next_values(step),
            **{c.name: value_in(c, step) for c in columns},
        }
        names = table.members_named(text)
        if text in RECORDS and text not in table.fields:
            names = [field.name for field in table.record(text)]
        return {name: known[name] for name in names if name in known}

    def _breaks_for(self, text: str) -> dict[str, tree.Expr]:
        """A row's number or whole name, or else an expression, or else a part of a name."""
        if not (text.isdigit() or any(text in (r.name, r.start.text) for r in self.table.rows)):
            try:
                return {text: yes_or_no(self.table, text, "break")}
            except InputError:
                if not self._rows_named(text):
                    raise
        return self._firings(self._rows(text))

    def _firings(self, rows: list[Row]) -> dict[str, tree.Expr]:
        """The conditions that these rows fire. One serves for all that a written row makes."""
        found: dict[str, tree.Expr] = {}
        for group in _by_written_row(rows):
            is_whole = len(group) > 1 and tuple(group) in self.table.written_rows
            for part in [group] if is_whole else [[row] for row in group]:
                first, last = (tree.Number(row.number) for row in (part[0], part[-1]))
                within = [tree.Compare(">=", _ROW, first), tree.Compare("<=", _ROW, last)]
                found[written_label(part) if is_whole else part[0].label] = tree.all_of([*within])
        return found

    def _go(self, number: int) -> None:
        self.blocked = False
        if self.tape.at(number):
            self.number = number
            self._show()
        else:
            self._stop_at_end()

    def _go_on(self, conditions: dict[str, tree.Expr]) -> None:
        self.blocked, most = False, limits.STEPPER_PATIENCE if conditions else RUN_STEPS
        number = self.tape.first_where(list(conditions.values()), self.number, self.number + most)
        step = self.tape.at(number)
        if step is None:
            return self._stop_at_end()
        self.number, is_true = number, self.tape.run.interpreter.is_true
        met = [text for text, condition in conditions.items() if is_true(condition, step)]
        self._show(f"stopped at {met[0]}" if met else f"paused after {counted(most, 'step')}")

    def _stop_at_end(self) -> None:
        fault, self.number = self.tape.fault, self.tape.end or 0
        if fault:
            self.blocked = self.met_fault = True
            self._show(f"the next step is a fault:\n{fault}")
        else:
            self._show(f"the run is over: {self.tape.reason}")

    def _show(self, remark: str = "") -> None:
        before = self.tape.at(self.number - 1) if self.number else None
        step, run = self.step, self.tape.run
        number = number_style([before or step, step], bool(run.interpreter.rounding), None)
        print(*screen(run, before, step, number, self.view), sep="\n")
        if remark:
            print(f"\n{remark}")

    def _rows_named(self, text: str) -> list[Row]:
        rows, words = self.table.rows, text.strip("'\"").removeprefix("row ").casefold()
        if words.isdigit():
            return [row for row in rows if str(row.number) == words]
        partly = [row for row in rows if any(words in name for name in _names(row))]
        return [row for row in partly if words in _names(row)] or partly

    def _rows(self, text: str) -> list[Row]:
        if rows := self._rows_named(text):
            return rows
        raise InputError(
            f'there is no row "{text}". Give 1 to {len(self.table.rows)}, or part of a name.'
        )


def _command(word: str, rest: str) -> str:
    """The full name of the command that a line starts with."""
    if word == "b" and rest and not rest.isdigit():  # no count, so it is a debugger's b
        return "break"
    name = (_COMMANDS | _OTHER_WORDS).get(word, word)
    if name not in _COMMANDS.values():
        hint = did_you_mean(word, _COMMANDS.values()) or "Type help for a list."
        raise InputError(f'unknown command "{word}". {hint}')
    return name


def _why_lines(interpreter: Interpreter, rows: list[Row], at: Step) -> Iterator[str]:
    """Of the rows that one written row makes, those for the event that is due are explained."""
    due = interpreter.table.event[interpreter.first_due(at)].name
    near = [row for row in rows if row.event in (None, due)] or rows[:1]
    for row in near:
        failed = failed_guards(interpreter, row, at)
        yield f"at step {at.step + 1}, {row.label} {'does not match:' if failed else 'matches'}"
        yield from (f"  {why_not(interpreter, row, guard, at)}" for guard in failed)
    if others := len(rows) - len(near):
        yield f'"{rows[0].start.text}" makes {counted(others, "more row")}, for other events'


def _names(row: Row) -> tuple[str, str]:
    """Its own, and the one that was written with indexes."""
    return row.name.casefold(), row.start.text.casefold()


def _by_written_row(rows: list[Row]) -> list[list[Row]]:
    return [list(group) for _, group in itertools.groupby(rows, lambda row: row.start.line)]


def _count(text: str) -> int:
    digits = text.replace(",", "").replace("_", "")
    if not (digits.isascii() and digits.isdigit() and len(digits) < 19):
        raise InputError(f'expected a number of steps, not "{text}"')
    return int(digits)
