"""Parse the cells of the transition table: current cells and next cells."""

import re
from collections.abc import Mapping

from fsmq.errors import counted, listing
from fsmq.notation.parser import SIGNS, Parser
from fsmq.notation.scope import Declared, Scope
from fsmq.notation.tokens import Token, tokenize
from fsmq.table import tree
from fsmq.table.changes import Assign, Change, Pop, Push
from fsmq.table.fields import DeadlineField, Field, Holder, NumberField
from fsmq.table.parts import Guard
from fsmq.table.slips import Cell, SlipError

_CURRENT_FORMS = "a current cell is -, a number, a letter, b(>=a) or a comparison such as <servers"


def letter_of(cell: Cell, declared: Mapping[str, Declared]) -> Token | None:
    """The letter that a current cell binds, if any."""
    first = tokenize(cell)[0]
    if first.kind != "name":
        return None
    if first.text in declared or first.text == "now":
        problem = f'"{first.text}" is a declared name, so it cannot be bound as a letter'
        raise SlipError(cell, problem, f"to compare with it, write ={first.text}", first.span)
    return first


def current_cell(cell: Cell, field: Field, scope: Scope) -> Guard | None:
    """What the cell demands of its field, or None if anything will do."""
    if cell.text in ("", "-"):
        return None
    if cell.text == "=":
        raise SlipError(cell, "= compares with nothing here", "write - to match anything")
    if span := re.fullmatch(r"([\d.]+) ?(?:-|\.\.) ?([\d.]+)", cell.text):
        hint = f"for a range, write >={span[1]}, <={span[2]}"
        raise SlipError(cell, "this would be a subtraction", hint)
    parser = Parser(cell, scope)
    demands: list[tree.Expr] = []

    def comparison() -> None:
        sign = parser.accept(*SIGNS)
        if sign is None:
            raise parser.unexpected("a comparison", _CURRENT_FORMS)
        demands.append(tree.Compare(SIGNS[sign], field.value, parser.sum()))

    if parser.peek().kind == "name":
        parser.take()
        if field.role == "state" and isinstance(field, NumberField):
            demands.append(tree.Compare("<", tree.Call("abs", (field.value,)), tree.INF))
        if parser.accept("("):
            parser.items(comparison)
    elif parser.peek().text in SIGNS:
        comparison()
        while parser.peek(1).text in SIGNS and parser.accept(",", "and"):
            comparison()
    else:
        demands.append(tree.Compare("==", field.value, parser.sum()))
    parser.end(_CURRENT_FORMS)
    return Guard(cell, tree.all_of(demands)) if demands else None


def next_cell(cell: Cell, field: Field, scope: Scope) -> Assign | Change | None:
    """What the cell does to its field, or None if it leaves it alone."""
    if cell.text in ("", "-", "="):
        return None
    parser = Parser(cell, scope)
    if isinstance(field, Holder | DeadlineField):
        return Change(field.name, cell, _operations(parser, field))
    first = parser.peek()
    if first.text in ("push", "pop") and scope.find(first.text) is None:
        problem = f'"{field.name}" holds one number, so it has no {first.text}'
        raise parser.slip(first, problem, "declare it as a queue(...) or a calendar(...)")
    value = parser.number()
    parser.end()
    if first.text in ("+", "-"):
        sign, amount = ("-", value.operand) if isinstance(value, tree.Negate) else ("+", value)
        value = tree.Arithmetic(sign, field.value, amount)
    return Assign(field.name, cell, value)


def push_of(parser: Parser, field: Holder, nth: int = 0) -> Push:
    """The values of an item, up to the closing bracket. It is the cell's `nth` push."""
    start = parser.peek(-1)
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
