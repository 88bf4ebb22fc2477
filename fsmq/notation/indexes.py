"""Parse the Indexes section's cells, and the names that hold indexes."""

import collections
import re
from collections.abc import Iterator, Mapping

import attrs

from fsmq import limits
from fsmq.notation.parser import Parser, parse
from fsmq.notation.scope import Declared, Scope
from fsmq.notation.tokens import BRACKETS, is_name
from fsmq.numbers import exact
from fsmq.table import tree
from fsmq.table.functions import UNDEFINED, why_undefined
from fsmq.table.names import Bound, Index, Members
from fsmq.table.parts import Parameter
from fsmq.table.slips import Cell, SlipError

_IN_BRACKETS = re.compile(r"\[([^\[\]]*)\]")
_FORMS = "write a range such as 1..stations, or labels such as high, low"


class NoValueYetError(SlipError):
    """An end of a range needs a parameter that could not be read ahead."""

    parameter: Parameter


def read_values(cell: Cell, scope: Scope) -> tuple[range, tuple[str, ...]]:
    """The values of an index, and their labels if they have any."""
    ends = [end.strip() for end in re.split(r"\.\.\.?", cell.text)]
    if len(ends) != 2 or not all(ends):
        labels = _labels(cell, scope)
        return range(1, len(labels) + 1), labels
    first, last = (_end(attrs.evolve(cell, text=end), scope) for end in ends)
    if last < first:
        raise SlipError(cell, f"the range {first}..{last} is empty", "an index needs a value")
    if last - first >= limits.MEMBERS:
        problem = f"{last - first + 1:,} values are past the limit of {limits.MEMBERS:,}"
        raise SlipError(cell, problem)
    return range(first, last + 1), ()


def _labels(cell: Cell, scope: Scope) -> tuple[str, ...]:
    labels = tuple(label.strip() for label in cell.text.split(","))
    if not all(map(is_name, labels)):
        raise SlipError(cell, "these are not the values of an index", _FORMS)
    for label, count in collections.Counter(labels).items():
        if count > 1:
            raise SlipError(cell, f'the label "{label}" comes twice')
    if scope.role_of(labels[0]) == "index" or labels[0] in scope.known.values:
        raise SlipError(cell, f'"{labels[0]}" is a declared name, not a label', _FORMS)
    return labels


def _end(cell: Cell, scope: Scope) -> int:
    for word in re.findall(r"\w+", cell.text):
        if isinstance(scope.find(word), Members):
            hint = "work the end out in a parameter that has no index, and name that here"
            raise SlipError(cell, f'an end of a range cannot use the family "{word}"', hint)
    expr = parse(cell, scope, Parser.number)
    if parameter := _first_without_value(expr, scope):
        problem = f'it rests on the parameter "{parameter.name}", which has no value yet'
        hint = f'"{parameter.name}" may use only the indexes above this one'
        error = NoValueYetError(cell, problem, hint)
        error.parameter = parameter
        raise error
    try:
        value = scope.settle(expr)
    except UNDEFINED as error:
        raise SlipError(cell, why_undefined(error)) from None
    if not (value.is_integer() and 0 <= value < 2**53):
        raise SlipError(cell, f"an end of a range is a whole number, 0 or more, not {exact(value)}")
    return int(value)


def _first_without_value(expr: tree.Expr, scope: Scope) -> Parameter | None:
    """The parameter that is the reason why a tree has no value, however far back that is."""
    cause = None
    while lacking := scope.known.lacking_values(expr):
        parameter = scope.declared[lacking[0]]
        assert isinstance(parameter, Parameter)
        cause, expr = parameter, parameter.value
    return cause


def indexes_of_row(name: str, declared: Mapping[str, Declared]) -> list[Index]:
    """Those that a row's name holds. Brackets round anything else are only text."""
    groups = (_indexes_in(found[1], declared) for found in _IN_BRACKETS.finditer(name))
    return list(dict.fromkeys(index for group in groups for index in group))


def name_of_row(name: str, bound: Bound, declared: Mapping[str, Declared]) -> str:
    """`goes [i] to [j]` as `goes 1 to 2`."""

    def spelt(found: re.Match[str]) -> str:
        indexes = _indexes_in(found[1], declared)
        return ",".join(index.text(bound[index.name]) for index in indexes) or found[0]

    return _IN_BRACKETS.sub(spelt, name)


def _indexes_in(text: str, declared: Mapping[str, Declared]) -> list[Index]:
    found = [declared.get(name.strip()) for name in text.split(",")]
    indexes = [one for one in found if isinstance(one, Index)]
    return indexes if len(indexes) == len(found) else []


def with_values(text: str, values: Mapping[str, str]) -> str:
    """A cell's text with values in place of its indexes, except where a `for` hides them."""
    pieces = re.findall(r"[0-9.]+(?:[eE][-+]?[0-9]+)?|\w+|.", text)
    hidden: list[set[str]] = [set()]  # for each bracket that is open, the indexes hidden there
    for at, piece in enumerate(pieces):
        if piece in ("(", "["):
            hidden.append(hidden[-1] | set(_looped_over(pieces[at + 1 :])))
        elif piece in (")", "]") and len(hidden) > 1:
            hidden.pop()
        elif piece in values and piece not in hidden[-1]:
            is_attribute = "".join(pieces[:at]).rstrip().endswith(".")
            pieces[at] = piece if is_attribute else values[piece]
    return "".join(pieces)


def _looped_over(pieces: list[str]) -> Iterator[str]:
    """The words after a `for`, up to the bracket that closes the one we are in."""
    depth, is_past = 0, False
    for piece in pieces:
        depth += BRACKETS.get(piece, 0)
        if depth < 0:
            return
        if is_past:
            yield piece
        elif depth == 0 and piece == "for":
            is_past = True
