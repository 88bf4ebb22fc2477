"""How a golden writes its numbers, and when two of them count as the same."""

import math
import re
from collections.abc import Callable, Iterable

import attrs

from fsmq.numbers import rounded

_NUMBER = re.compile(r"(?<!\w)-?\d+\.?\d*(?:e[-+]\d+)?")  # not the digits in a word
_SIXTH_DECIMAL = 1e-6


@attrs.frozen
class Digits:
    """Six decimals, or more where it takes more to show so many significant digits."""

    significant: int | None  # None in a golden that has six decimals only

    def text(self, value: float) -> str:
        if not abs(value) < 1e15:
            return f"{value:.15g}"
        if self.significant and self.unit(value) < _SIXTH_DECIMAL:
            return f"{value:.{self.significant}g}" if value else "0"
        return rounded(value, 6)

    def unit(self, value: float) -> float:
        """One in the last place that is stored of such a value."""
        if not self.significant or not math.isfinite(value):
            return _SIXTH_DECIMAL
        power = math.floor(math.log10(abs(value))) if value else -math.inf
        return min(_SIXTH_DECIMAL, 10.0 ** (power + 1 - self.significant))

    def same(self, stored: str, now: str, largest: Callable[[], float] = lambda: 0) -> bool:
        """A last digit may differ, since another processor's `log` can tip a rounding.

        A small difference of large numbers is no more exact than they are. So it is the last
        digit of the `largest` number in the column, which is looked for only when needed.
        """
        if stored == now:
            return True
        if _NUMBER.sub("0", stored) != _NUMBER.sub("0", now):
            return False
        return all(
            math.isclose(
                a,
                b,
                rel_tol=1e-15 if max(abs(a), abs(b)) < 1e15 else 1e-14,
                abs_tol=1.01 * self.unit(max(abs(a), largest())),
            )
            for a, b in zip(_numbers(stored), _numbers(now), strict=True)
        )


NEW_DIGITS = Digits(12)


def largest_in(texts: Iterable[str]) -> float:
    return max((abs(number) for text in texts for number in _numbers(text)), default=0)


def _numbers(text: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text)]
