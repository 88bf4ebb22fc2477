"""Arithmetic as on paper: 0.1 + 0.2 is 0.3, and three thirds are 1.

A run's constants and draws are fractions, so their sums lie on a grid: the multiples of 1 / (their
common denominator). A float that is within its last bits of a grid point is moved onto it. Anything
further away is a real amount, however small, and is left alone.

A fine grid is of no use for large values, whose last bits span several of its points. So `coarse`
has only what the state and the events need. What misses it is tried on `fine`, which has every
denominator and nine decimal places, or if that is too fine, on as many places as the size allows.
"""

import functools
import math
from collections.abc import Callable, Collection, Iterable
from typing import TYPE_CHECKING

from fsmq.frozen import frozen

if TYPE_CHECKING:
    from fractions import Fraction

_COARSEST, _FINEST = 10**9, 10**22  # past the second, a float cannot hold the denominator
_SIMPLE = 1e11  # numerator times denominator. Up to here a float is seldom a fraction by chance


def tidy(x: float, size: float, coarse: float, fine: float) -> float:
    """`size` is that of the numbers that x was worked out from, since its error is theirs.
    A float has about 15 digits, and 4.5e-16 of it is its last two bits."""
    if not size < 1e15:
        return x
    if size * coarse < 1e15:
        near = round(x * coarse) / coarse
        if abs(near - x) <= size * 4.5e-16:
            return near
    grid = fine if size * fine < 1e15 else 1e9
    while size * grid >= 1e15:
        grid /= 10.0
    near = round(x * grid) / grid
    return near if abs(near - x) <= size * 4.5e-16 else x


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


@frozen
class Grid:
    coarse: float = 1.0
    fine: float = 1e9

    @classmethod
    def of(cls, steering: Collection[int], others: Iterable[int] = ()) -> "Grid":
        """From denominators. `others` are those that only monitors meet."""
        coarse = _common(steering, 1, _COARSEST)
        fine = _common([*steering, *others], math.lcm(coarse, 10**9), _FINEST)
        return cls(float(coarse), float(fine))

    def operator(self, sign: str) -> Callable[[float, float], float] | None:
        """The operator that rounds onto this grid, if there is one."""
        if sign not in ROUNDED:
            return None
        return functools.partial(ROUNDED[sign], coarse=self.coarse, fine=self.fine)


DECIMALS = Grid()


def _common(denominators: Iterable[int], common: int, most: int) -> int:
    """As many as fit: those of decimals first, and then the smallest."""
    for one in sorted(denominators, key=lambda one: (10**9 % one > 0, one)):
        common = wider if (wider := math.lcm(common, one)) <= most else common
    return common


def fraction_of(value: float) -> "Fraction | None":
    """What a float stands for, if that is a short decimal or a simple fraction."""
    from fractions import Fraction  # slow to import, and a random run has no need of it

    if not math.isfinite(value):
        return None
    if float(f"{value:.12g}") == value:
        return Fraction(repr(value))
    largest_denominator = max(10_000, int(math.sqrt(_SIMPLE) / math.sqrt(abs(value))))
    simple = Fraction(value).limit_denominator(largest_denominator)
    if abs(simple - value) <= 2 * math.ulp(value):
        return simple
    return Fraction(repr(value)) if round(value, 9) == value or abs(value) >= 1e6 else None
