"""Check many goldens, and say how each fared."""

from collections.abc import Sequence
from pathlib import Path

import attrs

from fsmq.engine.faults import Fault
from fsmq.engine.run import Notify
from fsmq.golden.pinned import Pinned

FATES = ("passed", "failed", "rewritten", "unreadable", "skipped")


@attrs.frozen
class Checked:
    path: Path
    fate: str  # one of FATES
    lines: Sequence[str] = ()  # what there is to say of it


def check_one(pinned: Pinned, update: bool, notify: Notify) -> Checked:
    lines = pinned.difference()
    if not lines:
        return Checked(pinned.path, "passed")
    if update:
        try:
            pinned.update(notify)
        except Fault as fault:
            lines = ["it cannot be recorded again, since the run is a fault:"]
            lines += str(fault).split("\n")
        else:
            headlines = (f"  {line}" for line in lines if line[0] != " ")
            return Checked(pinned.path, "rewritten", [f"rewrote {pinned.path}", *headlines])
    report = [f"FAILED {pinned.path}", *(f"  {line}" for line in lines), ""]
    return Checked(pinned.path, "failed", report)


def tally(checked: Sequence[Checked]) -> str:
    """Such as: 3 passed, 1 failed."""
    fates = [one.fate for one in checked]
    return ", ".join(f"{fates.count(fate)} {fate}" for fate in FATES if fate in fates)
