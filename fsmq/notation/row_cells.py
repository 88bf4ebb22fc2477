"""Parse the cells of the transition table: current cells and next cells."""

import re

from fsmq.errors import counted, did_you_mean, listing
from fsmq.notation.members import known_member
from fsmq.notation.parser import Parser
from fsmq.notation.scope import Scope
from fsmq.notation.settling import Pending
from fsmq.notation.tokens import SIGNS, Token, tokenize
from fsmq.table import tree
from fsmq.table.changes import Add, Assign, Change, Pop, Push, Update
from fsmq.table.fields import DeadlineField, Field, Holder, TallyField, WordField
from fsmq.table.parts import Guard
from fsmq.table.slips import Cell, SlipError

_CURRENT_FORMS = "a current cell is -, a number, a letter, b(>=a) or a comparison such as <servers"
_EITHER = "write a row for each case, or use a when column, as in n == 0 or n == 2"
# What a field must be, for a next cell that starts with one of these.
_NEEDS = {
    "push": "a queue(...) or a calendar(...)",
    "pop": "a queue(...) or a calendar(...)",
    "add": "a tally()",
}


def letter_of(cell: Cell, scope: Scope) -> Token | None:
    """The letter that a current cell binds, if any."""
    first = tokenize(cell)[0]
    if first.kind != "name":
        return None
    if scope.role_of(first.text) == "word":
        problem = f'"{first.text}" is a word, but this column holds a number'
        raise SlipError(cell, problem, _CURRENT_FORMS, first.span)
    if first.text in scope.declared or first.text == "now":
        problem = f'"{first.text}" is a declared name, so it cannot be bound as a letter'
        raise SlipError(cell, problem, f"to compare with it, write ={first.text}", first.span)
    return first


def event_cell(cell: Cell, scope: Scope) -> Field:
    """The event that a cell of the `event` column names."""
    parser = Parser(cell, scope)
    token = parser.name("the name of an event", "or write - for any")
    found = known_member(parser, token)
    if isinstance(found, Pending):
        raise found.slip
    if not (isinstance(found, Field) and found.role == "event"):
        events = [item.name for item in scope.declared.values() if item.role == "event"]
        hint = f"the Event section has {listing(events)}. {did_you_mean(token.text, events)}"
        raise parser.slip(token, f'"{token.text}" is not an event', hint)
    parser.end("a row names one event; give each a row of its own")
    return found


def current_cell(cell: Cell, value: tree.Expr, scope: Scope, is_time: bool) -> Guard | None:
    """What the cell demands of its column's value, or None if anything will do.

    A letter matches any time of an event, but otherwise only a finite value.
    """
    if cell.text == "=":
        raise SlipError(cell, "= compares with nothing here", "write - to match anything")
    if span := re.fullmatch(r"([\d.]+) ?(?:-|\.\.) ?([\d.]+)", cell.text):
        hint = f"for a range, write >={span[1]}, <={span[2]}"
        raise SlipError(cell, "this would be a subtraction", hint)
    parser = Parser(cell, scope)
    if tree.words_of(value):
        return Guard(cell, _words_demanded(parser, value))
    demands = _numbers_demanded(parser, value, is_time)
    parser.end(_EITHER if parser.peek().text == "or" else _CURRENT_FORMS)
    return Guard(cell, tree.all_of(demands)) if demands else None


def _numbers_demanded(parser: Parser, value: tree.Expr, is_time: bool) -> list[tree.Expr]:
    def comparison() -> tree.Expr:
        sign = parser.accept(*SIGNS)
        if sign is None:
            raise parser.unexpected("a comparison", _CURRENT_FORMS)
        return tree.Compare(SIGNS[sign], value, parser.sum())

    demands: list[tree.Expr] = []
    if parser.peek().kind == "name":  # a, or b(>=a)
        parser.take()
        if not is_time and not isinstance(value, tree.Size):
            demands.append(tree.Compare("<", tree.Call("abs", (value,)), tree.INF))
        if parser.accept("("):
            demands += parser.items(comparison)
    elif parser.peek().text in SIGNS:  # >0, <room
        demands.append(comparison())
        while parser.peek(1).text in SIGNS and parser.accept(",", "and"):
            demands.append(comparison())
    else:  # 0, or inf
        demands.append(tree.Compare("==", value, parser.sum()))
    return demands


