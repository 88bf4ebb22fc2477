"""The marks of a class's worksheets, as a Python object that prints and turns into rows."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from fsmq.api.keyed import Keyed
from fsmq.api.keywords import demand, demand_choice
from fsmq.errors import InputError
from fsmq.table.parts import Table
from fsmq.teach.answer_keys import AnswerKeys
from fsmq.teach.filled import read_filled, sheets_in
from fsmq.teach.judging import WrongCell
from fsmq.trace.grids import GRIDS, Heading
from fsmq.trace.plain import to_json

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
MARK_FORMATS = [*GRIDS, "json"]


class Marks:
    """`sheets` has each one's `file`, `version`, `right`, `of` and `slips`, in the order given.
    One that could not be marked has None for a score, and a `problem`."""

    def __init__(self, keys: AnswerKeys, files: list[str]) -> None:
        self.sheets: list[Keyed] = []
        self._comments: list[list[str]] = []
        self._files_read = [*files, *keys.files]
        for file in files:
            try:
                sheet = read_filled(file)
                marker = keys.marker_for(sheet)
                self._add(file, sheet.version, marker.steps, marker.mark(sheet))
            except InputError as error:
                blank: dict[str, Any] = {"version": None, "right": None, "of": None, "slips": []}
                self.sheets.append(Keyed(file=file, **blank, problem=str(error)))
                self._comments.append([f"not marked: {error}"])

    def _add(self, file: str, version: int, steps: int, found: list[WrongCell]) -> None:
        slips = [
            Keyed(step=s.step, column=s.column, wrote=s.wrote, expected=s.expected) for s in found
        ]
        right = steps - len({slip.step for slip in found})
        self.sheets.append(Keyed(file=file, version=version, right=right, of=steps, slips=slips))
        self._comments.append([slip.comment for slip in found if slip.comment])

    def rows(self) -> list[dict[str, Any]]:
        """A dict for each sheet, with its comments as one text."""
        return [
            {name: sheet[name] for name in ("file", "version", "right", "of")}
            | {"comments": ". ".join(comments)}
            for sheet, comments in zip(self.sheets, self._comments, strict=True)
        ]

    def to_text(self, format: str = "text") -> str:
        """As `fsmq mark --format` prints it."""
        demand_choice("format", str(format), MARK_FORMATS)
        if format == "json":
            return to_json({"sheets": self.sheets})
        headings = [Heading("file", left=True), *map(Heading, ("version", "right", "of"))]
        rows = [["" if x is None else str(x) for x in row.values()] for row in self.rows()]
        if format == "text":
            scores = [[cell or "-" for cell in row[:-1]] for row in rows]
            return "\n".join([*GRIDS[format](headings, scores), *self._comment_lines()])
        return "\n".join(GRIDS[format]([*headings, Heading("comments", left=True)], rows))

    def _comment_lines(self) -> Iterator[str]:
        for sheet, comments in zip(self.sheets, self._comments, strict=True):
            if sheet.slips:
                yield from ("", sheet.file)
                yield from (f"  {comment}" for comment in comments)

    def __repr__(self) -> str:
        return "\n".join([self.to_text(), *(s.problem for s in self.sheets if "problem" in s)])

    def _repr_html_(self) -> str:
        return self.to_text("html")


def make_marks(table: Table, sheets: Paths, keys: Paths) -> Marks:
    files = [file for path in _paths(sheets) for file in sheets_in(path)]
    if not files:
        raise InputError("there are no CSV or xlsx sheets to mark")
    return Marks(AnswerKeys(table, _paths(keys)), files)


def _paths(given: Any) -> list[str]:
    paths = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for path in paths:
        demand(path, str | os.PathLike, "mark takes a path, or a list of paths")
    return [os.fspath(path) for path in paths]
