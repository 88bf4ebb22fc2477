"""Machine code does what Python does with the same source, and nothing that is undefined."""

import itertools
import math
import textwrap

import numpy as np
import pytest

from fsmq.fast.compiler import instructions, native
from fsmq.fast.compiler.array_list import ArrayList
from fsmq.fast.compiler.ir import ARRAYS, FLOAT, FLOATS, INT, INTS, UntranslatableError

FLOAT_VALUES = [0.0, -0.0, 0.5, -0.5, 1.0, 2.0, 2.5, -3.5, 0.1, 7.0, 800.0, 5e-324, 1e17, -1e17]
FLOAT_VALUES += [math.inf, -math.inf, math.nan]
INT_VALUES = [0, 1, -1, 2, -2, 3, 7, -7, 12]


def halved(x):
    if x < 0:
        raise ValueError("negative")
    return x / 2


def endless(x):
    return endless(x)


OUTSIDE = {"math": math, "halved": halved, "endless": endless, "ten": 10} | vars(instructions)


@pytest.fixture(params=[0, native.MOST_TO_OPTIMISE], ids=["plain", "optimised"])
def _each_effort(request, monkeypatch):
    monkeypatch.setattr(native, "MOST_TO_OPTIMISE", request.param)


def source_of(body):
    return "def f(a, b):\n" + textwrap.indent(textwrap.dedent(body), "    ")


def compiled(body, *kinds):
    return native.NativeFunction(source_of(body), OUTSIDE, kinds)


def outcome(function, *arguments):
    try:
        return repr(float(function(*arguments)))
    except (ArithmeticError, ValueError):
        return "raised"


def agree(body, kind, values):
    names, machine = dict(OUTSIDE), compiled(body, kind, kind)
    exec(source_of(body), names)
    for pair in itertools.product(values, repeat=2):
        assert outcome(machine, *pair) == outcome(names["f"], *pair), (body, pair)


OF_ANY = [
    "a + b * a - b", "a / b", "a % b", "-a", "+a", "abs(a)", "min(a, b)", "max(a, b, 1)", "not a",
    "a < b", "a <= b", "a == b", "a != b", "a >= b", "a > b", "0 < a <= 1 / b", "a and b", "a or 1 / b",
    "a if a > b else ten if b else 0.5", "(a < b) + (a < 1)", "(a < b) ^ (a < 1) | (b > 2) & True",
    "int(a)", "round(a)", "float(a)", "bool(a)", "math.floor(a)", "math.ceil(a)", "math.isnan(a)",
    "math.isinf(a)", "math.isfinite(a)", "math.sqrt(a)", "math.log(a)", "math.exp(a)", "math.sin(a)",
    "math.pow(a or 1.0, b)", "math.pow(2.0, a)", "math.fmod(a, b)", "halved(a) + halved(1)", "a < math.inf",
    "either(a < b, a, b)", "bits_of(abs(a) if a == a else 0.0) % 1000",
]  # fmt: skip
OF_INTS = ["a // b", "a & b", "a | b", "a ^ b", "~a", "a << b", "a >> b", "lowest_bit(a)"]


@pytest.mark.usefixtures("_each_effort")
def test_expressions():
    for expression in OF_ANY:
        agree(f"return {expression}", FLOAT, FLOAT_VALUES)
    for expression in OF_ANY + OF_INTS:
        agree(f"return {expression}", INT, INT_VALUES)


@pytest.mark.usefixtures("_each_effort")
@pytest.mark.parametrize(
    "body",
    [
        "a, b = b, a - b\nc = d = a * 3\nd -= b\nreturn c * d",
        "if a < 0: return 1\nelif not (b or a > 2): pass\nelif b > 2 and a: return 0.5\nelse: a = 9\nreturn a",
        """
        total = i = 0
        for i in range(a, b):
            if i == 1: continue
            if i == 5: break
            total += i
            i *= 2
        else:
            total += 100
        return total * 50 + i
        """,
        """
        n = 0
        for i in range(a, b, -3):
            for j in range(i):
                n += j
                if j > 4: break
        while n > 3:
            n -= 4
            if n == 6: break
        else:
            n = -n
        while True:
            if n > a: return n
            n += 5
        """,
    ],
)
def test_statements(body):
    agree(body, INT, INT_VALUES)


@pytest.mark.usefixtures("_each_effort")
def test_every_index_is_checked():
    whole = np.arange(6.0)
    read, write = compiled("return a[b]", FLOATS, INT), compiled("a[b] += len(a)", FLOATS, INT)
    for function, index in itertools.product((read, write), (-1, 2, 2**61, -(2**63))):
        with pytest.raises(ValueError, match="no value"):
            function(whole[2:4], index)
    write(whole[2:4], 1)
    assert (read(whole[2:4], 0), list(whole)) == (2, [0, 1, 2, 5, 4, 5])
    for wrong in (whole[::2], whole.astype(np.float32)):
        with pytest.raises(TypeError, match="flat array"):
            read(wrong, 0)


@pytest.mark.parametrize(
    ("expression", "a", "b"),
    [("a // b", -(2**63), -1), ("a << b", 1, 64), ("int(a * 1e19)", 1, 0), ("round(a * 1e19)", -1, 0)],
)  # fmt: skip
def test_what_does_not_fit_an_int_raises(expression, a, b):
    assert outcome(compiled(f"return {expression}", INT, INT), a, b) == "raised"


def test_long_chains():
    assert compiled("return " + " + ".join(["a"] * 900), INT, INT)(2, 0) == 1800


@pytest.mark.parametrize(
    "body",
    [
        "return [b]", "return 'b'", "return b ** 2", "return b // 2", "return b & 1", "return b is b", "return a[b]",
        "return a[0:1]", "return a", "return b[0]", "return nobody", "return print(b)", "return round(b, 2)",
        "return math.log(b, 2)", "return halved(b, b)", "return endless(b)", "return min(b, b, key=abs)",
        "c = a; c = a", "a = 1", "a[0] = b", "c = 0; c = b", "c += 1", "c, d = b", "del b", "import os", "if b: return 1",
        "for c in a: pass", "for c in range(b): pass", "for c in range(0, 9, 0): pass",
    ],
)  # fmt: skip
def test_anything_else_is_refused(body):
    with pytest.raises(UntranslatableError, match=r"f, line \d: "):
        compiled(body, INTS, FLOAT)


@pytest.mark.usefixtures("_each_effort")
def test_both_indexes_into_a_list_of_arrays_are_checked():
    arrays = ArrayList(3)
    arrays[0], arrays[1] = np.array([5.0, 6.0]), np.array([7.0])
    machine = compiled("c = a[b >> 2]\nreturn c[b & 3]", ARRAYS, INT)
    found = {b: outcome(machine, arrays, b) for b in range(-4, 16)}
    assert {b: x for b, x in found.items() if x != "raised"} == {0: "5.0", 1: "6.0", 4: "7.0"}
    with pytest.raises(TypeError):
        arrays[2] = np.zeros(4)[::2]


@pytest.mark.usefixtures("_each_effort")
def test_a_copy_stays_within_its_array():
    machine = compiled("copy_within(a, b[0], b[1], b[2])\nreturn 0", FLOATS, INTS)
    for numbers in itertools.product([-1, 0, 1, 3, 4, 5, 2**63 - 1], repeat=3):
        ours, theirs = np.arange(4.0), np.arange(4.0)
        try:
            instructions.copy_within(theirs, *numbers)
            expected = "0.0"
        except IndexError:
            expected = "raised"
        assert outcome(machine, ours, np.array(numbers)) == expected, numbers
        assert ours.tolist() == theirs.tolist()
