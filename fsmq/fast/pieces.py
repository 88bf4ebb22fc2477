"""Many pieces of code that differ only in their numbers are written once.

The rows of a family, such as `floats[7] += 1.0` and `floats[8] += 1.0`, have one *shape*:
`floats[x0] += 1.0`. Each piece's own numbers are data, in the *plan*. So the code is as long as the
table that a person wrote, however many rows that makes.
"""

import re
from collections.abc import Callable, Sequence

from fsmq.fast.flat import Lines, indented

_NUMBER = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?(?:e[+-]\d+)?)")
# The text between a piece's numbers, and for each number whether it is an int.
Shape = tuple[tuple[str, ...], tuple[bool, ...]]


class Pieces:
    def __init__(self, plan: list[int], keep: Callable[[Sequence[float]], int]) -> None:
        """`keep` puts floats among the constants, since the plan holds only ints."""
        self._plan, self._keep = plan, keep
        self._shapes: dict[Shape, dict[int, list[str]]] = {}  # the numbers of each piece
        self.count = 0

    def add(self, lines: Lines) -> int:
        """It gives the piece's number, counted from 1."""
        parts = _NUMBER.split("\n".join(lines or ["pass"]))
        between, numbers = parts[::2], parts[1::2]
        shape = tuple(between), tuple(map(str.isdigit, numbers))
        self.count += 1
        self._shapes.setdefault(shape, {})[self.count] = numbers
        return self.count

    def one(self, piece: str) -> Lines:
        """Code that runs the piece with this number. It is asked for after the last `add`."""
        # The plan has where each piece's entry starts. An entry is its shape, and then its numbers.
        start = len(self._plan) - 1
        self._plan += [0] * self.count
        bodies = [self._shared(number, shape, start) for number, shape in enumerate(self._shapes)]
        if self.count == 1:
            return bodies[0]
        finding = [f"entry = plan[{start} + {piece}]"]
        if len(bodies) > 1:
            finding.append("shape = plan[entry]")
        return finding + _halving(bodies, 0)

    def each(self) -> Lines:
        """Code that runs them all, in turn."""
        if not self.count:
            return []
        return [f"for piece in range(1, {self.count + 1}):", *indented(self.one("piece"))]

    def _shared(self, number: int, shape: Shape, start: int) -> Lines:
        """Enter the pieces of one shape in the plan, and write the code that serves them all."""
        pieces, (between, are_ints) = self._shapes[shape], shape
        names: dict[tuple[str, ...], str] = {}  # for each list of numbers that differ by piece
        loads, text = [], [between[0]]
        columns = zip(*pieces.values(), strict=True)  # the first number of each, the second, ...
        for column, is_int, after in zip(columns, are_ints, between[1:], strict=True):
            if column not in names and len(set(column)) > 1:
                found = f"plan[entry + {len(names) + 1}]"
                names[column] = f"{'x' if is_int else 'y'}{len(names)}"
                loads.append(f"{names[column]} = {found if is_int else f'constants[{found}]'}")
            text += names.get(column, column[0]), after
        for index, piece in enumerate(pieces):
            self._plan[start + piece] = len(self._plan)
            self._plan += [number, *(self._as_int(column[index]) for column in names)]
        return loads + "".join(text).split("\n")

    def _as_int(self, number: str) -> int:
        """An int is itself in the plan, and a float is its place among the constants."""
        return int(number) if number.isdigit() else self._keep([float(number)])


def _halving(bodies: list[Lines], first: int) -> Lines:
    """Find the body of `shape` by halving the candidates."""
    if len(bodies) == 1:
        return bodies[0]
    half = len(bodies) // 2
    low, high = _halving(bodies[:half], first), _halving(bodies[half:], first + half)
    return [f"if shape < {first + half}:", *indented(low), "else:", *indented(high)]
