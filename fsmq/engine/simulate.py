"""Run a table to its end."""

import array
from collections.abc import Sequence

import attrs
import numpy as np

from fsmq.engine.outcome import Outcome
from fsmq.engine.run import Notify, Run, silent
from fsmq.engine.settings import Settings
from fsmq.table.model import Table
from fsmq.table.tree import Expr


def simulate(
    table: Table, settings: Settings, notify: Notify = silent, watch: Sequence[Expr] = ()
) -> Outcome:
    run = Run(table, settings, notify)
    if not watch:
        return run.finish()
    seen = array.array("d")
    for step in run:
        seen.extend([step.time, step.row or 0, *(run.rules.value(expr, step) for expr in watch)])
    return attrs.evolve(run.outcome(), series=np.array(seen).reshape(-1, 2 + len(watch)))
