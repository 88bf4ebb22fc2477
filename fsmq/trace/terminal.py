"""The trace for a terminal: columns grouped by record, with a dot for "as before"."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from fsmq.engine.cells import CellValues
from fsmq.engine.step import Step
from fsmq.trace.derived import Viewed, value_in
from fsmq.trace.grids import filled
from fsmq.trace.shortening import shorten
from fsmq.trace.view import Numeral, Shown, View, cell_text, look_ahead, number_style

_SAMPLE = 200  # steps that are read before the first is printed, to size the columns
_NARROWEST_NAME = 22
_NARROWEST_CHANGES = 26
_FULL_LINE_EVERY = 50
_GAP = "   "  # between records


def text_trace(cells: CellValues, pairs: Iterable[Shown], view: View, short: bool) -> Iterator[str]:
    sample, pairs = look_ahead(pairs, _SAMPLE)
    steps = [step for _, step in sample]
    layout = _Layout(cells, view, number_style(steps, short, view.decimals), steps)
    if view.long_names:
        yield from _legend(layout.fields)
    above = None
    for count, (_, step) in enumerate(pairs):
        # A long trace repeats its header and all its values, so no screen is all dots.
        fresh = count % _FULL_LINE_EVERY == 0
        texts = layout.cells(step, None if fresh else above)
        if layout.widen(texts) or fresh:
            yield from [""] * (count > 0) + layout.header()
        yield from layout.lines(step, above, texts)
        above = step


class _Layout:
    """Fits the columns to the width. What has no room becomes a list of changes at the end."""

    def __init__(
        self, cells: CellValues, view: View, number: Numeral, sample: Sequence[Step]
    ) -> None:
        self.view, self.number = view, number
        self.fields = view.fields(cells)
        self.columns, self.folded = list(self.fields), list[Viewed]()
        self.widths = [len(title) for title in ("step", "time", *(f.name for f in self.fields))]
        for step in sample:
            self.widen(self.cells(step, None))
        names = [row.name for row in cells.table.rows]
        self.name_width = max(len("transition"), *map(len, names))
        if not view.long_names:
            least = min(self.name_width, _NARROWEST_NAME)
            while not view.columns and self.columns and self._room() < least:
                self._fold()
            names = shorten(names, max(least, min(self.name_width, self._room())))
            self.name_width = max(len("transition"), *map(len, names))
        self.names = ["start", *names]

    def _room(self) -> int:
        """The width that is left for the transition's name."""
        used = len(self._join([""] * len(self.widths), ""))
        return self.view.width - used - (len(_GAP) + _NARROWEST_CHANGES if self.folded else 0)

    def _fold(self) -> None:
        """Give up the monitors' columns all together, and then the others one by one."""
        while True:
            self.folded.insert(0, self.columns.pop())
            self.widths.pop()
            if not self.columns or self.columns[-1].role != "monitor":
                return

    def cells(self, step: Step, above: Step | None) -> list[str]:
        cells = [str(step.step), self.number(step.time)]
        for field in self.columns:
            same = above is not None and not _changed(field, above, step)
            text = "" if same else cell_text(field, step, self.number, self.view.long_names)
            cells.append(text or ".")
        return cells

    def widen(self, cells: list[str]) -> bool:
        widths = list(map(max, self.widths, map(len, cells)))
        grew, self.widths = widths != self.widths, widths
        return grew

    def header(self) -> list[str]:
        titles = ["step", "time", *(field.name for field in self.columns)]
        line = self._join(titles, "transition".ljust(self.name_width))
        above, at = "", self.widths[0] + self.widths[1] + self.name_width + 4
        spans = zip(self.columns, self.widths[2:], strict=True)
        for role, group in itertools.groupby(spans, key=lambda span: span[0].role):
            above = above.ljust(at + len(_GAP) - 1) + " " + role
            at += len(_GAP) + sum(width + 1 for _, width in group) - 1
        if self.folded:
            roles = {field.role for field in self.folded}
            line += _GAP + ("monitor changes" if roles == {"monitor"} else "other changes")
        lines = [text.rstrip() for text in (above, line) if text.strip()]
        return [f"\x1b[1m{text}\x1b[0m" for text in lines] if self.view.colour else lines

    def lines(self, step: Step, above: Step | None, cells: list[str]) -> list[str]:
        line = self._join(cells, self.names[step.row or 0].ljust(self.name_width))
        changes = [
            f"{field.name}={text}"
            for field in self.folded
            if (_changed(field, above, step) if above else _starts_set(field, step))
            and (text := cell_text(field, step, self.number))
        ]
        room = max(self.view.width - len(line) - len(_GAP), _NARROWEST_CHANGES)
        parts = filled(changes, " ", room) or [""]
        starts = [line, *[" " * len(line)] * (len(parts) - 1)]
        lines = [(a + _GAP + b).rstrip() for a, b in zip(starts, parts, strict=True)]
        if self.view.colour:
            lines[0] = (lines[0] + " ").replace(" . ", " \x1b[2m.\x1b[0m ").rstrip()
        return lines

    def _join(self, cells: list[str], name: str) -> str:
        padded = [cell.rjust(width) for cell, width in zip(cells, self.widths, strict=True)]
        line, role = f"{padded[0]}  {padded[1]}  {name}", ""
        for field, cell in zip(self.columns, padded[2:], strict=True):
            line += (" " if field.role == role else _GAP) + cell
            role = field.role
        return line


def _starts_set(field: Viewed, step: Step) -> bool:
    return cell_text(field, step, str) not in ("", "0", "0.0")


def _changed(field: Viewed, above: Step, step: Step) -> bool:
    old, new = value_in(field, above), value_in(field, step)
    return old is not new and old != new


def _legend(fields: Sequence[Viewed]) -> Iterator[str]:
    width = max((len(field.name) for field in fields), default=0)
    roles = max([len("monitor"), *(len(field.role) for field in fields)])
    for field in fields:
        items = f" [({', '.join(field.attributes)}) ...]" if field.holds_items else ""
        yield f"{field.role:{roles}}  {field.name:{width}}  {field.meaning}{items}".rstrip()
    yield ""
