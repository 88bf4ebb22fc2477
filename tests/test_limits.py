"""limits.py is the one place for each limit."""

import re

from kit import ROOT


def test_no_limit_is_defined_twice():
    names = re.findall(r"(?m)^([A-Z_]+) =", (ROOT / "fsmq/limits.py").read_text())
    assert sorted(names) == sorted(set(names))
