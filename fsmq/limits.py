"""The sizes past which input is refused, so that no table can hang or swamp a machine."""

TABLE_BYTES = 1024 * 1024
ROWS = 2_000
MEMBERS = 200_000  # copies that indexes make of one cell, and in all of the declared names
FIELDS = 5_000  # fields and streams that families make
EXPRESSION_DEPTH = 50  # brackets, calls and signs inside one another
EXPRESSION_CHAIN = 100  # operations that each wait for the one before, as in a + b + c
EXPRESSION_PARTS = 10_000
PHASES = 1_000  # of an Erlang draw that is made phase by phase
STEPS_AT_ONE_INSTANT = 100_000
ITEMS_WAITING = 50_000_000
GOLDEN_BYTES = 20_000_000  # a larger golden is still written, with a warning
EXACT_VALUES = 10_000  # of a tally, up to which its percentiles are exact
PROGRAM_SECONDS = 10  # for one run of a command that is held against a table, by default
PROGRAM_BYTES = 30_000_000  # that it may print in that run
SHRINKING_SECONDS = 30  # after which the shortest failing run so far is reported
