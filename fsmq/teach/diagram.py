"""The state diagram of a table: its states are the cases that the guards tell apart.

Which cases and arrows there are is found by running the table on made-up feeds that fill and drain
it, so only what can really happen is drawn.
"""

import itertools
import re
from collections.abc import Iterator

import attrs

from fsmq.engine.settings import Settings
from fsmq.engine.trials import feeds
from fsmq.fast.simulate import series
from fsmq.table import tree
from fsmq.table.parts import Row, Table
from fsmq.table.source import as_cell
from fsmq.table.tree import Compare

Case = tuple[bool | None, ...]  # each test's truth; None where it reads an item that is not there
_ANSWERS = {0.0: False, 1.0: True}  # of a watched test. Any other value is no answer
_EFFORTS = ((300, 80), (6_000, 24))  # steps and runs; the second if something seems missing
_WORK = 2_000_000  # rows tried, in each of them


@attrs.frozen
class Diagram:
    states: list[list[str]]  # what holds in each. The first is the start
    arrows: list[tuple[int, Row, int]]
    unseen: list[Row]


def diagram(table: Table) -> Diagram:
    tests = _tests(table)
    watch = [_watched(test, table) for test in tests] or [tree.ZERO]
    cases: dict[Case, int] = {}
    arrows: set[tuple[int, int, int]] = set()

    def place(row: float, *truths: float) -> tuple[int, int]:
        case = tuple(_ANSWERS.get(truth) for truth in truths[: len(tests)])
        return cases.setdefault(case, len(cases)), int(row)

    for steps, tries in _EFFORTS:
        for feed in feeds(table, steps, max(1, min(tries, _WORK // (steps * len(table.rows))))):
            seen = series(table, Settings(feed=feed, steps=steps), watch)
            places = itertools.starmap(place, seen[:, 1:].tolist())
            for (source, _), (target, row) in itertools.pairwise(places):
                arrows.add((source, row, target))
        fired = {row for _, row, _ in arrows}
        left = {source for source, _, target in arrows if source != target}
        if len(fired) == len(table.rows) and len(left) == len(cases):
            break
    varies = [len({case[n] for case in cases}) > 1 for n in range(len(tests))]
    return Diagram(
        [_label(list(itertools.compress(zip(tests, case, strict=True), varies))) for case in cases],
        [(source, table.rows[row - 1], target) for source, row, target in sorted(arrows)],
        [row for row in table.rows if row.number not in fired],
    )


def _tests(table: Table) -> list[Compare]:
    """The comparisons in the guards that are about the state, or a calendar's length, alone."""

    def is_of_state(test: Compare) -> bool:
        leaves = [
            node for node in tree.nodes(test) if not (tree.children(node) or tree.is_constant(node))
        ]
        return bool(leaves) and all(
            isinstance(leaf, tree.Size) or getattr(leaf, "record", "") == "state" for leaf in leaves
        )

    guards = (guard.condition for row in table.rows for guard in row.guards)
    return [
        t for t in dict.fromkeys(tree.nodes(*guards)) if isinstance(t, Compare) and is_of_state(t)
    ]


def _watched(test: Compare, table: Table) -> tree.Expr:
    """1 or 0, or else no answer. Reading an item that is not there would send each run back to
    the step loop, so the queue's length is asked first."""
    value, nodes = tree.as_number(test), list(tree.nodes(test))
    heads = [node for node in nodes if isinstance(node, tree.Head)]
    if not heads or any(isinstance(node, tree.Choice) for node in nodes):
        return value
    there: list[tree.Expr] = [Compare(">", table.holders[h.field].size, tree.ZERO) for h in heads]
    return tree.Choice(tree.all_of(there), value, tree.Number(-1.0))


def _label(truths: list[tuple[Compare, bool | None]]) -> list[str]:
    """For each value, the most telling of the comparisons that hold."""
    facts: dict[tree.Expr, list[Compare]] = {}
    for test, truth in truths:
        if (
            isinstance(test.left, tree.Call)
            and test.left.function == "abs"
            and test.right == tree.INF
        ):
            test = attrs.evolve(test, left=test.left.arguments[0])  # what a letter demands
        if truth is not None:
            facts.setdefault(test.left, []).append(test if truth else test.opposite)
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
        f"    s{source} --> s{target}: {text(row.name)}" for source, row, target in found.arrows
    )


def graphviz(found: Diagram) -> Iterator[str]:
    def text(words: str) -> str:
        return words.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")

    yield "digraph {"
    yield "    node [shape=box, style=rounded];"
    for number, lines in enumerate(found.states):
        label = "\\n".join(map(text, lines + ["(start)"] * (number == 0)))
        yield f'    s{number} [label="{label}"];'
    for source, row, target in found.arrows:
        yield f'    s{source} -> s{target} [label=" {text(row.name)} "];'
    yield "}"


DIAGRAMS = {"mermaid": mermaid, "graphviz": graphviz, "dot": graphviz}
