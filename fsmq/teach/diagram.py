"""The state diagram of a table: its states are its words, or else the cases that guards tell apart.

Which cases and arrows there are is found by running the table on made-up feeds that fill and drain
it, so only what can really happen is drawn.
"""

import math
import re
from collections.abc import Iterator

import attrs

from fsmq.engine.settings import Settings
from fsmq.engine.trials import Feed, feeds
from fsmq.fast.simulate import series
from fsmq.table import tree
from fsmq.table.fields import WhenField, WordField
from fsmq.table.parts import Row, Table
from fsmq.table.source import as_cell
from fsmq.table.tree import Compare
from fsmq.trace.handout import Written, families

# The features of a diagram are the values that tell its states apart: word fields, or comparisons.
Case = tuple[float | None, ...]  # the value of each feature; None if it reads a missing item
Move = tuple[int, int, int]  # from a case, by a row, to a case
_EFFORTS = ((300, 80), (6_000, 24))  # steps and runs; the second if something seems missing
_WORK = 2_000_000  # rows tried, in each of them
_MOST_STATES = 16  # that the members of families may make together


@attrs.frozen
class Diagram:
    states: list[list[str]]  # what holds in each. The first is the start
    arrows: list[tuple[int, str, int]]  # each with its row's name
    unseen: list[Written]  # the rows that never fired
    only: tuple[str, ...] = ()  # the fields that it shows, if it leaves other members out


def diagram(table: Table) -> Diagram:
    words = [field.value for field in table.state if isinstance(field, WordField)]
    every = words or _tests(table)
    features = _few_enough(every, table)
    cases, moves = _explore(table, features)
    states = (_word_labels if words and features else _test_labels)(table, features, cases)
    if states:
        states[0].append("(start)")
    only = tree.fields_in(*features) if features != every else ()
    return Diagram(states, _arrows(table, moves, only), _unseen(table, moves), only)


def _unseen(table: Table, moves: set[Move]) -> list[Written]:
    fired = {row for _, row, _ in moves}
    return [rows for rows in table.written_rows if fired.isdisjoint(row.number for row in rows)]


