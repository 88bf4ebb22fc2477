"""Translate a Python function, and the helpers that it calls, into LLVM's IR.

It knows this much Python, and raises UntranslatableError for anything else:

- Values: bools, ints, floats, flat arrays of ints or of floats, and ArrayLists. An array is an
  argument or an item of an ArrayList, and a name that is given one keeps it.
- Statements: assignment (also `a = b = 0`, `a, b = b, a` and `a += 1`), `if`, `while`,
  `for ... in range(...)` with a constant step, a loop's `else`, `break`, `continue`, `pass`,
  `return` and `raise`.
- Expressions: `+ - * / %`, for ints also `// & | ^ ~ << >>`, comparisons, `and`, `or`, `not`,
  `a if b else c`, `array[index]`, the functions of `operations.BUILT_IN`, constants from outside,
  and calls, by position and without recursion, of helpers that keep to this list.

The code does what Python would, to the last bit, but for these things:

- An int has 64 bits, and wraps round. A float that is too large to become one raises, and so does
  a shift by more than 63. An int that meets a float becomes one, even in a comparison.
- A local keeps the kind that the first assignment in the text gives it, and is 0 until it is set.
- A negative index raises, as one past the end does.
- The caller learns that something was raised, but not what.
"""

import ast
import functools
import inspect
import textwrap
import types
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fsmq.fast.compiler import ir, operations
from fsmq.fast.compiler.expressions import Expressions, Link
from fsmq.fast.compiler.instructions import INLINED
from fsmq.fast.compiler.ir import (
    INT,
    ITEM_OF,
    NOTHING,
    Operand,
    UntranslatableError,
    Writer,
    literal,
)


class Translation:
    """All the functions of one piece of machine code."""

    def __init__(self) -> None:
        self._texts = [*operations.DECLARATIONS, ir.SELDOM]
        self._helpers: dict[object, tuple[str, str] | None] = {}

    def __str__(self) -> str:
        return "\n".join(self._texts)

    def add(
        self,
        definition: ast.FunctionDef,
        outside: Mapping[str, Any],
        kinds: Sequence[str],
        inline: bool = False,
    ) -> tuple[str, str]:
        """Translate a function for arguments of these kinds. It gives the function's name in the
        IR, and the kind of its result. `outside` is what its global names mean."""
        body = _Statements(outside, self._link)
        arguments = body.take(definition, kinds)
        result = body.translate(definition)
        name = f'@"{definition.name}.{len(self._texts)}"'
        self._texts.append(body.code.finish(name, arguments, result, inline))
        return name, result.kind

    def _link(self, helper: types.FunctionType, kinds: tuple[str, ...]) -> tuple[str, str]:
        key = helper, kinds
        if key not in self._helpers:
            self._helpers[key] = None  # under way
            definition, inline = _definition_of(helper), helper in INLINED
            self._helpers[key] = self.add(definition, helper.__globals__, kinds, inline)
        if (found := self._helpers[key]) is None:
            raise UntranslatableError(f"{helper.__name__} calls itself")
        return found


def definition_in(source: str) -> ast.FunctionDef:
    match ast.parse(source).body:
        case [ast.FunctionDef(decorator_list=[] | [ast.Name("inlined")]) as definition]:
            return definition
    raise UntranslatableError("the source must be one plain function")


@functools.cache
def _definition_of(helper: types.FunctionType) -> ast.FunctionDef:
    if helper.__closure__:
        raise UntranslatableError(f"{helper.__name__} uses the locals of another function")
    return definition_in(textwrap.dedent(inspect.getsource(helper)))


class _Loop(NamedTuple):
    top: str  # the block to which `continue` goes
    after: str  # and `break`


