"""An object of a command's JSON, for Python: a dict that can also be read with dots."""

from typing import Any


class Keyed(dict[str, Any]):
    """A dict whose keys are members too: finding.kind is finding["kind"]."""

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f'there is no member "{name}", only {", ".join(self)}')
