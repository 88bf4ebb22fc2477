"""The Model that Python programs hold.

A method imports its job when it is called, so that a short command loads no other job. It spells
its keywords out, so that editors complete them, and hands them on together as `locals()`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fsmq.api.keywords import demand, settings_among, with_hints
from fsmq.api.listener import notify
from fsmq.engine.settings import TRACE_STEPS
from fsmq.engine.step import Step
from fsmq.table.parts import Table

if TYPE_CHECKING:
    from fsmq.api.checks import Check
    from fsmq.api.conformance import Conformance
    from fsmq.api.documents import Document, Printable, Worksheet
    from fsmq.api.marks import Marks, Paths
    from fsmq.api.reports import Report
    from fsmq.api.solutions import Solution
    from fsmq.api.studies import Study, Sweep
    from fsmq.api.traces import Trace

Feeds = Mapping[str, object] | None


class Model:
    """A table, ready to run. Make one with `load`, `parse` or `define`.

    The keywords of its methods mean what the flags of the same names mean.
    """

    def __init__(self, table: Table) -> None:
        self._table = table

    @property
    def name(self) -> str:
        return self._table.name

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._table.values)

    @with_hints
    def steps(
        self, *, seed: int = 0, replication: int = 0, until: float | None = None,
        steps: int | None = None, stop: str | None = None, warmup: float = 0.0,
        feed: Feeds = None, engine: str = "auto",
    ) -> Iterator[Step]:  # fmt: skip
        """The steps, one at a time, from step 0. With no stop, an endless run never ends."""
        from fsmq.engine.run import Run

        return Run(self._table, settings_among(locals(), default_steps=None), notify).steps()

    @with_hints
    def trace(
        self, *, seed: int = 0, replication: int = 0, until: float | None = None,
        steps: int | None = None, stop: str | None = None, warmup: float = 0.0,
        feed: Feeds = None, engine: str = "auto", fel: bool = False,
    ) -> Trace:  # fmt: skip
        """The steps, all kept. With no stop, an endless run takes 20.

        `fel` adds the future event list to its text and its rows.
        """
        from fsmq.api.traces import make_trace

        return make_trace(self._table, settings_among(locals(), default_steps=TRACE_STEPS), fel)

    @with_hints
    def run(
        self, *, seed: int = 0, replication: int = 0, until: float | None = None,
        steps: int | None = None, stop: str | None = None, warmup: float = 0.0,
        feed: Feeds = None, engine: str = "auto", exact: bool = False,
    ) -> Report:  # fmt: skip
        """The results. With no stop, an endless run takes 100,000 steps."""
        from fsmq.api.reports import make_report

        return make_report(self._table, settings_among(locals()), exact)

    @with_hints
    def study(
        self, *, seed: int = 0, replication: int = 0, until: float | None = None,
        steps: int | None = None, stop: str | None = None, warmup: float | Literal["auto"] = 0.0,
        feed: Feeds = None, engine: str = "auto", replications: int = 30,
        confidence: float = 0.95, precision: float | None = None, relative: bool = False,
        of: str | Iterable[str] = (), max_replications: int = 10_000, jobs: int = 1,
        cluster: str | None = None,
    ) -> Study:  # fmt: skip
        """Replications, with an interval for each result."""
        from fsmq.api.studies import make_study

        return make_study([self._table], locals())

    @with_hints
    def compare(
        self, other: Model, *, seed: int = 0, replication: int = 0, until: float | None = None,
        steps: int | None = None, stop: str | None = None, warmup: float | Literal["auto"] = 0.0,
        feed: Feeds = None, engine: str = "auto", replications: int = 30,
        confidence: float = 0.95, precision: float | None = None, relative: bool = False,
        of: str | Iterable[str] = (), max_replications: int = 10_000, jobs: int = 1,
        cluster: str | None = None,
    ) -> Study:  # fmt: skip
        """Paired intervals for this model's results less the other's."""
        from fsmq.api.studies import make_study

        demand(other, Model, "compare takes another Model; fsmq.load makes one")
        return make_study([self._table, other._table], locals())

    @with_hints
    def sweep(
        self, vary: Mapping[str, Iterable[float]], *, seed: int = 0, replication: int = 0,
        until: float | None = None, steps: int | None = None, stop: str | None = None,
        warmup: float | Literal["auto"] = 0.0, feed: Feeds = None, engine: str = "auto",
        replications: int = 30, confidence: float = 0.95, precision: float | None = None,
        relative: bool = False, of: str | Iterable[str] = (), max_replications: int = 10_000,
        jobs: int = 1, cluster: str | None = None, meets: str | None = None,
    ) -> Sweep:  # fmt: skip
        """A study at every combination of these parameters' values."""
        from fsmq.api.studies import sweep_table

        return sweep_table(self._table, vary, locals())

    def theory(self) -> dict[str, float]:
        """The exact long-run results, by formula or Markov chain. InputError says why not."""
        return self._solution().results

    @with_hints
    def check(self, *, depth: int = 20, timeout: float = 20) -> Check:
        """Prove the table complete and unambiguous, or find the shortest run that breaks it."""
        from fsmq.api.checks import make_check

        return make_check(self._table, depth, timeout)

    @with_hints
    def conform(
        self, program: Callable[[dict[str, list[float]], int], Any], *,
        map: Mapping[str, str] | None = None, ignore: str | Iterable[str] = (),
        strict: bool = False, tolerance: float | None = None, runs: int = 100, seed: int = 0,
    ) -> Conformance:  # fmt: skip
        """Hold `program(feed, steps)`, which gives a dict for each step, against the table.

        It raises Mismatch with the shortest run that it can find on which the two differ.
        """
        __tracebackhide__ = True  # pytest then shows the user's line, and not these
        from fsmq.api.conformance import Exam
        from fsmq.golden.conform.user_program import UserFunction

        demand(program, Callable, "conform takes a function of a feed and a number of steps")
        return Exam(self._table, locals()).take(UserFunction(program))

    @with_hints
    def diagram(self, format: str = "mermaid") -> Printable:
        """The state diagram, for "mermaid" or "graphviz"."""
        from fsmq.api.documents import make_diagram

        return make_diagram(self._table, format)

    @with_hints
    def page(
        self, *, seed: int = 0, replication: int = 0, until: float | None = None,
        steps: int | None = None, stop: str | None = None, warmup: float = 0.0,
        feed: Feeds = None, fel: bool = False,
    ) -> Document:  # fmt: skip
        """A web page that walks through a run. With no stop, an endless run takes 50 steps."""
        from fsmq.api.documents import make_page

        page = make_page(self._table, locals())
        if page._cut_short:
            notify(f"the page ends at {page._cut_short}")
        return page

    @with_hints
    def worksheet(
        self, format: str = "html", *, steps: int | None = None, seed: int = 0, versions: int = 1,
        until: float | None = None, stop: str | None = None, feed: Feeds = None,
        columns: str | Iterable[str] = (), fel: bool = False,
    ) -> Worksheet:  # fmt: skip
        """An exercise to work by hand, with its key, as "html", "markdown" or "csv"."""
        from fsmq.api.documents import make_worksheet

        return make_worksheet(self._table, format, locals())

    @with_hints
    def mark(self, sheets: Paths, *, keys: Paths) -> Marks:
        """Mark filled-in worksheets. `keys` is the folder that holds their keys, as CSV."""
        from fsmq.api.marks import make_marks

        return make_marks(self._table, sheets, keys)

    @with_hints
    def export(
        self, to: str = "python", *, seed: int = 0, replication: int = 0,
        until: float | None = None, steps: int | None = None, stop: str | None = None,
        feed: Feeds = None,
    ) -> Document:  # fmt: skip
        """A "python" program that holds the draws of this run, or the table in "latex"."""
        from fsmq.api.documents import make_export

        return make_export(self._table, to, settings_among(locals(), default_steps=TRACE_STEPS))

    def rows(self) -> list[dict[str, str]]:
        """A dict of cells, as written, for each row. The value of an index i is under "[i]"."""
        from fsmq.trace.handout import made_rows

        return made_rows(self._table)

    def to_numpy(self) -> Any:
        """The same cells, as an array of text."""
        return np.array([list(row.values()) for row in self.rows()])

    def __str__(self) -> str:
        """The table file."""
        from fsmq.notation.writer import to_markdown

        return to_markdown(self._table)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self._table.rows)} rows>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._table == other._table

    def __hash__(self) -> int:
        return hash(tuple(row.name for row in self._table.rows))

    def _repr_html_(self) -> str:
        import html

        from fsmq.trace.grids import html_lines
        from fsmq.trace.handout import legend_of, written_grids

        lines = [f"<p><b>{html.escape(self._table.title)}</b></p>"]
        lines += (line for grid in written_grids(self._table) for line in html_lines(*grid))
        if legend := legend_of(self._table):
            lines.append(f"<p>{'<br>'.join(map(html.escape, legend))}</p>")
        return "\n".join(lines)

    def _shown(self, is_expanded: bool) -> str:
        from fsmq.notation.writer import unwritten_draws

        for name in unwritten_draws(self._table):
            notify(f"--draws {name} is not written in, since that stream has no cell of its own")
        if not is_expanded:
            return str(self)
        from fsmq.notation.expanding import expanded

        return expanded(self._table)

    def _solution(self, times: Iterable[float] = ()) -> Solution:
        from fsmq.api.solutions import Solution

        return Solution(self._table, list(times))
