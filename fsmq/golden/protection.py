"""What goldens protect: the rows that they fire, and the slips that they catch."""

from collections.abc import Iterable, Sequence
from typing import Any

from fsmq.engine.faults import Fault
from fsmq.errors import InputError
from fsmq.frozen import frozen
from fsmq.golden.checking import difference
from fsmq.golden.mutants import Mutant, mutants
from fsmq.golden.pinned import Pinned
from fsmq.notation.reader import reread
from fsmq.table.parts import Table
from fsmq.trace.handout import Written, written_label


@frozen
class Protection:
    data: dict[str, Any]  # as the JSON has it
    details: list[str]
    good: int
    total: int
    what: str  # to follow "3 of 5"

    @property
    def percent(self) -> float:
        return 100 * self.good / self.total if self.total else 100

    @property
    def lines(self) -> list[str]:
        summary = f"{self.good} of {self.total} {self.what} ({self.percent // 1:.0f}%)"
        return [*self.details, summary]


def cover(pinned: Sequence[Pinned]) -> Protection:
    groups = _passing(pinned)
    rows, missing, lines = 0, [], []
    for group in groups:
        name, found = group[0].table.name, _all_written(group)
        idle = unfired(group)
        rows += len(found)
        start = f"{name}: " if len(groups) > 1 else ""
        missing += [start + written[0].start.text for written in idle]
        lines.append(f"{name}: {len(found) - len(idle)} of {len(found)} rows fire")
        lines += [f"  no golden fires {written_label(written)}" for written in idle]
    data = {"rows": rows, "covered": rows - len(missing), "missing": missing}
    return Protection(data, lines, rows - len(missing), rows, "rows covered")


def mutate(pinned: Sequence[Pinned]) -> Protection:
    made, survivors, lines = 0, [], []
    for group in _passing(pinned):
        name, count, alive = group[0].table.name, 0, []
        for mutant in mutants(group[0].table):
            count += 1
            if not any(_is_caught(mutant.table, item) for item in group):
                alive.append(mutant)
        made += count
        lines.append(f"{name}: {count - len(alive)} of {count} mutants caught")
        lines += (f"  survived: {mutant}" for mutant in alive)
        survivors += [_survivor(name, mutant) for mutant in alive]
    data = {"mutants": made, "killed": made - len(survivors), "survivors": survivors}
    return Protection(data, lines, made - len(survivors), made, "mutants caught")


def _survivor(model: str, mutant: Mutant) -> dict[str, Any]:
    row, cell = mutant.rows[0], mutant.cell
    return {
        "model": model, "row": row.number, "transition": row.start.text,
        "column": cell and cell.column, "before": cell and cell.text,
        "after": cell and mutant.after,
    }  # fmt: skip


def _passing(pinned: Sequence[Pinned]) -> list[list[Pinned]]:
    """The goldens by table. One that fails would catch every mutant and prove nothing."""
    for item in pinned:
        if lines := item.difference():
            raise Fault("difference", "\n  ".join([f"{item.path} must pass first:", *lines]), 0)
    return _by_table(pinned)


def _by_table(pinned: Iterable[Pinned]) -> list[list[Pinned]]:
    """The goldens of each table, whatever its parameters were set to."""
    groups: dict[tuple[str, str], list[Pinned]] = {}
    for item in pinned:
        groups.setdefault((item.table.event[0].cell.file, item.table.text), []).append(item)
    return list(groups.values())


def _all_written(group: list[Pinned]) -> dict[int, Written]:
    """The written rows by line, since the rows that each makes depend on the parameters."""
    found = {rows[0].start.line: rows for item in group[::-1] for rows in item.table.written_rows}
    return dict(sorted(found.items()))


def unfired(group: list[Pinned]) -> list[Written]:
    """The written rows of which no golden fires any member."""
    fired: set[int] = set()
    for item in group:
        names = {step[2] for step in item.golden.trace[1:]}
        fired |= {row.start.line for row in item.table.rows if row.name in names}
    return [rows for line, rows in _all_written(group).items() if line not in fired]


def _is_caught(mutant: Table, item: Pinned) -> bool:
    """A check never takes more than one step past its golden's end, so no mutant can hang it."""
    recipe = item.table.recipe
    if (recipe.set, recipe.draws) != (mutant.recipe.set, mutant.recipe.draws):
        try:
            mutant = reread(mutant, recipe=recipe)
        except InputError:  # such as a member out of range, with other parameters
            return True
    return any(difference(item.golden, mutant))
