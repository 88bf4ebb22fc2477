"""A table's proof, or what breaks it, as a Python object."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from fsmq.api.keyed import Keyed
from fsmq.api.keywords import demand_amounts, demand_counts
from fsmq.errors import require
from fsmq.table.parts import Table
from fsmq.trace.plain import to_json

if TYPE_CHECKING:  # fsmq.check needs z3, which may be missing
    from fsmq.check.verdict import Verdict


class Check:
    """`verdict` is "proved", "faulty" or "unknown". Only a proof counts as true."""

    def __init__(self, verdict: Verdict) -> None:
        from fsmq.check.verdict_report import verdict_data

        self._verdict, self._data = verdict, verdict_data(verdict)
        self.verdict: str = self._data["verdict"]
        self.findings = [Keyed(finding) for finding in self._data["findings"]]

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        return "\n".join(self._lines("text"))

    def _lines(self, format: str, width: int = 100) -> Iterable[str]:
        from fsmq.check.verdict_report import verdict_lines

        return [to_json(self._data)] if format == "json" else verdict_lines(self._verdict, width)

    def _fails(self, strict: bool) -> bool:
        return self.verdict == "faulty" or (strict and not self)


def make_check(table: Table, depth: int, timeout: float) -> Check:
    demand_counts(0, depth=depth)
    demand_amounts(timeout=timeout)
    require("z3", "check", "fsmq check")
    from fsmq.check.verdict import check

    return Check(check(table, depth, timeout))
