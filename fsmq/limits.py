"""The sizes past which input is refused, so that no table can hang or swamp a machine."""

import math
import os
import re

from fsmq.errors import InputError

TABLE_BYTES = 1024 * 1024
FILE_BYTES = 250_000_000  # of any other file that is read, and of a workbook once it is unpacked
LINE_CHARACTERS = 1_000_000  # of one line of a log, a feed or a trace in CSV
SHEET_ROWS = 10_000_000  # of such a file or workbook
SHEET_COLUMNS = 20_000
SHEET_CELLS = 50_000_000  # its rows times its columns
OPEN_VISITS = 1_000  # of one case in a log of events, begun and not yet ended
COLUMN_VALUES = 4_000  # of a log's column that is written into a table; more are put in groups
ROWS = 2_000
MEMBERS = 200_000  # copies that indexes make of one cell, and in all of the declared names
FIELDS = 5_000  # fields and streams that families make
TABLE_PARTS = 2_000_000  # names, numbers and signs that indexes and definitions make, in all
EXPRESSION_DEPTH = 50  # brackets, calls and signs inside one another
EXPRESSION_CHAIN = 100  # operations that each wait for the one before, as in a + b + c
EXPRESSION_PARTS = 10_000
PHASES = 1_000  # of an Erlang draw that is made phase by phase
STEPS_AT_ONE_INSTANT = 100_000
GOLDEN_TRACE_BYTES = 50_000_000  # of the trace of a golden that is being recorded
GOLDEN_BYTES = 20_000_000  # a larger golden is still written, with a warning
REPLICATIONS = 1_000_000
STEPS_SETTLING = 1_000_000  # that `run --plot` and `--warmup auto` follow, since each is kept
SWEEP_POINTS = 10_000
SAMPLE_DRAWS = 10_000_000
EXACT_VALUES = 10_000  # of a tally, up to which its percentiles are exact
CONFORM_RUNS = 100_000  # that are random
PROGRAM_SECONDS = 10  # for one run of a command that is held against a table, by default
PROGRAM_BYTES = 30_000_000  # that it may print in that run
SHRINKING_SECONDS = 30  # after which the shortest failing run so far is reported
PAGE_STEPS = 50_000
PAGE_MISSES = 400_000  # rows times steps; past that, a page does not explain a wrong guess
STEPPER_PATIENCE = 2_000_000  # steps that `until` and `continue` wait for a condition
WORKSHEET_STEPS = 1_000
WORKSHEET_VERSIONS = 1_000
FILLED_SHEET_BYTES = 20_000_000  # of a filled-in worksheet, or of its key
FILLED_SHEET_LINES = 10_000
FORMULA_STATES = 10_000_000
FORMULA_ROOM = 2_000  # the K of M/D/1/K and M/Ek/1/K, in a formula
CHAIN_STATES = 2_000_000  # of a Markov chain that `theory` solves
CHAIN_STATES_BESIDE = 30_000  # of one that is solved for the exact column of a run or a study
CHAIN_MOVES_BESIDE = 150_000  # of that one, unless it has only numbers and `rate` events
CHAIN_FILL = 10_000  # items that one queue or calendar of a chain starts with
CHAIN_PHASES = 4_000  # that one delay of a chain may have left
CHAIN_BRANCHES = 20_000  # ways that chance may take at one instant
CHAIN_JUMPS = 2_000_000  # that a chain is followed for, to reach a time or the tail of a wait
DECIMAL_PLACES = 17  # of `trace --places`
JOBS = 256  # processes of a study; more are cut down to this, with a note

# What grows with a run. These limits fit in MEMORY_GB, and the user may raise them: see `scaled`.
MEMORY_GB = 2
ITEMS_WAITING = 2_000_000  # in all queues and calendars together
ITEM_WIDTH = 4  # attributes. A wider item counts as several
TIME_IN_VALUES = 2_500_000  # distinct values, in all `time_in` monitors together
STEPS_KEPT = 500_000  # by a Trace, or by `trace --last`
STEP_WIDTH = 25  # fields. A wider step counts as several
STEPS_FOLLOWED = 3_000_000  # for `run --customers`; shared between the lanes of `trace --plot`
PAGE_VALUES = 3_000_000  # steps times fields and definitions
WORKSHEET_CELLS = 2_000_000  # steps times versions times columns
CHAIN_BYTES = 1_500_000_000  # to hold a Markov chain and solve it, as estimated beforehand
TO_RAISE = f"To raise the limit, set the environment variable FSMQ_MEMORY_GB (usually {MEMORY_GB})."


def scaled(limit: int) -> int:
    """One of those limits, in proportion to the memory that the user allows."""
    text = os.environ.get("FSMQ_MEMORY_GB", "").strip() or str(MEMORY_GB)
    if not re.fullmatch(r"\d{1,9}(\.\d+)?", text) or float(text) == 0:
        raise InputError(f'FSMQ_MEMORY_GB must be a number above 0, such as 16, not "{text}"')
    return round(limit * float(text) / MEMORY_GB)


def counts_as(width: int, usual: int) -> int:
    """How many items or steps of the usual width one of this width counts as."""
    return max(1, math.ceil(width / usual))
