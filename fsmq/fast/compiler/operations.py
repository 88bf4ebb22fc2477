"""Python's operators and built-in functions, in LLVM's instructions.

Where an instruction's result would be undefined, as for a division by zero, a check raises first.
No instruction has a "fast" flag, so LLVM may not reorder or fuse any arithmetic on floats.
"""

import ast
import ctypes
import functools
import math
import sys
from collections.abc import Callable

from fsmq.fast.compiler import instructions
from fsmq.fast.compiler.ir import (
    ARRAYS,
    BOOL,
    FLOAT,
    FLOATS,
    INT,
    INTS,
    ITEM_OF,
    NOTHING,
    TYPES,
    Operand,
    UntranslatableError,
    Writer,
    literal,
    widest,
)  # fmt: skip

_OF_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_OF_INTS = {
    ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "ashr",
    ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor",
}  # fmt: skip
# What an operator makes of two bools, if not an int.
_LEAST_KIND = {ast.Div: FLOAT, ast.BitAnd: BOOL, ast.BitOr: BOOL, ast.BitXor: BOOL}
# For ints, and for floats. With a nan, only != holds.
_COMPARISONS = {
    ast.Lt: ("slt", "olt"), ast.LtE: ("sle", "ole"), ast.Eq: ("eq", "oeq"),
    ast.NotEq: ("ne", "une"), ast.GtE: ("sge", "oge"), ast.Gt: ("sgt", "ogt"),
}  # fmt: skip
DECLARATIONS = [
    *(f"declare double @llvm.{name}.f64(double)" for name in ("fabs", "floor", "ceil", "rint")),
    "declare double @llvm.copysign.f64(double, double)",
    "declare i64 @llvm.cttz.i64(i64, i1)",
    "declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)",
]


def _alike(code: Writer, *values: Operand, at_least: str = INT) -> list[Operand]:
    """The values, all widened to one kind."""
    kind = widest([at_least, *(value.kind for value in values)])
    return [code.widened(value, kind) for value in values]


def _select(code: Writer, test: Operand, yes: Operand, no: Operand) -> Operand:
    return code.value(yes.kind, f"select {test}, {yes}, {no}")


def compare(code: Writer, sign: type[ast.cmpop], a: Operand, b: Operand) -> Operand:
    if sign not in _COMPARISONS:
        raise UntranslatableError(f"there is no comparison {sign.__name__}")
    (a, b), (of_ints, of_floats) = _alike(code, a, b), _COMPARISONS[sign]
    test = f"fcmp {of_floats}" if a.kind == FLOAT else f"icmp {of_ints}"
    return code.value(BOOL, f"{test} {a}, {b.name}")


def truth(code: Writer, x: Operand) -> Operand:
    return x if x.kind == BOOL else compare(code, ast.NotEq, x, literal(0))


def unary(code: Writer, sign: type[ast.unaryop], x: Operand) -> Operand:
    if sign is ast.Not:
        return code.value(BOOL, f"xor {truth(code, x)}, true")
    (x,) = _alike(code, x)
    if sign is ast.USub:
        return code.value(x.kind, f"fneg {x}" if x.kind == FLOAT else f"mul {x}, -1")
    return binary(code, ast.BitXor, x, literal(-1)) if sign is ast.Invert else x


def binary(code: Writer, sign: type[ast.operator], a: Operand, b: Operand) -> Operand:
    a, b = _alike(code, a, b, at_least=_LEAST_KIND.get(sign, INT))
    if sign in (ast.Div, ast.FloorDiv, ast.Mod):
        code.raise_if(compare(code, ast.Eq, b, literal(0)))
    if sign is ast.Mod:
        return _float_modulo(code, a, b) if a.kind == FLOAT else _int_divmod(code, a, b)[1]
    if sign is ast.FloorDiv and a.kind == INT:
        return _int_divmod(code, a, b)[0]
    instruction = (_OF_FLOATS if a.kind == FLOAT else _OF_INTS).get(sign)
    if instruction is None:
        raise UntranslatableError(f"there is no operator {sign.__name__} for a {a.kind}")
    if sign in (ast.LShift, ast.RShift):
        code.raise_if(code.value(BOOL, f"icmp ugt {b}, 63"))
    return code.value(a.kind, f"{instruction} {a}, {b.name}")