class _Statements:
    """Translates the body of one function."""

    def __init__(self, outside: Mapping[str, Any], link: Link) -> None:
        self.code = Writer()
        self.expressions = Expressions(self.code, outside, link)
        self.loops: list[_Loop] = []  # the innermost is last
        self.returns: list[tuple[Operand, str]] = []
        self.line = 0

    def take(self, definition: ast.FunctionDef, kinds: Sequence[str]) -> list[Operand]:
        """The arguments, each of which becomes a local."""
        names, values = [argument.arg for argument in definition.args.args], []
        if len(names) != len(kinds):
            raise UntranslatableError(f"{definition.name} takes {len(names)}, not {len(kinds)}")
        for number, (name, kind) in enumerate(zip(names, kinds, strict=True)):
            values.append(Operand(kind, f"%a{number}", f"%n{number}" if kind in ITEM_OF else ""))
            if kind in ITEM_OF:
                self.expressions.arrays[name] = values[-1]
            else:
                self.expressions.assign(ast.Name(name), values[-1])
        return values

    def translate(self, definition: ast.FunctionDef) -> Operand:
        """It gives the function's result."""
        try:
            self._all([*definition.body, ast.Return(None, lineno=definition.lineno)])
            return self.code.join(self.returns) if self.returns else NOTHING
        except UntranslatableError as error:
            raise UntranslatableError(f"{definition.name}, line {self.line}: {error}") from None

    def _all(self, statements: Sequence[ast.stmt]) -> None:
        for statement in statements:
            if self.code.is_reached:
                self.line = statement.lineno
                self._one(statement)

    def _one(self, statement: ast.stmt) -> None:
        code, expressions = self.code, self.expressions
        match statement:
            case ast.Pass() | ast.Expr(ast.Constant()):  # such as a docstring
                pass
            case ast.Expr(value):
                expressions.value(value)
            case ast.Assign():
                self._assign(statement)
            case ast.AugAssign(target, sign, value):
                place = expressions.place(target)
                old, change = expressions.load(*place), expressions.value(value)
                expressions.store(operations.binary(code, type(sign), old, change), *place)
            case ast.If():
                self._if(statement)
            case ast.While():
                self._while(statement)
            case ast.For(iter=ast.Call(name, bounds, [])) if expressions.meaning(name) is range:
                self._for(statement, bounds)
            case _:
                self._jump(statement)

    def _assign(self, statement: ast.Assign) -> None:
        targets = statement.targets
        match targets, statement.value:
            case [ast.Tuple(names)], ast.Tuple(parts) if len(names) == len(parts):  # a, b = b, a
                targets, values = names, [self.expressions.value(part) for part in parts]
            case _:  # a = b = 0
                values = [self.expressions.value(statement.value)] * len(targets)
        for target, value in zip(targets, values, strict=True):
            self.expressions.assign(target, value)

    def _jump(self, statement: ast.stmt) -> None:
        code = self.code
        match statement:
            case ast.Continue() if self.loops:
                code.jump(self.loops[-1].top)
            case ast.Break() if self.loops:
                code.jump(self.loops[-1].after)
            case ast.Return(result):
                value = self.expressions.value(result) if result else NOTHING
                self.returns.append((value, code.block))
                code.block = code.new_block()
            case ast.Raise():
                code.jump(ir.RAISED)
            case _:
                text = ast.unparse(statement).partition("\n")[0]
                raise UntranslatableError(f"this statement is not known: {text}")

    def _if(self, statement: ast.If) -> None:
        code, after = self.code, self.code.new_block()
        rest: list[ast.stmt] = [statement]
        while len(rest) == 1 and isinstance(arm := rest[0], ast.If):  # the `if`, and each `elif`
            yes, no = code.new_block(), code.new_block()
            self.expressions.branch(arm.test, yes, no)
            self._block(yes, arm.body, after)
            code.block, rest = no, arm.orelse
        self._block(code.block, rest, after)
        code.block = after

    def _while(self, loop: ast.While) -> None:
        code = self.code
        top, body, ended = code.new_block(), code.new_block(), code.new_block()
        code.jump(top)
        code.block = top
        self.expressions.branch(loop.test, body, ended)
        self._rest_of(loop, top, body, ended)

    def _for(self, loop: ast.For, bounds: list[ast.expr]) -> None:
        code, expressions = self.code, self.expressions
        start, stop, step = self._range(bounds)
        counter = INT, code.slot(INT)  # apart from the loop's variable, which the body may change
        expressions.store(start, *counter)
        top, body, ended = code.new_block(), code.new_block(), code.new_block()
        code.jump(top)
        code.block = top
        count = expressions.load(*counter)
        goes_on = operations.compare(code, ast.Lt if step > 0 else ast.Gt, count, stop)
        code.branch(goes_on, body, ended)
        code.block = body
        expressions.store(operations.binary(code, ast.Add, count, literal(step)), *counter)
        expressions.assign(loop.target, count)
        self._rest_of(loop, top, code.block, ended)

    def _range(self, bounds: list[ast.expr]) -> tuple[Operand, Operand, int]:
        step = ast.unparse(bounds[2]) if len(bounds) == 3 else "1"
        if not (1 <= len(bounds) <= 3 and step.removeprefix("-").isdigit() and int(step)):
            raise UntranslatableError("range takes a start, a stop and a constant step, not 0")
        ends = [self.code.widened(self.expressions.value(end), INT) for end in bounds[:2]]
        start, stop = ends if len(ends) == 2 else (literal(0), ends[0])
        return start, stop, int(step)

    def _rest_of(self, loop: ast.While | ast.For, top: str, body: str, ended: str) -> None:
        after = self.code.new_block()
        self.loops.append(_Loop(top, after))
        self._block(body, loop.body, top)
        self.loops.pop()
        self._block(ended, loop.orelse, after)
        self.code.block = after

    def _block(self, label: str, statements: Sequence[ast.stmt], then: str) -> None:
        self.code.block = label
        self._all(statements)
        self.code.jump(then)
