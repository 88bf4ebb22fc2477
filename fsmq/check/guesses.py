"""Guess simple facts about a table's records. The prover keeps only those that it can prove."""

import collections
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from fsmq.check.solver import Deadline
from fsmq.engine.containers import Item
from fsmq.engine.interpreter import Interpreter
from fsmq.engine.step import Step, value_of
from fsmq.table import tree
from fsmq.table.fields import (
    Field,
    Holder,
    NumberField,
    QueueField,
    RateField,
    TallyField,
    WhenField,
    WordField,
)
from fsmq.table.functions import COMPARISONS
from fsmq.table.parts import Row, Table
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
                if _all_pass(seen, index, sign, bound):
                    yield ItemFact(field.name, ((index, sign, bound),))
            if name not in named and _all_pass(seen, index, "<=", NOW):
                yield ItemFact(field.name, ((index, "<=", NOW),))
        yield from _absent_kinds(field, named, seen)


def _all_pass(seen: dict[Item, float], index: int, sign: str, bound: Expr) -> bool:
    """The bound is a number, or `now`."""
    holds = COMPARISONS[sign]
    if isinstance(bound, Number):
        return all(holds(item[index], bound.value) for item in seen)
    return all(holds(item[index], time) for item, time in seen.items())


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

    def holds_in_each(fact: Expr) -> Iterator[bool]:
        deadline.check()
        return (interpreter.is_true(fact, step) for step in samples)

    simple = itertools.chain(_by_kind(table, unread), _on_sizes(table, counts, unread, tests))
    found = [fact for fact in dict.fromkeys(simple) if all(holds_in_each(fact))]
    found += _pairs_of_cases(_groups_of_cases(table, counts, tests), holds_in_each, deadline)
    return list(dict.fromkeys(found))


def _pairs_of_cases(
    groups: list[list[Compare]], holds_in_each: Callable[[Expr], Iterable[bool]], deadline: Deadline
) -> Iterator[Expr]:
    """Each "a or b", for two cases of a group, or their opposites, that never fail together."""
    fails: dict[Compare, set[int]] = {}  # in which samples
    for cases in groups:
        deadline.check()
        for case in cases:
            if case not in fails:
                fails[case], fails[case.opposite] = set(), set()
                for n, holds in enumerate(holds_in_each(case)):
                    fails[case.opposite if holds else case].add(n)
        for a, b in itertools.combinations([*cases, *(case.opposite for case in cases)], 2):
            if fails[a].isdisjoint(fails[b]) and (a.left, a.right) != (b.left, b.right):
                yield _either(a, b)


def _by_kind(table: Table, unread: set[str]) -> Iterator[Expr]:
    """What is likely of a field, given only its kind."""
    for field in table.fields.values():
        if isinstance(field, TallyField):
            yield from _of_tally(field, field.name not in unread)
        elif isinstance(field, WordField):
            yield _either(*(Compare("==", field.value, word) for word in field.words))
        elif field.fits_a_column and not isinstance(field, QueueField):
            yield from _of_number(field)


def _of_number(field: Field) -> Iterator[Expr]:
    value = field.value
    never = Compare("==", value, INF)
    yield from (Compare("<", value, INF), Compare(">", value, _BOTTOM))
    if field.role == "event":
        yield never
    if field.role == "state":
        yield _either(Compare("<=", value, NOW), never)
    if isinstance(field, RateField):
        is_off = Compare("==", field.argument, ZERO)
        yield from (_either(is_off.opposite, never), _either(is_off, never.opposite))


def _of_tally(field: TallyField, is_read: bool) -> Iterator[Expr]:
    count, total, least, most = (
        tree.Statistic(field.name, x) for x in ("count", "sum", "min", "max")
    )
    yield from (Compare("<", total, INF), Compare(">", total, _BOTTOM))
    if is_read:
        is_empty = Compare("==", count, ZERO)
        yield from (Compare(">=", count, ZERO), Compare(">=", total, ZERO))
        yield _either(is_empty.opposite, Compare("==", total, ZERO))
        yield _either(is_empty, Compare("<=", least, most))
        yield _either(is_empty, Compare(">=", least, ZERO))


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
    cases = list(dict.fromkeys(_cases(table, counts, tests)))
    if len(cases) <= _MOST_CASES:
        return [cases]
    # In a family the first few are only one field of many stations, which says little.
    groups = [] if any(row.indexes for row in table.rows) else [cases]
    about = {case: tree.fields_in(case)[0] for case in cases}
    for changed in dict.fromkeys(map(_changed_by, table.rows)):
        groups.append([case for case, name in about.items() if name in changed])
    return [group[:_MOST_CASES] for group in groups]


def _cases(table: Table, counts: list[Expr], tests: list[Compare]) -> Iterator[Compare]:
    """An event is off; a word is this one; a queue is empty; a test of a count in the table."""
    yield from (Compare("==", f.value, INF) for f in table.event if not isinstance(f, WhenField))
    for field in table.state:
        if isinstance(field, WordField):
            yield from (Compare("==", field.value, word) for word in field.words)
    yield from (Compare("==", field.size, ZERO) for field in table.holders.values())
    counted = set(counts)
    for test in tests:
        if test.left in counted and value_if_constant(test.right, table):
            yield test


def _changed_by(row: Row) -> frozenset[str]:
    return frozenset(update.field for update in row.updates)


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
    values = dict.fromkeys([0.0, 1.0, *_constants_in(table, near)])
    finite = [Number(value) for value in values if math.isfinite(value)][:_MOST_BOUNDS]
    return [(">", ZERO), *((sign, bound) for bound in finite for sign in ("<=", ">="))]


def _constants_in(table: Table, exprs: Sequence[Expr]) -> Iterator[float]:
    """But for the members of a family, which would crowd the others out."""
    nodes = list(tree.nodes(*exprs))
    members = {one for node in nodes if isinstance(node, tree.Pick) for one in node.options}
    for node in nodes:
        if not tree.is_condition(node) and node not in members:
            yield from value_if_constant(node, table)
