"""Write a table as a standalone Python program, or as LaTeX for a slide."""

import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any

from fsmq import limits
from fsmq.engine.grid import constants_of
from fsmq.engine.run import Run
from fsmq.engine.sources import Source
from fsmq.engine.step import draws_of
from fsmq.table.functions import cos, sin
from fsmq.table.parts import Table
from fsmq.table.rounding import ROUNDED, tidy
from fsmq.table.source import NAMESPACE
from fsmq.teach.assets import asset
from fsmq.teach.program_writer import ProgramWriter, code_lines
from fsmq.trace.grids import latex_lines, latex_text, one_line
from fsmq.trace.handout import legend_of, written_grids
from fsmq.trace.plain import FIRST_COLUMNS, flat_titles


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
    writer = ProgramWriter(run.table)
    draws = _draws(run)  # this takes the run to its end
    declarations = [*_declarations(run), *_dict_lines("DRAWS", draws)]
    declarations += _dict_lines("ROWS", {row.number: row.name for row in run.table.rows})
    declarations += writer.classes()
    functions = writer.functions()
    if run.table.holders:
        functions.append(asset("program-queues.txt").rstrip())
    functions += _helpers("\n".join(functions))
    return asset(
        "program.txt", declarations="\n".join(declarations), functions="\n\n\n".join(functions)
    )


def _draws(run: Run) -> dict[str, list[float]]:
    """Those of the run. A stream that is a constant, or that the table lists, is given whole:
    under other feeds, or for more steps, it must go on as it does in fsmq."""
    draws = {name: list[float]() for name in run.sources} | draws_of(run)
    for name, source in run.sources.items():
        values = source.distribution.values
        is_listed = source.length is not None and name not in run.settings.feed
        if values is not None and (is_listed or _is_constant(source)):
            draws[name] = values.tolist()
    return draws


def _is_constant(source: Source) -> bool:
    values = source.distribution.values
    return source.length is None and values is not None and len(values) == 1


def _declarations(run: Run) -> Iterator[str]:
    table, grid = run.table, run.interpreter.rounding
    denominators, divisors, of_monitors = constants_of(table)
    keys = [stream.name for stream in table.streams if stream.is_key]
    constants = [name for name, source in run.sources.items() if _is_constant(source)]
    yield f"# {one_line(table.title)}"
    yield f"STEPS = {run.position.step.step}"
    yield f"GRIDS = {[grid.coarse, grid.fine] if grid else []}  # see tidy"
    yield from code_lines(f"DENOMINATORS = {sorted(denominators)}")
    yield f"DIVISORS = {sorted(divisors)}"
    yield from code_lines(f"OF_MONITORS = {sorted(of_monitors)}")
    yield from code_lines(f"COLUMNS = {[*FIRST_COLUMNS, *flat_titles(table.fields.values())]}")
    yield f"KEYS = {keys}  # streams that only shuffle"
    yield f"CONSTANTS = {constants}  # streams that give their one value for ever"
    yield f"MOST_AT_ONE_INSTANT = {limits.STEPS_AT_ONE_INSTANT:_}  # steps"


def _dict_lines(name: str, entries: Mapping[Any, object]) -> Iterator[str]:
    yield f"{name} = {{"
    for key, value in entries.items():
        line = f"    {key!r}: {value!r},"
        yield from code_lines(line) if isinstance(value, list) else [line]
    yield "}"


def _helpers(source: str) -> list[str]:
    """The source of those of fsmq's own small functions that the program calls."""
    own = {name: f for name, f in NAMESPACE.items() if inspect.isfunction(f)}
    for function in (*ROUNDED.values(), tidy, sin, cos):  # the program has its own, which raise
        del own[function.__name__]
    needed: dict[str, str] = {}
    unread = [source]
    while unread:  # a helper may call another
        for name in re.findall(r"(?<![\w.])(\w+)\(", unread.pop()):
            if name in own and name not in needed:
                needed[name] = inspect.getsource(own[name]).rstrip()
                unread.append(needed[name])
    return [needed[name] for name in own if name in needed]
