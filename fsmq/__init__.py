"""fsmq: a queue simulator in which the transition table is the program."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fsmq.api.diffs import diff
    from fsmq.api.fits import fit
    from fsmq.api.goldens import goldens
    from fsmq.api.makers import define, load, parse
    from fsmq.api.model import Model
    from fsmq.api.replays import Replay, replay
    from fsmq.api.reports import Report
    from fsmq.api.samples import Sample, sample
    from fsmq.api.studies import Study, Sweep
    from fsmq.api.traces import Trace
    from fsmq.engine.faults import Fault
    from fsmq.engine.step import Step
    from fsmq.errors import FsmqError, InputError, Mismatch
    from fsmq.notation.classes import field

__version__ = "0.1.0"
__all__ = [
    "Fault", "FsmqError", "InputError", "Mismatch", "Model", "Replay", "Report", "Sample", "Step",
    "Study", "Sweep", "Trace", "define", "diff", "field", "fit", "goldens", "load", "parse",
    "replay", "sample",
]  # fmt: skip

# A name is imported when it is first used, so that the pytest plugin and --help start at once.
_HOMES = {
    "api.diffs": ["diff"],
    "api.fits": ["fit"],
    "api.goldens": ["goldens"],
    "api.makers": ["define", "load", "parse"],
    "api.model": ["Model"],
    "api.replays": ["Replay", "replay"],
    "api.reports": ["Report"],
    "api.samples": ["Sample", "sample"],
    "api.studies": ["Study", "Sweep"],
    "api.traces": ["Trace"],
    "engine.faults": ["Fault"],
    "engine.step": ["Step"],
    "errors": ["FsmqError", "InputError", "Mismatch"],
    "notation.classes": ["field"],
}


def __getattr__(name: str) -> object:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"fsmq.{home}"), name)
    raise AttributeError(f"module 'fsmq' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
