"""A cell that remembers where it was written, and the error that points at it."""

import contextlib
from collections.abc import Iterator, Sequence

import attrs

from fsmq.errors import InputError, listing
from fsmq.frozen import frozen

Span = tuple[int, int]
_MOST_SLIPS = 20
_MOST_REPEATS = 500
_MOST_SHOWN = 90  # characters of a cell


@frozen
class Cell:
    """The text of one cell. Text from a flag has the flag as its `file`, and line 0."""

    text: str
    file: str = attrs.field(default="", eq=False)
    line: int = attrs.field(default=0, eq=False)
    index: int = attrs.field(default=0, eq=False)  # its place in the line, from 0
    row: str = attrs.field(default="", eq=False)
    column: str = attrs.field(default="", eq=False)

    @property
    def is_idle(self) -> bool:
        """Does it demand nothing, or change nothing?"""
        return self.text in ("", "-", "=")

    @property
    def place(self) -> str:
        """Such as: s1q1.md:52: row 4 "departure (queue empty)", column sbt."""
        start = f"{self.file}:{self.line}" if self.line else self.file
        within = ", ".join(filter(None, [self.row, self.column and f"column {self.column}"]))
        return ": ".join(filter(None, [start, within]))


class SlipError(InputError):
    """One slip in a table file: where it is, what it is, and what to do."""

    def __init__(self, cell: Cell, problem: str, hint: str = "", span: Span | None = None) -> None:
        super().__init__(cell, problem, hint, span)
        self.cell, self.problem, self.hint, self.span = cell, problem, hint, span
        self.cause = problem  # slips that share one are reported as one

    def with_others(self, others: Sequence["SlipError"]) -> str:
        """Its text, and where else the same thing is wrong."""
        places: dict[str, list[str]] = {}
        for slip in others:
            place = str(slip.cell.line or slip.cell.file)
            places.setdefault("" if slip.hint == self.hint else slip.hint.strip(), []).append(place)
        lines = (
            f"  also in line {listing(dict.fromkeys(at))}: {hint}" for hint, at in places.items()
        )
        return "\n".join([str(self), *(line.removesuffix(": ") for line in lines)])

    def __str__(self) -> str:
        lines = [f"{self.cell.place}: {self.problem}"]
        start, end = self.span or (0, 0)
        skip = max(0, start - _MOST_SHOWN // 2)
        if self.cell.text:
            lines.append("    " + self.cell.text[skip : skip + _MOST_SHOWN])
        if self.cell.text and self.span:
            lines.append("    " + " " * (start - skip) + "^" * min(max(1, end - start), 45))
        if self.hint.strip():
            lines.append("  " + self.hint.strip())
        return "\n".join(lines)


class Slips:
    """Gathers slips, so that one reading of a file reports them together."""

    def __init__(self, is_silent: bool = False) -> None:
        self.found: list[SlipError] = []
        self.is_silent = is_silent  # for reading ahead what will be read again
        self.repeating = False  # while set, a slip is taken to repeat the last one

    def add(self, slip: SlipError) -> None:
        if self.repeating:
            return
        self.found.append(slip)
        if self.is_silent:
            return
        causes = len({slip.cause for slip in self.found})
        if causes == _MOST_SLIPS or len(self.found) == _MOST_REPEATS:
            self.report(f"stopped reading after {len(self.found)} slips")

    @contextlib.contextmanager
    def noting(self) -> Iterator[None]:
        """Note a slip raised in the block, and go on after the block."""
        try:
            yield
        except SlipError as slip:
            self.add(slip)

    def report(self, last: str = "") -> None:
        """Raise one error for all the slips, if there are any."""
        by_cause: dict[str, list[SlipError]] = {}
        for slip in sorted(self.found, key=lambda slip: slip.cell.line):
            by_cause.setdefault(slip.cause, []).append(slip)
        texts = [first.with_others(others) for first, *others in by_cause.values()]
        if len(texts) > 1 or last:
            texts.append(last or f"{len(texts)} slips in all")
        if texts and not self.is_silent:
            raise InputError("\n\n".join(texts)) from None
