"""The state diagram of a table: its states are its words, or else the cases that guards tell apart.

Which cases and arrows there are is found by running the table on made-up feeds that fill and drain
it, so only what can really happen is drawn.
"""

import itertools
import math
import re
from collections.abc import Iterator

import attrs

from fsmq.engine.settings import Settings
from fsmq.engine.trials import feeds
from fsmq.fast.simulate import series
from fsmq.table import tree
from fsmq.table.fields import WhenField, WordField
from fsmq.table.names import Members
from fsmq.table.parts import Row, Table
from fsmq.table.source import as_cell
from fsmq.table.tree import Compare
from fsmq.trace.handout import Written

Case = tuple[float | None, ...]  # each word, or each test's truth; None if it reads a missing item
Move = tuple[int, int, int]  # from a case, by a row, to a case
_EFFORTS = ((300, 80), (6_000, 24))  # steps and runs; the second if something seems missing
_WORK = 2_000_000  # rows tried, in each of them
_MOST_STATES = 16  # that the members of families may make together


@attrs.frozen
class Diagram:
    states: list[list[str]]  # what holds in each. The first is the start
    arrows: list[tuple[int, str, int]]  # each with its row's name
    unseen: list[Written]
    only: tuple[str, ...] = ()  # the fields that it shows, if it leaves other members out


def diagram(table: Table) -> Diagram:
    every = [field.value for field in table.state if isinstance(field, WordField)] or _tests(table)
    marks = _few_enough(every, table)
    cases, moves = _explore(table, marks)
    only = tree.fields_in(*marks) if marks != every else ()
    fired = {row for _, row, _ in moves}
    return Diagram(
        _labels(table, marks, cases),
        _arrows(table, moves, only),
        [rows for rows in table.written_rows if fired.isdisjoint(row.number for row in rows)],
        only,
    )


def _explore(table: Table, marks: list[tree.Expr]) -> tuple[list[Case], set[Move]]:
    watch = [_watched(mark, table) for mark in marks] or [tree.ZERO]
    cases: dict[Case, int] = {}
    moves: set[Move] = set()

    def place(row: float, *values: float) -> tuple[int, int]:
        case = tuple(value if value >= 0 else None for value in values[: len(marks)])
        return cases.setdefault(case, len(cases)), int(row)

    # Many short runs share one flat function, so it pays from their first step.
    engine = "auto" if table.classes else "python"
    for steps, tries in _EFFORTS:
        for feed in feeds(table, steps, max(1, min(tries, _WORK // (steps * len(table.rows))))):
            seen = series(table, Settings(feed=feed, steps=steps, engine=engine), watch)
            places = itertools.starmap(place, seen[:, 1:].tolist())
            for (source, _), (target, row) in itertools.pairwise(places):
                moves.add((source, row, target))
        fired = {row for _, row, _ in moves}
        left = {source for source, _, target in moves if source != target}
        if len(fired) == len(table.rows) and len(left) == len(cases):
            break
    return list(cases), moves


def _few_enough(marks: list[tree.Expr], table: Table) -> list[tree.Expr]:
    """The states of a network's stations multiply, so then the first stands for them all."""
    if math.prod(len(tree.words_of(mark)) or 2 for mark in marks) <= _MOST_STATES:
        return marks
    later = _later_members(table)
    return [mark for mark in marks if later.isdisjoint(tree.fields_in(mark))]


def _later_members(table: Table) -> set[str]:
    families = (item for item in table.names.values() if isinstance(item, Members))
    return {name for family in families for name in family.names[1:]}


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


def _labels(table: Table, marks: list[tree.Expr], cases: list[Case]) -> list[list[str]]:
    if marks and tree.words_of(marks[0]):
        starts = [f"{as_cell(mark)} = " if len(marks) > 1 else "" for mark in marks]
        return [
            [start + table.words[word or 0] for start, word in zip(starts, case, strict=True)]
            for case in cases
        ]
    varying = [
        (place, _by_name(test, table))
        for place, test in enumerate(marks)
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
        if (
            isinstance(test.left, tree.Call)
            and test.left.function == "abs"
            and test.right == tree.INF
        ):
            test = attrs.evolve(test, left=test.left.arguments[0])  # what a letter demands
        fact = test if truth else test.opposite
        if isinstance(fact.left, tree.Size) and (fact.operator, fact.right) == ("<=", tree.ZERO):
            fact = attrs.evolve(fact, operator="==")
        if truth is not None:
            facts.setdefault(test.left, []).append(fact)
    lines: list[str] = []
    for held in facts.values():
        equal = [fact for fact in held if fact.operator == "=="]
        rest = (fact for fact in held if not any(_says_more(other, fact) for other in held))
        lines += dict.fromkeys(as_cell(fact).replace("==", "=") for fact in equal[:1] or rest)
    return lines or ["any state"]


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
    def text(words: str) -> str:
        return re.sub(
            r"[^\w (),.=-]|(?<=direction) |--|__",
            lambda m: "".join(f"#{ord(c)};" for c in m[0]),
            words,
            flags=re.I,
        )

    yield "stateDiagram-v2"
    yield "    direction LR"
    for number, lines in enumerate(found.states):
        label = "<br>".join(map(text, lines + ["(start)"] * (number == 0)))
        yield f'    state "{label}" as s{number}'
    yield from (
        f"    s{source} --> s{target}: {text(name)}" for source, name, target in found.arrows
    )


def graphviz(found: Diagram) -> Iterator[str]:
    def text(words: str) -> str:
        return words.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")

    yield "digraph {"
    yield "    node [shape=box, style=rounded];"
    for number, lines in enumerate(found.states):
        label = "\\n".join(map(text, lines + ["(start)"] * (number == 0)))
        yield f'    s{number} [label="{label}"];'
    for source, name, target in found.arrows:
        yield f'    s{source} -> s{target} [label=" {text(name)} "];'
    yield "}"


DIAGRAMS = {"mermaid": mermaid, "graphviz": graphviz, "dot": graphviz}
