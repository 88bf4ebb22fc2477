"""fsmq: a queue simulator in which the transition table is the program."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fsmq.api.model import Model, define, load, parse
    from fsmq.api.replays import Replay, Sample, replay, sample
    from fsmq.api.studies import Study, Sweep
    from fsmq.api.views import Report, Trace
    from fsmq.engine.faults import Fault
    from fsmq.engine.step import Step
    from fsmq.errors import FsmqError, InputError
    from fsmq.notation.classes import field

__version__ = "0.1.0"
__all__ = [
    "Fault", "FsmqError", "InputError", "Model", "Replay", "Report", "Sample", "Step", "Study",
    "Sweep", "Trace", "define", "field", "load", "parse", "replay", "sample",
]  # fmt: skip

# A name is imported when it is first used, so that the pytest plugin and --help start at once.
_HOMES = {
    "api.replays": ["Replay", "Sample", "replay", "sample"],
    "api.model": ["Model", "define", "load", "parse"],
    "api.studies": ["Study", "Sweep"],
    "api.views": ["Report", "Trace"],
    "engine.faults": ["Fault"],
    "engine.step": ["Step"],
    "errors": ["FsmqError", "InputError"],
    "notation.classes": ["field"],
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"fsmq.{home}"), name)
    raise AttributeError(f"module 'fsmq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
