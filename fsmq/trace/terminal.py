"""The trace for a terminal: a line for each step, with a dot for "as before"."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

from fsmq.engine.cells import CellValues
from fsmq.engine.step import Step
from fsmq.trace.derived import TraceColumn, value_in
from fsmq.trace.fel import fel_parts, future_events
from fsmq.trace.grids import filled, padded, width_of, wrapped
from fsmq.trace.narrowing import GAP, LineLayout, Sizes, choose_layout
from fsmq.trace.view import NumberStyle, StepPair, View, cell_text, look_ahead, number_style

_FULL_LINE_EVERY = 50
_LONGEST_ADVICE = 16  # characters of monitors' names; past that, it names the whole record
_NARROWEST_LIST = 26  # with less room than this, a list that is too long starts a line of its own


def text_trace(
    cells: CellValues, pairs: Iterable[StepPair], view: View, short: bool
) -> Iterator[str]:
    sample, pairs = look_ahead(pairs)
    printer = _Printer(cells, view, number_style(sample, short, view.decimals), sample)
    if view.long_names:
        yield from _legend(printer.fields)
    above = None
    for count, (_, step) in enumerate(pairs):
        # A long trace repeats its header and all its values, so no screen is all dots.
        if printer.makes_room_for(step) or count % _FULL_LINE_EVERY == 0:
            if count:
                yield ""
            yield from printer.header()
            yield from printer.lines(step, above, with_dots=False)
        else:
            yield from printer.lines(step, above, with_dots=True)
        above = step
    if above and view.advice:
        yield from printer.what_is_missing()


class _Printer:
    def __init__(
        self, cells: CellValues, view: View, number: NumberStyle, sample: Sequence[Step]
    ) -> None:
        self.cells, self.view, self.number = cells, view, number
        self.fields = view.fields(cells)
        self.sizes = Sizes(columns={field.name: width_of(field.name) for field in self.fields})
        for step in sample:
            self._measure(step, self.fields)
            self.sizes.fel = max(self.sizes.fel, width_of(" ".join(self._fel(step))))
        self.clocks = [field for field in self.fields if _copies_the_clock(field, sample)]
        self.layout = self._layout(self.fields)

    def makes_room_for(self, step: Step) -> bool:
        """Numbers grow as a run goes on. True if this step's have changed the layout."""
        if not self._measure(step, self.layout.columns):
            return False
        self.layout = self._layout([*self.layout.columns, *self.layout.listed])
        return True

    def header(self) -> list[str]:
        layout = self.layout
        line = self._join("step", "time", "transition", [field.name for field in layout.columns])
        above = self._record_titles(max(width_of(line), self.view.width))
        if layout.listed or self.view.fel:
            line += GAP + ("changes" if layout.listed else "fel")
        lines = [text.rstrip() for text in (above, line) if text.strip()]
        return [f"\x1b[1m{text}\x1b[0m" for text in lines] if self.view.colour else lines

    def _record_titles(self, width: int) -> str:
        """Each record's name above its first column, or further left if it would stick out."""
        line, at = "", self.sizes.before_name + self.layout.name_width
        for role, group in itertools.groupby(self.layout.columns, key=lambda field: field.role):
            start = min(at + len(GAP), width - len(role))
            line = line.ljust(start - 1) + " " + role
            at += len(GAP) + sum(self.sizes.columns[field.name] + 1 for field in group) - 1
        return line

    def lines(self, step: Step, above: Step | None, with_dots: bool) -> list[str]:
        def cell(field: TraceColumn) -> str:
            is_same = with_dots and above is not None and not _changed(field, above, step)
            return "." if is_same else self._text(field, step) or "."

        name, texts = self.layout.names[step.row or 0], list(map(cell, self.layout.columns))
        line = self._join(str(step.step), self.number(step.time), name, texts)
        if self.layout.listed:
            lines = self._followed_by(line, self._changes(step, above))
            if fel := self._fel(step):
                lines += self._followed_by(" " * width_of(line), ["fel:", *fel])
        else:
            lines = self._followed_by(line, self._fel(step))
        if self.view.colour:
            lines[0] = (lines[0] + " ").replace(" . ", " \x1b[2m.\x1b[0m ").rstrip()
        return lines

    def what_is_missing(self) -> list[str]:
        """What had no room, and how to see it. The future event list stands for the events."""
        shown = {field.name for field in (*self.layout.columns, *self.layout.listed)}
        state = [name for name in self._names_in("state") if name not in shown]
        monitors = [name for name in self._names_in("monitor") if name not in shown]
        what, columns = list(state), list(state)
        if monitors:
            is_all = monitors == self._names_in("monitor")
            what.append("the monitors" if is_all else f"{len(monitors)} of the monitors")
            columns += monitors if len(",".join(monitors)) <= _LONGEST_ADVICE else ["monitor"]
        if not what:
            return []
        text = f"no room for {' or '.join(what)}: {self.view.advice.format(','.join(columns))}"
        return wrapped(text, self.view.width)

    def _names_in(self, role: str) -> list[str]:
        return [field.name for field in self.fields if field.role == role]

    def _layout(self, fields: Sequence[TraceColumn]) -> LineLayout:
        names = [row.name for row in self.cells.table.rows]
        return choose_layout(fields, self.clocks, names, self.sizes, self.view)

    def _measure(self, step: Step, fields: Iterable[TraceColumn]) -> bool:
        """True if some column had to grow."""
        sizes = self.sizes
        before = sizes.step + sizes.time + sum(sizes.columns.values())
        sizes.step = max(sizes.step, len(str(step.step)))
        sizes.time = max(sizes.time, len(self.number(step.time)))
        for field in fields:
            sizes.columns[field.name] = max(
                sizes.columns[field.name], width_of(self._text(field, step))
            )
        return sizes.step + sizes.time + sum(sizes.columns.values()) > before

    def _text(self, field: TraceColumn, step: Step) -> str:
        return cell_text(field, step, self.number, self.view.long_names)

    def _fel(self, step: Step) -> list[str]:
        events = future_events(self.cells, step, self.view.until) if self.view.fel else []
        return fel_parts(events, self.number)

    def _changes(self, step: Step, above: Step | None) -> list[str]:
        fields = self.layout.listed
        if above:
            fields = [field for field in fields if _changed(field, above, step)]
        elif not self.view.columns:
            fields = [field for field in fields if _is_set(field, step)]
        texts = {field.name: self._text(field, step) for field in fields}
        return [f"{name}={text}" for name, text in texts.items() if text]

    def _followed_by(self, line: str, parts: list[str]) -> list[str]:
        """A line with a list at its end, which goes on below if it must."""
        room = self.view.width - width_of(line) - len(GAP)
        if self.view.long_names or not parts or width_of(" ".join(parts)) <= room:
            return [(line + GAP + " ".join(parts)).rstrip()]
        if room >= max(_NARROWEST_LIST, *map(width_of, parts)):
            first, *rest = filled(parts, " ", room)
            return [line + GAP + first, *(" " * width_of(line) + GAP + text for text in rest)]
        indent = " " * (self.sizes.before_name + 2)
        below = [indent + text for text in filled(parts, " ", self.view.width - len(indent))]
        return [line.rstrip(), *below] if line.strip() else below

    def _join(self, step: str, time: str, name: str, cells: list[str]) -> str:
        sizes, role = self.sizes, ""
        line = f"{step:>{sizes.step}}  {time:>{sizes.time}}  "
        line += padded(name, self.layout.name_width, left=True)
        for field, cell in zip(self.layout.columns, cells, strict=True):
            line += (" " if field.role == role else GAP) + padded(cell, sizes.columns[field.name])
            role = field.role
        return line


def _copies_the_clock(field: TraceColumn, steps: Sequence[Step]) -> bool:
    is_state = field.role == "state" and len(steps) > 1
    return is_state and all(value_in(field, step) == step.time for step in steps)


def _is_set(field: TraceColumn, step: Step) -> bool:
    """Is it worth a mention on the first line? A count of 0 is not, nor an event that is off."""
    return cell_text(field, step, str) not in (("inf",) if field.role == "event" else ("0", "0.0"))


def _changed(field: TraceColumn, above: Step, step: Step) -> bool:
    old, new = value_in(field, above), value_in(field, step)
    return old is not new and old != new


def _legend(fields: Sequence[TraceColumn]) -> Iterator[str]:
    width = max((width_of(field.name) for field in fields), default=0)
    roles = max([len("monitor"), *(len(field.role) for field in fields)])
    for field in fields:
        items = f" [({', '.join(field.attributes)}) ...]" if field.holds_items else ""
        name = padded(field.name, width, left=True)
        yield f"{field.role:{roles}}  {name}  {field.meaning}{items}".rstrip()
    yield ""
