"""fsmq: a queue simulator in which the transition table is the program."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fsmq.engine.faults import Fault
    from fsmq.engine.step import Step
    from fsmq.errors import FsmqError, InputError
    from fsmq.model import Model, define, load, parse
    from fsmq.queues.replay import Replay, replay
    from fsmq.table.classes import field
    from fsmq.views import Report, Trace

__version__ = "0.1.0"
__all__ = [
    "Fault",
    "FsmqError",
    "InputError",
    "Model",
    "Replay",
    "Report",
    "Step",
    "Trace",
    "define",
    "field",
    "load",
    "parse",
    "replay",
]

# A name is imported when it is first used, so that the pytest plugin and --help start at once.
_HOMES = {
    "engine.faults": ["Fault"],
    "engine.step": ["Step"],
    "errors": ["FsmqError", "InputError"],
    "model": ["Model", "define", "load", "parse"],
    "queues.replay": ["Replay", "replay"],
    "table.classes": ["field"],
    "views": ["Report", "Trace"],
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"fsmq.{home}"), name)
    raise AttributeError(f"module 'fsmq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
