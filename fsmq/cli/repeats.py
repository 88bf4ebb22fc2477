"""What happens when a flag is given more than once. None is dropped in silence."""

import argparse
from typing import Any

from fsmq.cli.console import note


class LastWins(argparse.Action):
    """For a flag that takes one value."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        # Its value cannot tell that a flag came before, since it may have given the default.
        given = vars(namespace).setdefault("flags_given", set())
        if self.dest in given and value != getattr(namespace, self.dest):
            note(f"{flag} is given more than once, and only the last counts")
        given.add(self.dest)
        setattr(namespace, self.dest, value)


class Joined(argparse.Action):
    """For a list of names: --of a --of b is --of a,b."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, value: Any, flag: str | None = None
    ) -> None:
        before = getattr(namespace, self.dest)
        setattr(namespace, self.dest, f"{before},{value}" if before else value)