def _has_wrong_sign(code: Writer, rest: Operand, b: Operand) -> Operand:
    """A processor's remainder has the sign of a, where Python's has that of b."""
    negative = [compare(code, ast.Lt, x, literal(0)) for x in (rest, b)]
    return binary(code, ast.BitAnd, truth(code, rest), binary(code, ast.BitXor, *negative))


def _int_divmod(code: Writer, a: Operand, b: Operand) -> tuple[Operand, Operand]:
    lowest, minus_one = (compare(code, ast.Eq, x, literal(n)) for x, n in ((a, -(2**63)), (b, -1)))
    code.raise_if(binary(code, ast.BitAnd, lowest, minus_one))  # the quotient would not fit
    quotient, rest = (code.value(INT, f"{name} {a}, {b.name}") for name in ("sdiv", "srem"))
    wrong = _has_wrong_sign(code, rest, b)
    rest = _select(code, wrong, binary(code, ast.Add, rest, b), rest)
    return binary(code, ast.Sub, quotient, wrong), rest


def _float_modulo(code: Writer, a: Operand, b: Operand) -> Operand:
    rest = _in_c(code, "fmod", a, b)
    rest = _select(code, _has_wrong_sign(code, rest, b), binary(code, ast.Add, rest, b), rest)
    return code.value(FLOAT, f"call double @llvm.copysign.f64({rest}, {b})")  # also for a zero


def _index_in(code: Writer, array: Operand, index: Operand) -> Operand:
    """The index of one item, checked."""
    index = code.widened(index, INT)
    # Taken as unsigned, a negative index is huge: so one comparison checks both ends.
    code.raise_if(code.value(BOOL, f"icmp uge {index}, {array.length}"))
    return index


def place_in(code: Writer, array: Operand, index: Operand) -> tuple[str, str]:
    """The kind and the address of an item."""
    if array.kind not in (INTS, FLOATS):
        raise UntranslatableError(f"{array.kind} has no items that are numbers")
    kind, index = ITEM_OF[array.kind], _index_in(code, array, index)
    return kind, code.named(f"getelementptr {TYPES[kind]}, ptr {array.name}, {index}")


def item_of(code: Writer, array: Operand, index: Operand) -> Operand:
    if array.kind != ARRAYS:
        kind, place = place_in(code, array, index)
        return code.value(kind, f"load {TYPES[kind]}, ptr {place}")
    index, parts = _index_in(code, array, index), []
    for word, type_ in enumerate(("ptr", "i64")):  # the array's address, and its length
        place = code.named(f"getelementptr [2 x i64], ptr {array.name}, {index}, i64 {word}")
        parts.append(code.named(f"load {type_}, ptr {place}, !invariant.load !{{}}"))
    return Operand(FLOATS, *parts)


def _bits(code: Writer, x: Operand) -> Operand:
    return code.value(INT, f"bitcast {code.widened(x, FLOAT)} to i64")


def _either(code: Writer, test: Operand, yes: Operand, no: Operand) -> Operand:
    yes, no = _alike(code, yes, no)
    return code.value(yes.kind, f"select {truth(code, test)}, {yes}, {no}, !unpredictable !{{}}")


def _copy(code: Writer, array: Operand, source: Operand, target: Operand, n: Operand) -> Operand:
    if array.kind not in (INTS, FLOATS):
        raise UntranslatableError(f"{array.kind} has no items that are numbers")
    n, places = code.widened(n, INT), []
    code.raise_if(code.value(BOOL, f"icmp ugt {n}, {array.length}"))
    last_start = binary(code, ast.Sub, _length(code, array), n)
    for start in (code.widened(source, INT), code.widened(target, INT)):
        code.raise_if(code.value(BOOL, f"icmp ugt {start}, {last_start.name}"))
        places.append(code.named(f"getelementptr i64, ptr {array.name}, {start}"))
    size = binary(code, ast.Mult, n, literal(8))
    code.do(f"call void @llvm.memmove.p0.p0.i64(ptr {places[1]}, ptr {places[0]}, {size}, i1 0)")
    return NOTHING


