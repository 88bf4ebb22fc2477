"""What a user is told about a table as soon as it is loaded."""

from collections.abc import Iterable

from fsmq.api.listener import notify
from fsmq.engine.suspects import suspects
from fsmq.table.parts import Table


def announced(table: Table, given: Iterable[str] = ()) -> Table:
    """The table, once its notes are out. Every call and command that loads one comes through here.

    `given` names the parameters that the user set.
    """
    for warning in (*table.warnings, *suspects(table)):
        notify(str(warning))
    for name in given:
        if table.is_idle_parameter(name):
            notify(f"--set {name} changes nothing, since nothing uses that parameter")
    return table