def _words_demanded(parser: Parser, value: tree.Expr) -> tree.Expr:
    """`idle`, `!=idle`, or `idle or down`. It may also name another field that holds words."""
    words, owner = tree.words_of(value), parser.cell.column
    forms = f"a cell here is {words[0].text}, !={words[0].text}, or several words joined by or"

    def demand() -> tree.Compare:
        if parser.peek().text == "not":
            raise parser.unexpected("a word", forms)
        sign = SIGNS[parser.accept(*SIGNS) or "=="]
        if sign not in ("==", "!="):
            raise parser.slip(parser.last(), f'"{owner}" holds a word, which has no size', forms)
        return tree.Compare(sign, value, parser.word_to_match(words, owner))

    demands = [demand()]
    sign = demands[0].operator
    separators = (",", "and") if sign == "!=" else ("or",)
    while parser.accept(*separators):
        demands.append(demand())
        if demands[-1].operator != sign:
            raise parser.slip(parser.last(), "a cell lists words to match, or words not to", forms)
    parser.end(forms)
    return parser.joined("and" if sign == "!=" else "or", list(demands))


def next_cell(cell: Cell, field: Field, scope: Scope) -> Update:
    """What the cell does to its field."""
    parser = Parser(cell, scope)
    update: Update
    if isinstance(field, Holder | DeadlineField):
        return Change(field.name, cell, _operations(parser, field))
    if isinstance(field, WordField):
        update = Assign(field.name, cell, parser.word(field.words, field.name))
    elif isinstance(field, TallyField):
        update = Add(field.name, cell, _added(parser))
    else:
        update = Assign(field.name, cell, _new_number(parser, field))
    parser.end()
    return update


def is_signed(cell: Cell) -> bool:
    """Does it add to the old value, or take from it, as +1 does?"""
    return cell.text.startswith(("+", "-"))


def _new_number(parser: Parser, field: Field) -> tree.Expr:
    first = parser.peek()
    if first.text in _NEEDS and parser.scope.find(first.text) is None:
        problem = f'"{field.name}" holds one number, so it has no {first.text}'
        raise parser.slip(first, problem, f"declare it as {_NEEDS[first.text]}")
    value = parser.number()
    if not is_signed(parser.cell):
        return value
    sign, amount = ("-", value.operand) if isinstance(value, tree.Negate) else ("+", value)
    return tree.Arithmetic(sign, field.value, amount)


def _added(parser: Parser) -> tree.Expr:
    hint = "a tally notes one value, as in add(now - since)"
    if parser.peek().text.lower() != "add":
        raise parser.unexpected("add(...)", hint)
    parser.take()
    parser.expect("(", hint)
    value = parser.number()
    parser.expect(")", hint)
    return value


def push_of(parser: Parser, field: Holder, nth: int = 0) -> Push:
    """The values of an item, up to the closing bracket. It is the cell's `nth` push."""
    start = parser.last()
    values = tuple(parser.items(parser.number))
    if len(values) != len(field.attributes):
        wanted = counted(len(field.attributes), "value")
        problem = f'an item of "{field.name}" has {wanted}, not {len(values)}'
        raise parser.slip(start, problem, f"give {listing(field.attributes) or 'none'}")
    return Push(values, tree.Draw(field.name, nth) if field.order == "random" else None)


def _operations(parser: Parser, field: Holder | DeadlineField) -> tuple[Push | Pop, ...]:
    if isinstance(field, DeadlineField):
        hint = f'a deadline keeps itself; pop takes its item out of "{field.holder}"'
    else:
        hint = f"a {field.kind} changes by push({', '.join(field.attributes)}), pop, or pop; push"
    operations: list[Push | Pop] = []
    pushes = 0
    while not operations or parser.accept(";"):
        word = parser.peek().text.lower()
        if word == "pop":
            parser.take()
            if parser.accept("("):
                parser.expect(")", hint)
            operations.append(Pop())
        elif word == "push" and isinstance(field, Holder):
            parser.take()
            parser.expect("(", hint)
            operations.append(push_of(parser, field, pushes))
            pushes += 1
        else:
            raise parser.unexpected("push or pop" if field.holds_items else "pop", hint)
    parser.end(hint)
    return tuple(operations)
