"""Get an engine's flat function for a run: write it, compile it, and keep it for the next run."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.engine.run import Position, Run
from fsmq.fast.array_stores import ArrayStores
from fsmq.fast.flat import TROUBLE
from fsmq.fast.machine import Function, Machine
from fsmq.fast.program import Program
from fsmq.fast.python_stores import PythonStores
from fsmq.table.source import NAMESPACE
from fsmq.table.tree import Expr

_programs: dict[object, Program] = {}  # the latest, since a table is often run many times
_MOST_PROGRAMS = 16
_TRIAL_STEPS = 300


def program_for(run: Run, engine: str, watch: Sequence[Expr]) -> Program:
    # A program holds on to its table, so no other table can come to have the same id.
    key = (id(run.table), engine, run.interpreter.rounding, frozenset(run.fed))
    full_key = (*key, tuple(run.stops), tuple(watch))
    if (program := _programs.get(full_key)) is None:
        if len(_programs) >= _MOST_PROGRAMS:
            _programs.clear()
        stores = (ArrayStores if engine == "native" else PythonStores)(run.table)
        program = _programs[full_key] = Program(run, stores, watch)
    return program


def function_of(program: Program) -> Function:
    if isinstance(program.stores, ArrayStores):
        return _native_function(program.source)
    return _python_function(program.source)


@functools.lru_cache(maxsize=64)
def _python_function(source: str) -> Function:
    """The source can name only what fsmq hands it."""
    names: dict[str, Any] = {"__builtins__": {}, **NAMESPACE, **PythonStores.helpers}
    exec(compile(source, "<table>", "exec"), names)
    function: Function = names["advance"]
    return function


@functools.lru_cache(maxsize=64)
def _native_function(source: str) -> Function:
    from fsmq.fast.compiler.ir import ARRAYS, FLOATS, INT, INTS
    from fsmq.fast.compiler.native import NativeFunction

    kinds = [FLOATS, INTS, FLOATS, INTS, INTS, ARRAYS, INT, FLOATS]
    return NativeFunction(source, NAMESPACE | ArrayStores.helpers, kinds)


def seconds_to_compile(source: str) -> float:
    """A rough guess at how long it takes to make machine code of a flat function."""
    lines = source.count("\n")
    return 0.1 + min(lines, 700) / 1000 + lines / 6000  # a long one is not optimised


def engines_agree(run: Run, watch: Sequence[Expr], at: Position) -> bool:
    """Do a few steps from a position give the same bits in machine code as in Python?"""
    arrays = program_for(run, "native", watch).layout.arrays
    names = arrays["floats"] + arrays["areas"]  # the python engine has these, and more

    def trial(engine: str) -> object:
        program = program_for(run, engine, watch)
        machine = Machine(run, program, function_of(program), at)
        status, seen = machine.advance(machine.step + _TRIAL_STEPS)
        if status == TROUBLE:
            return status
        numbers = np.append([machine.memory[name] for name in names], seen if watch else [])
        return status, machine.position().fired, numbers.tobytes()

    return trial("native") == trial("python")
