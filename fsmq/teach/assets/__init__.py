"""The fixed parts of the page, of a worksheet and of the exported program."""

import re
from pathlib import Path


def asset(name: str, **parts: str) -> str:
    """A file from this folder, with each {{part}} filled in."""
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda marker: parts[marker[1]], text)