def _lowest_bit(code: Writer, bits: Operand) -> Operand:
    return code.value(INT, f"call i64 @llvm.cttz.i64({code.widened(bits, INT)}, i1 0)")


def _length(code: Writer, array: Operand) -> Operand:
    if array.kind not in ITEM_OF:
        raise UntranslatableError(f"{array.kind} has no length")
    return Operand(INT, array.length)


def _best(sign: type[ast.cmpop], code: Writer, a: Operand, b: Operand, *more: Operand) -> Operand:
    """`min` or `max`. Of equals, such as 0.0 and -0.0, the first wins."""
    best, *others = _alike(code, a, b, *more)
    for other in others:
        best = _select(code, compare(code, sign, other, best), other, best)
    return best


def _absolute(code: Writer, x: Operand) -> Operand:
    if x.kind == FLOAT:
        return code.value(FLOAT, f"call double @llvm.fabs.f64({x})")
    return _best(ast.Gt, code, x, unary(code, ast.USub, x))


def _whole(rounding: str | None, code: Writer, x: Operand) -> Operand:
    if x.kind != FLOAT:
        return code.widened(x, INT)
    if rounding:
        x = code.value(FLOAT, f"call double @llvm.{rounding}.f64({x})")
    code.raise_if(unary(code, ast.Not, compare(code, ast.Lt, _absolute(code, x), literal(2.0**63))))
    return code.value(INT, f"fptosi {x} to i64")


def _is_finite(code: Writer, x: Operand) -> Operand:
    return compare(code, ast.Lt, _absolute(code, x), literal(math.inf))


def _is_infinite(code: Writer, x: Operand) -> Operand:
    return compare(code, ast.Eq, _absolute(code, x), literal(math.inf))


def _is_nan(code: Writer, x: Operand) -> Operand:
    return compare(code, ast.NotEq, x, x)


@functools.cache
def _address(name: str) -> int | None:
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    return ctypes.cast(library[name], ctypes.c_void_p).value


def _in_c(code: Writer, name: str, *values: Operand) -> Operand:
    """Call the C function that Python's own `math` calls. It is called by its address: if LLVM saw
    the name, it would feel free to write exp2(x) for pow(2, x), whose last bit may differ."""
    listed = ", ".join(str(code.widened(value, FLOAT)) for value in values)
    return code.value(FLOAT, f"call double inttoptr (i64 {_address(name)} to ptr)({listed})")


def _math(name: str, count: int, code: Writer, *values: Operand) -> Operand:
    """Like Python, raise for a nan made of numbers, and for an infinity made of finite ones."""
    if len(values) != count:
        raise UntranslatableError(f"math.{name} takes {count} here, not {len(values)}")
    result = _in_c(code, name, *values)
    nan, infinite = _is_nan(code, result), _is_infinite(code, result)
    for value in values:
        nan = binary(code, ast.BitAnd, nan, compare(code, ast.Eq, value, value))
        infinite = binary(code, ast.BitAnd, infinite, _is_finite(code, value))
    code.raise_if(binary(code, ast.BitOr, nan, infinite))
    return result


_OF_ONE = ("sqrt", "exp", "log", "sin", "cos")
BUILT_IN: dict[object, Callable[..., Operand]] = {
    instructions.bits_of: _bits,
    instructions.either: _either,
    instructions.copy_within: _copy,
    instructions.lowest_bit: _lowest_bit,
    len: _length,
    abs: _absolute,
    min: functools.partial(_best, ast.Lt),
    max: functools.partial(_best, ast.Gt),
    bool: truth,
    float: lambda code, x: code.widened(x, FLOAT),
    int: functools.partial(_whole, None),
    round: functools.partial(_whole, "rint"),  # halves go to the even side
    math.floor: functools.partial(_whole, "floor"),
    math.ceil: functools.partial(_whole, "ceil"),
    math.isfinite: _is_finite,
    math.isinf: _is_infinite,
    math.isnan: _is_nan,
    **{getattr(math, name): functools.partial(_math, name, 1) for name in _OF_ONE},
    **{getattr(math, name): functools.partial(_math, name, 2) for name in ("pow", "fmod")},
}
