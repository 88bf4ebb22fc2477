"""How a golden writes its numbers, and when two of them count as the same."""

import math
import re
from collections.abc import Callable, Iterable

from fsmq.frozen import frozen
from fsmq.numbers import rounded

_NUMBER = re.compile(r"(?<!\w)-?\d+\.?\d*(?:e[-+]\d+)?")  # not the digits in a word
_SIXTH_DECIMAL = 1e-6


@frozen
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
        """Are two cells the same, but for the last digit of their numbers?

        That digit may differ, since `log` and the like differ in the last bit between processors.
        A small difference of large numbers is no more exact than they are, so what counts is the
        last digit of the `largest` number in the column. That is looked for only when needed.
        """
        if stored == now:
            return True
        if _NUMBER.sub("0", stored) != _NUMBER.sub("0", now):
            return False
        pairs = zip(_numbers(stored), _numbers(now), strict=True)
        return all(self._are_close(a, b, largest()) for a, b in pairs)

    def _are_close(self, stored: float, now: float, largest: float) -> bool:
        unit = self.unit(max(abs(stored), largest))
        # From 1e15 up, `text` keeps only 15 digits. 1.01 is 1 with room for the error of floats.
        share = 1e-15 if max(abs(stored), abs(now)) < 1e15 else 1e-14
        return math.isclose(stored, now, rel_tol=share, abs_tol=1.01 * unit)


NEW_DIGITS = Digits(12)


def largest_in(texts: Iterable[str]) -> float:
    return max((abs(number) for text in texts for number in _numbers(text)), default=0)


def _numbers(text: str) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text)]
