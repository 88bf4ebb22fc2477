"""The stepper, which talks to the terminal."""

from collections.abc import Mapping
from typing import Any

from fsmq.api.keywords import settings_among
from fsmq.api.listener import notify
from fsmq.engine.settings import Settings
from fsmq.table.parts import Table
from fsmq.teach.stepper import Stepper
from fsmq.teach.tape import Tape
from fsmq.trace.view import View


def walk(table: Table, keywords: Mapping[str, Any], view: View) -> bool:
    """Take the user's commands until they quit. True if the run met a fault."""

    def save(settings: Settings, path: str) -> None:
        from fsmq.golden.pinned import pin

        pin(table, settings, path, overwrite=False)

    tape = Tape(table, settings_among(keywords, default_steps=None), notify)
    stepper = Stepper(tape, view, save)
    stepper.cmdloop()
    return stepper.met_fault