def _explore(table: Table, features: list[tree.Expr]) -> tuple[list[Case], set[Move]]:
    """The cases that trial runs meet, in that order, and the moves between them."""
    cases: dict[Case, int] = {}
    moves: set[Move] = set()
    for steps, tries in _EFFORTS:
        for feed in feeds(table, steps, max(1, min(tries, _WORK // (steps * len(table.rows))))):
            source = None
            for row, case in _visited(table, features, feed, steps):
                target = cases.setdefault(case, len(cases))
                if source is not None:
                    moves.add((source, row, target))
                source = target
        if _seems_whole(table, len(cases), moves):
            break
    return list(cases), moves


def _visited(
    table: Table, features: list[tree.Expr], feed: Feed, steps: int
) -> Iterator[tuple[int, Case]]:
    """For each step of one run, the row that fired and the case that it led to."""
    watch = [_watched(feature, table) for feature in features] or [tree.ZERO]
    # Many short runs share one flat function, so it pays from their first step.
    engine = "auto" if table.classes else "python"
    seen = series(table, Settings(feed=feed, steps=steps, engine=engine), watch)
    for _, row, *values in seen.tolist():
        yield int(row), tuple(value if value >= 0 else None for value in values[: len(features)])


def _seems_whole(table: Table, cases: int, moves: set[Move]) -> bool:
    """Has every row fired, and has every case a way out?"""
    fired = {row for _, row, _ in moves}
    left = {source for source, _, target in moves if source != target}
    return len(fired) == len(table.rows) and len(left) == cases


def _few_enough(features: list[tree.Expr], table: Table) -> list[tree.Expr]:
    """The states of a network's stations multiply, so then the first stands for them all."""
    if math.prod(len(tree.words_of(feature)) or 2 for feature in features) <= _MOST_STATES:
        return features
    later = _later_members(table)
    return [feature for feature in features if later.isdisjoint(tree.fields_in(feature))]


def _later_members(table: Table) -> set[str]:
    return {name for family in families(table) for name in family.names[1:]}


def _arrows(table: Table, moves: set[Move], only: tuple[str, ...]) -> list[tuple[int, str, int]]:
    """Members of a written row that make the same move share an arrow. What happens only among
    the members that are left out has none."""
    shared: dict[tuple[int, int, int], list[Row]] = {}
    left_out = _later_members(table) if only else set()
    for source, number, target in sorted(moves):
        row = table.rows[number - 1]
        changed = {update.field for update in row.updates}
        if source != target or changed.isdisjoint(left_out) or not changed.isdisjoint(only):
            shared.setdefault((source, row.start.line, target), []).append(row)
    return [(source, _shared_name(rows), target) for (source, _, target), rows in shared.items()]


def _shared_name(rows: list[Row]) -> str:
    """Such as: goes 1 to [j]."""
    name = rows[0].start.text
    for index, value in rows[0].indexes.items():
        if all(row.indexes[index] == value for row in rows):
            name = name.replace(f"[{index}]", value)
    return name if len(rows) > 1 else rows[0].name


def _word_labels(table: Table, features: list[tree.Expr], cases: list[Case]) -> list[list[str]]:
    starts = [f"{as_cell(feature)} = " for feature in features] if len(features) > 1 else [""]
    return [
        [start + table.words[word or 0] for start, word in zip(starts, case, strict=True)]
        for case in cases
    ]


def _test_labels(table: Table, features: list[tree.Expr], cases: list[Case]) -> list[list[str]]:
    """A test that comes out the same in every case is left out."""
    varying = [
        (place, _by_name(test, table))
        for place, test in enumerate(features)
        if isinstance(test, Compare) and len({case[place] for case in cases}) > 1
    ]
    return [_label([(test, case[place]) for place, test in varying]) for case in cases]


def _by_name(test: Compare, table: Table) -> Compare:
    """For a label, a side that is a definition goes by its name."""
    names: dict[tree.Expr, tree.Expr] = {
        one.value: tree.Named("result", name)
        for name, one in table.definitions.items()
        if tree.children(one.value)
    }
    return Compare(test.operator, *(names.get(side, side) for side in (test.left, test.right)))


def _tests(table: Table) -> list[tree.Expr]:
    """The comparisons in the guards and the `when` events that are about the state, or a
    calendar's length, alone."""

    def is_of_state(test: Compare) -> bool:
        leaves = [
            node for node in tree.nodes(test) if not (tree.children(node) or tree.is_constant(node))
        ]
        return bool(leaves) and all(
            isinstance(leaf, tree.Size) or getattr(leaf, "record", "") == "state" for leaf in leaves
        )

    conditions = [guard.condition for row in table.rows for guard in row.guards]
    conditions += (field.argument for field in table.event if isinstance(field, WhenField))
    found = dict.fromkeys(tree.nodes(*conditions))
    return [test for test in found if isinstance(test, Compare) and is_of_state(test)]


def _watched(test: tree.Expr, table: Table) -> tree.Expr:
    """A word, 1 or 0, or else -1. Reading an item that is not there would send each run back to
    the step loop, so the queue's length is asked first."""
    value, nodes = tree.as_number(test), list(tree.nodes(test))
    heads = [node for node in nodes if isinstance(node, tree.Head)]
    if not heads or any(isinstance(node, tree.Choice) for node in nodes):
        return value
    there: list[tree.Expr] = [Compare(">", table.holders[h.field].size, tree.ZERO) for h in heads]
    return tree.Choice(tree.all_of(there), value, tree.Number(-1.0))


def _label(truths: list[tuple[Compare, float | None]]) -> list[str]:
    """For each value, the most telling of the comparisons that hold."""
    facts: dict[tree.Expr, list[Compare]] = {}
    for test, truth in truths:
        if truth is not None:
            fact = _fact(test, bool(truth))
            facts.setdefault(fact.left, []).append(fact)
    lines: list[str] = []
    for held in facts.values():
        lines += dict.fromkeys(as_cell(fact).replace("==", "=") for fact in _most_telling(held))
    return lines or ["any state"]


def _fact(test: Compare, is_true: bool) -> Compare:
    """What holds, as a person would say it."""
    left = test.left
    if isinstance(left, tree.Call) and left.function == "abs" and test.right == tree.INF:
        test = attrs.evolve(test, left=left.arguments[0])  # a letter demands abs(x) < inf
    fact = test if is_true else test.opposite
    if isinstance(fact.left, tree.Size) and (fact.operator, fact.right) == ("<=", tree.ZERO):
        return attrs.evolve(fact, operator="==")
    return fact


def _most_telling(facts: list[Compare]) -> list[Compare]:
    """Of facts about one value."""
    for fact in facts:
        if fact.operator == "==":
            return [fact]
    return [fact for fact in facts if not any(_says_more(other, fact) for other in facts)]


def _says_more(one: Compare, other: Compare) -> bool:
    """As x > 1 says more than x >= 1, x != 1 and x > 0."""
    if one.operator not in ("<", ">") or one == other:
        return False
    if isinstance(one.right, tree.Number) and isinstance(other.right, tree.Number):
        beyond = (one.right.value - other.right.value) * (1 if one.operator == ">" else -1) > 0
        if beyond and other.operator[0] in (one.operator, "!"):
            return True
    return one.right == other.right


def mermaid(found: Diagram) -> Iterator[str]:
    yield "stateDiagram-v2"
    yield "    direction LR"
    for number, lines in enumerate(found.states):
        yield f'    state "{"<br>".join(map(_mermaid_text, lines))}" as s{number}'
    for source, name, target in found.arrows:
        yield f"    s{source} --> s{target}: {_mermaid_text(name)}"


def _mermaid_text(text: str) -> str:
    """Whatever Mermaid might act on is written by its code, as #60; for <."""

    def by_code(found: re.Match[str]) -> str:
        return "".join(f"#{ord(sign)};" for sign in found[0])

    return re.sub(r"(?i)[^\w (),.=-]|(?<=direction) |--|__", by_code, text)


def graphviz(found: Diagram) -> Iterator[str]:
    yield "digraph {"
    yield "    node [shape=box, style=rounded];"
    for number, lines in enumerate(found.states):
        label = "\\n".join(map(_graphviz_text, lines))
        yield f'    s{number} [label="{label}"];'
    for source, name, target in found.arrows:
        yield f'    s{source} -> s{target} [label=" {_graphviz_text(name)} "];'
    yield "}"


def _graphviz_text(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


DIAGRAMS = {"mermaid": mermaid, "graphviz": graphviz, "dot": graphviz}
