"""Arithmetic as on paper: 0.1 + 0.2 is 0.3, and three thirds are 1.

A run's constants and draws are fractions, so their sums lie on a grid: the multiples of 1 / (their
common denominator). A float that is within its last bits of a grid point is moved onto it. Anything
further away is a real amount, however small, and is left alone.

A fine grid is of no use for large values, whose last bits span several of its points. So there are
two: `coarse` for the small denominators, and `fine` for them all and for nine decimal places.
"""

import functools
import math
from collections.abc import Callable, Iterable
from fractions import Fraction

import attrs

_COARSEST, _FINEST = 10**9, 10**22  # past the second, a float cannot hold the denominator
_SIMPLE = 10_000  # the largest denominator that is looked for in a number that is no short decimal


def tidy(x: float, size: float, coarse: float, fine: float) -> float:
    """`size` is that of the numbers that x was worked out from, since its error is theirs."""
    if size * coarse < 1e15:
        near = round(x * coarse) / coarse
        if abs(near - x) > size * 4.5e-16 and size * fine < 1e15:
            near = round(x * fine) / fine
        if abs(near - x) <= size * 4.5e-16:
            return near
    return x


def plus(a: float, b: float, coarse: float, fine: float) -> float:
    return tidy(a + b, abs(a) + abs(b), coarse, fine)


def minus(a: float, b: float, coarse: float, fine: float) -> float:
    return tidy(a - b, abs(a) + abs(b), coarse, fine)


def times(a: float, b: float, coarse: float, fine: float) -> float:
    return tidy(a * b, abs(a * b), coarse, fine)


def over(a: float, b: float, coarse: float, fine: float) -> float:
    return tidy(a / b, abs(a / b), coarse, fine)


def modulo(a: float, b: float, coarse: float, fine: float) -> float:
    rest = tidy(a % b, abs(a) + abs(a % b), coarse, fine)
    return 0.0 if rest == b and rest != a % b else rest  # in floats, 0.3 % 0.1 is nearly 0.1


ROUNDED: dict[str, Callable[..., float]] = {
    "+": plus, "-": minus, "*": times, "/": over, "%": modulo,
}  # fmt: skip


@attrs.frozen
class Grid:
    coarse: float = 1.0
    fine: float = 1e9

    @classmethod
    def of(cls, denominators: Iterable[int]) -> "Grid":
        coarse, fine = 1, 10**9
        for one in sorted(set(denominators)):
            coarse = wider if (wider := math.lcm(coarse, one)) <= _COARSEST else coarse
            fine = wider if (wider := math.lcm(fine, one)) <= _FINEST else fine
        return cls(float(coarse), float(fine))

    def operator(self, sign: str) -> Callable[[float, float], float] | None:
        """The operator that rounds onto this grid, if there is one."""
        if sign not in ROUNDED:
            return None
        return functools.partial(ROUNDED[sign], coarse=self.coarse, fine=self.fine)


DECIMALS = Grid()


def fraction_of(value: float) -> Fraction | None:
    """What a float stands for, if that is a short decimal or a simple fraction."""
    if not math.isfinite(value):
        return None
    if float(f"{value:.12g}") == value:
        return Fraction(repr(value))
    simple = Fraction(value).limit_denominator(_SIMPLE)
    if abs(simple - value) <= 2 * math.ulp(value):
        return simple
    return Fraction(repr(value)) if round(value, 9) == value or abs(value) >= 1e6 else None
