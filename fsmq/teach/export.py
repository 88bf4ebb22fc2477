"""Write a table as a standalone Python program, or as LaTeX for a slide."""

import inspect
import re
from collections.abc import Iterator

from fsmq import limits
from fsmq.engine.grid import constants_of
from fsmq.engine.run import Run
from fsmq.engine.step import draws_of
from fsmq.table.functions import cos, sin
from fsmq.table.parts import Table
from fsmq.table.rounding import ROUNDED, tidy
from fsmq.table.source import NAMESPACE
from fsmq.teach.assets import asset
from fsmq.teach.program_writer import ProgramWriter, wrapped
from fsmq.trace.grids import latex_lines, latex_text
from fsmq.trace.handout import legend_of, written_grids
from fsmq.trace.plain import flat_titles


def latex(table: Table) -> Iterator[str]:
    yield r"% To fit a slide, put a table inside \resizebox{\linewidth}{!}{...} from graphicx."
    for number, grid in enumerate(written_grids(table)):
        if number:
            yield "\n\\medskip\n"
        yield from latex_lines(*grid)
    if legend := legend_of(table):
        yield "\n\\medskip\n"
        yield " \\newline\n".join(map(latex_text, legend))


def python(run: Run) -> str:
    """The program holds the draws of this run, so by itself it prints the same trace."""
    table, draws = run.table, {name: list[float]() for name in run.sources} | draws_of(run)
    constants = []
    for name, source in run.sources.items():
        # Under other feeds, or for more steps, these must go on as they do in fsmq.
        values = source.distribution.values
        is_constant = source.length is None and values is not None and len(values) == 1
        if values is not None and (is_constant or _is_listed(run, name)):
            draws[name] = values.tolist()
        if is_constant:
            constants.append(name)
    writer, (denominators, divisors, others) = ProgramWriter(table), constants_of(table)
    grid = run.interpreter.rounding
    declarations = [
        f"# {table.title}",
        f"STEPS = {run.position.step.step}",
        f"GRIDS = {[grid.coarse, grid.fine] if grid else []}  # see tidy",
        *wrapped(f"DENOMINATORS = {sorted(denominators)}"),
        f"DIVISORS = {sorted(divisors)}",
        *wrapped(f"OF_MONITORS = {sorted(others)}"),
        *wrapped(
            f"COLUMNS = {['step', 'time', 'transition', *flat_titles(table.fields.values())]}"
        ),
        f"KEYS = {[s.name for s in table.streams if s.is_key]}  # streams that only shuffle",
        f"CONSTANTS = {constants}  # streams that give their one value for ever",
        f"MOST_AT_ONE_INSTANT = {limits.STEPS_AT_ONE_INSTANT:_}  # steps",
        "DRAWS = {",
        *(
            x
            for name, v in draws.items()
            for x in wrapped(f"    {name!r}: [{', '.join(map(repr, v))}],")
        ),
        "}",
        "ROWS = {",
        *(f"    {row.number}: {row.name!r}," for row in table.rows),
        "}",
        *writer.classes(),
    ]
    parts = (
        writer.start, writer.next_time, writer.first_due, writer.matching, writer.step,
        writer.keep_events, writer.invariants,
    )  # fmt: skip
    functions = [code for part in parts if (code := "\n".join(part()))]
    if any(field.holds_items for field in table.fields.values()):
        functions.append(asset("program-queues.txt").rstrip())
    functions += _helpers("\n".join(functions))
    return asset(
        "program.txt", declarations="\n".join(declarations), functions="\n\n\n".join(functions)
    )


def _is_listed(run: Run, stream: str) -> bool:
    return run.sources[stream].length is not None and stream not in run.settings.feed


def _helpers(source: str) -> list[str]:
    """The source of those of fsmq's own small functions that the program calls."""
    own = {
        name: inspect.getsource(f).rstrip()
        for name, f in NAMESPACE.items()
        if inspect.isfunction(f)
    }
    for function in (*ROUNDED.values(), tidy, sin, cos):  # the program has its own, which raise
        del own[function.__name__]
    for _ in range(2):  # some call others
        needed = [code for name, code in own.items() if re.search(rf"(?<![\w.]){name}\(", source)]
        source += "\n".join(needed)
    return needed
