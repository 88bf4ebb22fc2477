"""Write one function in LLVM's language, the IR: numbered values, in blocks that end in a jump."""

import itertools
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

# The kinds of value. Each of the first three can stand in for those after it, as in Python.
BOOL, INT, FLOAT, NONE, INTS, FLOATS = "bool", "int", "float", "None", "ints", "floats"
ARRAYS = "arrays"  # an ArrayList
NUMBERS = (BOOL, INT, FLOAT)
ITEM_OF = {INTS: INT, FLOATS: FLOAT, ARRAYS: FLOATS}
TYPES = {BOOL: "i1", INT: "i64", FLOAT: "double", NONE: "i1", **dict.fromkeys(ITEM_OF, "ptr")}
_WIDENINGS = {(BOOL, INT): "zext", (BOOL, FLOAT): "uitofp", (INT, FLOAT): "sitofp"}
RAISED = "raised"  # the block to which a function jumps instead of raising
SELDOM = '!0 = !{!"branch_weights", i32 1, i32 2000}'  # tells LLVM that a check seldom fails


class UntranslatableError(Exception):
    """The code is outside the Python that `translate` knows."""


class Operand(NamedTuple):
    kind: str
    name: str  # such as %v7, or a constant
    length: str = ""  # of an array

    def __str__(self) -> str:
        """The value with its type, which is how most instructions take it."""
        array = f", i64 {self.length}" if self.length else ""
        return f"{TYPES[self.kind]} {self.name}{array}"


NOTHING = Operand(NONE, "false")


def literal(value: object) -> Operand:
    if value is None:
        return NOTHING
    if isinstance(value, bool):
        return Operand(BOOL, str(value).lower())
    if isinstance(value, int) and -(2**63) <= value < 2**63:
        return Operand(INT, str(value))
    if isinstance(value, float):
        return Operand(FLOAT, "0x" + struct.pack(">d", value).hex())  # its very bits
    raise UntranslatableError(f"{value!r} is not a float, a bool or an int of 64 bits")


def widest(kinds: Iterable[str]) -> str:
    """The kind that can hold them all."""
    different = set(kinds)
    if different == {NONE}:
        return NONE
    if not different <= set(NUMBERS):
        raise UntranslatableError(f"numbers are needed, not {' and '.join(sorted(different))}")
    return max(different, key=NUMBERS.index)


class Writer:
    """Instructions are added to `block`. Set it to another label to go on writing there."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._blocks: dict[str, list[str]] = {"slots": [], "start": [], RAISED: []}
        self._reached = {"start"}
        self._results: dict[str, str] = {}  # a slot for each kind that a call has given
        self.block = "start"

    @property
    def is_reached(self) -> bool:
        """Can the code get here? It cannot after a `return`, say."""
        return self.block in self._reached

    def new_block(self) -> str:
        label = f"b{next(self._numbers)}"
        self._blocks[label] = []
        return label

    def do(self, instruction: str) -> None:
        self._blocks[self.block].append(instruction)

    def named(self, instruction: str) -> str:
        name = f"%v{next(self._numbers)}"
        self.do(f"{name} = {instruction}")
        return name

    def value(self, kind: str, instruction: str) -> Operand:
        return Operand(kind, self.named(instruction))

    def slot(self, kind: str) -> str:
        """Room for a local variable, which starts at 0. LLVM moves it to a register if it can."""
        name, type_ = f"%v{next(self._numbers)}", TYPES[kind]
        self._blocks["slots"] += [
            f"{name} = alloca {type_}",
            f"store {type_} zeroinitializer, ptr {name}",
        ]
        return name

    def widened(self, value: Operand, kind: str) -> Operand:
        if value.kind == kind:
            return value
        if (value.kind, kind) not in _WIDENINGS:
            raise UntranslatableError(f"{value.kind} cannot stand where {kind} is needed")
        return self.value(kind, f"{_WIDENINGS[value.kind, kind]} {value} to {TYPES[kind]}")

    def jump(self, target: str) -> None:
        self._end(f"br label %{target}", target)

    def branch(self, test: Operand, yes: str, no: str) -> None:
        if test.name == "true":  # so that nothing is taken to follow `while True`
            self.jump(yes)
        else:
            self._end(f"br {test}, label %{yes}, label %{no}", yes, no)

    def raise_if(self, test: Operand) -> None:
        fine = self.new_block()
        self._end(f"br {test}, label %{RAISED}, label %{fine}, !prof !0", RAISED, fine)
        self.block = fine

    def join(self, ends: Sequence[tuple[Operand, str]]) -> Operand:
        """Bring blocks together. Each has a value, and the result is that of the one taken."""
        kind, joined, arms = widest(value.kind for value, _ in ends), self.new_block(), []
        for value, block in ends:
            self.block = block
            arms.append(f"[{self.widened(value, kind).name}, %{self.block}]")
            self.jump(joined)
        self.block = joined
        return self.value(kind, f"phi {TYPES[kind]} {', '.join(arms)}")

    def call(self, function: str, kind: str, arguments: Iterable[Operand]) -> Operand:
        """Call a function that another writer finished. `kind` is that of its result."""
        if kind not in self._results:
            self._results[kind] = self.slot(kind)
        listed = ", ".join([f"ptr {self._results[kind]}", *map(str, arguments)])
        status = self.named(f"call i32 {function}({listed})")
        self.raise_if(self.value(BOOL, f"icmp ne i32 {status}, 0"))
        return self.value(kind, f"load {TYPES[kind]}, ptr {self._results[kind]}")

    def finish(self, name: str, arguments: Iterable[Operand], result: Operand, inline: bool) -> str:
        """The whole function. It puts its result at `%result` and returns 0, or 1 if it raised."""
        self._blocks[self.block] += [f"store {result}, ptr %result", "ret i32 0"]
        self._blocks[RAISED] = ["ret i32 1"]
        listed = ", ".join(["ptr %result", *map(str, arguments)])
        self._blocks["slots"].append("br label %start")
        traits = "nounwind alwaysinline" if inline else "nounwind"
        lines = [f"define internal i32 {name}({listed}) {traits} {{"]
        for label, instructions in self._blocks.items():
            is_ended = instructions and instructions[-1].startswith(("br ", "ret "))
            lines += [f"{label}:", *instructions, "" if is_ended else "unreachable"]
        return "\n".join([*lines, "}"])

    def _end(self, instruction: str, *targets: str) -> None:
        self.do(instruction)
        if self.is_reached:
            self._reached.update(targets)
        self.block = self.new_block()
