"""Translate the expressions of one function into LLVM's IR. `translate` says which it knows."""

import ast
import builtins
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fsmq.fast.compiler import operations
from fsmq.fast.compiler.ir import TYPES, Operand, UntranslatableError, Writer, literal, widest

# Given a helper and the kinds of its arguments: its name in the IR, and the kind of its result.
Link = Callable[[types.FunctionType, tuple[str, ...]], tuple[str, str]]


class Expressions:
    def __init__(self, code: Writer, outside: Mapping[str, Any], link: Link) -> None:
        self.code, self.outside, self.link = code, outside, link
        self.arrays: dict[str, Operand] = {}
        self.slots: dict[str, tuple[str, str]] = {}  # the kind and the address of each local

    def value(self, node: ast.expr) -> Operand:
        code = self.code
        match node:
            case ast.Constant(value):
                return literal(value)
            case ast.Name() | ast.Attribute():
                return self._named(node)
            case ast.Subscript(array, index):
                return operations.item_of(code, self.value(array), self.value(index))
            case ast.UnaryOp(sign, operand):
                return operations.unary(code, type(sign), self.value(operand))
            case ast.BinOp():
                return self._arithmetic(node)
            case ast.Compare():
                return self._comparison(node)
            case ast.BoolOp():
                return self._logic(node)
            case ast.IfExp():
                return self._choice(node)
            case ast.Call(function, arguments, []):
                return self._call(self.meaning(function), list(map(self.value, arguments)))
        raise UntranslatableError(f"this expression is not known: {ast.unparse(node)}")

    def branch(self, test: ast.expr, yes: str, no: str) -> None:
        """Jump by the truth of an expression, working out no more of it than Python would."""
        match test:
            case ast.UnaryOp(ast.Not(), operand):
                self.branch(operand, no, yes)
            case ast.BoolOp(word, [*parts, last]):
                for part in parts:
                    on = self.code.new_block()
                    self.branch(part, *((on, no) if isinstance(word, ast.And) else (yes, on)))
                    self.code.block = on
                self.branch(last, yes, no)
            case _:
                self.code.branch(operations.truth(self.code, self.value(test)), yes, no)

    def place(self, node: ast.expr) -> tuple[str, str]:
        """The kind and the address of a local, or of an item of an array."""
        match node:
            case ast.Name(name) if name in self.slots:
                return self.slots[name]
            case ast.Subscript(array, index):
                return operations.place_in(self.code, self.value(array), self.value(index))
        raise UntranslatableError(f"{ast.unparse(node)} is no local number, nor an array's item")

    def load(self, kind: str, address: str) -> Operand:
        return self.code.value(kind, f"load {TYPES[kind]}, ptr {address}")

    def store(self, value: Operand, kind: str, address: str) -> None:
        self.code.do(f"store {self.code.widened(value, kind)}, ptr {address}")

    def assign(self, target: ast.expr, value: Operand) -> None:
        if isinstance(target, ast.Name) and not self._is_local(target.id):
            if value.length:
                self.arrays[target.id] = value
                return
            kind = widest([value.kind])
            self.slots[target.id] = kind, self.code.slot(kind)
        self.store(value, *self.place(target))

    def meaning(self, node: ast.expr) -> Any:
        """What a name from outside the function stands for, such as `inf` or `math.log`."""
        match node:
            case ast.Name(name) if not self._is_local(name):
                for names in (self.outside, vars(builtins)):
                    if name in names:
                        return names[name]
            case ast.Attribute(owner, name):
                module = self.meaning(owner)
                if isinstance(module, types.ModuleType) and hasattr(module, name):
                    return getattr(module, name)
        raise UntranslatableError(f"{ast.unparse(node)} is not defined")

    def _named(self, node: ast.expr) -> Operand:
        match node:
            case ast.Name(name) if name in self.arrays:
                return self.arrays[name]
            case ast.Name(name) if name in self.slots:
                return self.load(*self.slots[name])
        return literal(self.meaning(node))

    def _is_local(self, name: str) -> bool:
        return name in self.slots or name in self.arrays

    def _arithmetic(self, node: ast.expr) -> Operand:
        # a + b + c + ... is a tree as deep as it is long: too deep, maybe, to go down by recursion.
        later = []
        while isinstance(node, ast.BinOp):
            later.append(node)
            node = node.left
        value = self.value(node)
        for one in reversed(later):
            value = operations.binary(self.code, type(one.op), value, self.value(one.right))
        return value

    def _comparison(self, node: ast.Compare) -> Operand:
        """In a < b < c, the first comparison that fails is the last one made."""
        code, left, ends = self.code, self.value(node.left), []
        for sign, operand in zip(node.ops, node.comparators, strict=True):
            right = self.value(operand)
            holds, left = operations.compare(code, type(sign), left, right), right
            if operand is not node.comparators[-1]:
                on, out = code.new_block(), code.new_block()
                code.branch(holds, on, out)
                ends.append((holds, out))
                code.block = on
        return code.join([*ends, (holds, code.block)]) if ends else holds

    def _logic(self, node: ast.BoolOp) -> Operand:
        """The value of `and` or `or` is that of the last part that was looked at."""
        code, ends = self.code, []
        for part in node.values[:-1]:
            value, on, out = self.value(part), code.new_block(), code.new_block()
            targets = (on, out) if isinstance(node.op, ast.And) else (out, on)
            code.branch(operations.truth(code, value), *targets)
            ends.append((value, out))
            code.block = on
        return code.join([*ends, (self.value(node.values[-1]), code.block)])

    def _choice(self, node: ast.expr) -> Operand:
        code, ends = self.code, []
        while isinstance(node, ast.IfExp):
            yes, no = code.new_block(), code.new_block()
            self.branch(node.test, yes, no)
            code.block = yes
            ends.append((self.value(node.body), code.block))
            code.block, node = no, node.orelse
        return code.join([*ends, (self.value(node), code.block)])

    def _call(self, function: Any, arguments: Sequence[Operand]) -> Operand:
        code = self.code
        if function in operations.BUILT_IN:
            try:
                return operations.BUILT_IN[function](code, *arguments)
            except TypeError:
                raise UntranslatableError(
                    f"{function} cannot take {len(arguments)} values"
                ) from None
        if not isinstance(function, types.FunctionType):
            raise UntranslatableError(f"{function} cannot be called")
        name, kind = self.link(function, tuple(argument.kind for argument in arguments))
        return code.call(name, kind, arguments)
