"""Guess simple facts about a table's records. The prover keeps only those that it can prove."""

import collections
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fsmq.check.solver import Deadline
from fsmq.engine.containers import Item
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step, value_of
from fsmq.table import tree
from fsmq.table.fields import (
    Holder,
    NumberField,
    QueueField,
    RateField,
    TallyField,
    WhenField,
    WordField,
)
from fsmq.table.functions import COMPARISONS
from fsmq.table.parts import Table
from fsmq.table.tree import INF, NOW, ZERO, Compare, Expr, Number
from fsmq.table.whole import Place, stores, value_if_constant

_BOTTOM = Number(-math.inf)
_MOST_CASES = 24  # that are tried in pairs
_MOST_BOUNDS = 12
_MOST_KINDS = 200  # of the items in one field
_LONGEST_LINE = 50  # whose items are looked at


class ItemFact(NamedTuple):
    """Every item in a field passes one of these tests. Each compares an attribute, given by its
    place, with a number or with the clock."""

    field: str
    tests: tuple[tuple[int, str, Expr], ...]


def item_guesses(table: Table, samples: Sequence[Step], deadline: Deadline) -> Iterator[ItemFact]:
    """Bounds on attributes, and kinds that never come. None is false of the samples' items."""
    sources, spans = _sources(table), _subscripts(table)
    # An item is handed on from line to line, so an attribute is known by its name.
    named = {leaf.attribute: span for leaf, span in spans.items() if isinstance(leaf, tree.Head)}
    for field in table.holders.values():
        deadline.check()
        seen = _items_seen(field, samples)
        for index, name in enumerate(field.attributes):
            bounds = _bounds(table, [*_ends(named.get(name)), *sources[field.name, name]])
            for sign, bound in [("<", INF), (">", _BOTTOM), *bounds]:
                if all(COMPARISONS[sign](item[index], bound.value) for item in seen):
                    yield ItemFact(field.name, ((index, sign, bound),))
            if name not in named and all(item[index] <= time for item, time in seen.items()):
                yield ItemFact(field.name, ((index, "<=", NOW),))
        yield from _absent_kinds(field, named, seen)


def _items_seen(field: Holder, samples: Sequence[Step]) -> dict[Item, float]:
    """Each with a time at which it was there."""
    lines = ((value_of(field, step), step.time) for step in reversed(samples))
    short = ((line, time) for line, time in lines if len(line) <= _LONGEST_LINE)
    return {item: time for line, time in short for item in line.items()}


def _absent_kinds(
    field: Holder, spans: dict[str, range], items: Iterable[Item]
) -> Iterator[ItemFact]:
    """Of attributes that serve as subscripts: that no job of type 2 is here for its task 3."""
    places = {n: spans[name] for n, name in enumerate(field.attributes) if name in spans}
    if places and math.prod(map(len, places.values())) <= _MOST_KINDS:
        seen = {tuple(item[n] for n in places) for item in items}
        for kind in itertools.product(*places.values()):
            if kind not in seen:
                pairs = zip(places, kind, strict=True)
                yield ItemFact(field.name, tuple((n, "!=", Number(float(x))) for n, x in pairs))


def guesses(
    interpreter: Interpreter, unread: set[str], samples: Sequence[Step], deadline: Deadline
) -> list[Expr]:
    """Bounds, equalities, and "this or that". None is false in any of the sample steps."""
    table = interpreter.table
    nodes = dict.fromkeys(tree.nodes(*table.expressions()))
    tests = [node for node in nodes if isinstance(node, Compare)]
    counts: list[Expr] = [f.value for f in table.state if isinstance(f, NumberField)]
    counts += (field.size for field in table.holders.values())

    def pattern(expr: Expr) -> int:
        """A bit for each sample, set where the condition holds."""
        deadline.check()
        return sum(1 << n for n, step in enumerate(samples) if interpreter.is_true(expr, step))

    def is_always(expr: Expr) -> bool:
        deadline.check()
        return all(interpreter.is_true(expr, step) for step in samples)

    always = (1 << len(samples)) - 1
    simple = itertools.chain(_by_kind(table, unread), _on_sizes(table, counts, unread, tests))
    found = [fact for fact in dict.fromkeys(simple) if is_always(fact)]
    patterns: dict[Compare, int] = {}
    for cases in _groups_of_cases(table, counts, tests):
        deadline.check()
        for case in cases:
            if case not in patterns:
                patterns[case] = pattern(case)
                patterns[case.opposite] = always ^ patterns[case]
        for a, b in itertools.combinations([*cases, *(case.opposite for case in cases)], 2):
            if patterns[a] | patterns[b] == always and (a.left, a.right) != (b.left, b.right):
                found.append(_either(a, b))
    return list(dict.fromkeys(found))


