"""fsmq step"""

import argparse

from fsmq.cli import console, options
from fsmq.engine.settings import Settings
from fsmq.golden import pinned as goldens
from fsmq.teach.stepper import Stepper
from fsmq.teach.tape import Tape
from fsmq.trace.view import View

EXAMPLE = "fsmq step s1q1 --feed exp=1,1,1,2,6 --feed erl=4,3,2"


def flags(parser: argparse.ArgumentParser) -> None:
    options.model_flags(parser)
    options.run_flags(parser)


def execute(args: argparse.Namespace) -> int:
    table = options.table_of(args)

    def save(settings: Settings, path: str) -> None:
        goldens.pin(table, settings, path, overwrite=False)

    tape = Tape(table, options.settings_of(args, default_steps=None), console.note)
    stepper = Stepper(tape, View(width=console.width(), colour=console.colour()), save)
    stepper.cmdloop()
    return int(stepper.met_fault)
