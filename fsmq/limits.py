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
REPLICATIONS = 1_000_000
SWEEP_POINTS = 10_000
SAMPLE_DRAWS = 10_000_000
EXACT_VALUES = 10_000  # of a tally, up to which its percentiles are exact
PROGRAM_SECONDS = 10  # for one run of a command that is held against a table, by default
PROGRAM_BYTES = 30_000_000  # that it may print in that run
SHRINKING_SECONDS = 30  # after which the shortest failing run so far is reported
CHAIN_STATES = 2_000_000  # of a Markov chain that `theory` solves
CHAIN_STATES_BESIDE = 30_000  # of one that is solved for the exact column of a run or a study
CHAIN_MOVES_BESIDE = 150_000  # of that one, unless it has only numbers and `rate` events
CHAIN_NUMBERS = 400_000_000  # that hold a chain's states and moves, at 8 bytes each
CHAIN_SLOTS = 12_000_000  # stored times in all the states, where each must be followed
CHAIN_PHASES = 4_000  # that one delay of a chain may have left
CHAIN_BRANCHES = 20_000  # ways that chance may take at one instant
CHAIN_JUMPS = 2_000_000  # that a chain is followed for, to reach a time or the tail of a wait