def _by_kind(table: Table, unread: set[str]) -> Iterator[Expr]:
    """What is likely of a field, given only its kind."""
    for field in table.fields.values():
        value = tree.Statistic(field.name, "sum") if isinstance(field, TallyField) else field.value
        if isinstance(field, WordField):
            yield _either(*(Compare("==", value, word) for word in field.words))
        elif field.fits_a_column and not isinstance(field, QueueField):
            yield from (Compare("<", value, INF), Compare(">", value, _BOTTOM))
        if field.role == "event":
            yield Compare("==", value, INF)
        if isinstance(field, NumberField) and field.role == "state":
            yield _either(Compare("<=", value, NOW), Compare("==", value, INF))
        if isinstance(field, RateField):
            is_off, never = Compare("==", field.argument, ZERO), Compare("==", value, INF)
            yield from (_either(is_off.opposite, never), _either(is_off, never.opposite))
        if isinstance(field, TallyField) and field.name not in unread:
            count, least, most = (tree.Statistic(field.name, x) for x in ("count", "min", "max"))
            yield from (Compare(">=", count, ZERO), Compare(">=", value, ZERO))
            yield _either(Compare("!=", count, ZERO), Compare("==", value, ZERO))
            yield _either(Compare("==", count, ZERO), Compare("<=", least, most))
            yield _either(Compare("==", count, ZERO), Compare(">=", least, ZERO))


def _on_sizes(
    table: Table, counts: list[Expr], unread: set[str], tests: list[Compare]
) -> Iterator[Expr]:
    """That a number keeps within the constants that it meets, or below another number."""
    sources, spans = _sources(table), _subscripts(table)
    met = collections.defaultdict(list)
    for test in tests:
        met[test.left].append(test.right)
    read = (f for f in table.monitor if f.name not in unread and f.is_one_number)
    for value in dict.fromkeys([*counts, *(field.value for field in read)]):
        near = [*_ends(spans.get(value)), *met[value], *sources[tree.fields_in(value)[0], ""]]
        yield from (Compare(operator, value, bound) for operator, bound in _bounds(table, near))
    for a, b in itertools.combinations(counts[:_MOST_CASES], 2):
        yield from (Compare("<=", a, b), Compare(">=", a, b))


def _groups_of_cases(table: Table, counts: list[Expr], tests: list[Compare]) -> list[list[Compare]]:
    """Simple conditions that may hang together: the first few, and those on each row's fields."""
    events = (field for field in table.event if not isinstance(field, WhenField))
    words = (field for field in table.state if isinstance(field, WordField))
    cases = [Compare("==", field.value, INF) for field in events]
    cases += (Compare("==", field.value, word) for field in words for word in field.words)
    cases += (Compare("==", value, ZERO) for value in counts if isinstance(value, tree.Size))
    cases += (t for t in tests if t.left in counts and value_if_constant(t.right, table))
    cases = list(dict.fromkeys(cases))
    groups = [cases]
    if len(cases) > _MOST_CASES:
        if any(row.indexes for row in table.rows):
            groups = []  # the first few are then only one field of many stations
        about = [tree.fields_in(case)[0] for case in cases]
        for names in dict.fromkeys(frozenset(u.field for u in row.updates) for row in table.rows):
            groups.append([case for case, name in zip(cases, about, strict=True) if name in names])
    return [group[:_MOST_CASES] for group in groups]


def _either(*conditions: Expr) -> Expr:
    return tree.Logic("or", conditions)


def _sources(table: Table) -> dict[Place, list[Expr]]:
    """What is stored in each place."""
    found = collections.defaultdict(list)
    for place, expr in dict.fromkeys(stores(table)):
        found[place].append(expr)
    return found


def _subscripts(table: Table) -> dict[Expr, range]:
    """The values that subscripts read, each with the range of its index."""
    return {
        leaf: span
        for node in tree.nodes(*table.expressions())
        if isinstance(node, tree.Pick)
        for subscript, span in zip(node.subscripts, node.ranges, strict=True)
        for leaf in tree.nodes(subscript)
        if isinstance(leaf, tree.OfField)
    }


def _ends(span: range | None) -> list[Expr]:
    return [Number(float(end)) for end in (span[0], span[-1])] if span else []


def _bounds(table: Table, near: Sequence[Expr]) -> list[tuple[str, Number]]:
    """Comparisons with 0, 1, and the constants that a value meets."""
    nodes = list(tree.nodes(*near))
    members = {one for node in nodes if isinstance(node, tree.Pick) for one in node.options}
    parts = (node for node in nodes if not tree.is_condition(node) and node not in members)
    values = dict.fromkeys(
        [0.0, 1.0, *(value for node in parts for value in value_if_constant(node, table))]
    )
    finite = [Number(value) for value in values if math.isfinite(value)][:_MOST_BOUNDS]
    return [(">", ZERO), *((operator, bound) for bound in finite for operator in ("<=", ">="))]
