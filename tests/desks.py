"""A small table with words, families, a definition and a tally, to be worked by hand."""

from kit import table

# Jobs come at 1, 2 and 9, and each takes `takes[i]` at desk 1 and then at desk 2.
DESKS = table(
    "transition|event|line[1]'|arrival'", "comes|arrival|push(now)|gap now",
    parameters=["n|2", "takes[i]|2, 1"], indexes=["i|1..n"], streams=["gap|listed(1, 1, 7)", "pause[i]|constant(value=0)"],
    state=["desk[i]|one_of(idle, busy)", "line[i]|queue(since)"], definitions=["age[i]|now - line[i].since"],
    event=["start[i]|when(len(line[i]) > 0 and desk[i] == idle)", "done[i]|inf", "arrival|gap 0"],
    monitor=["wait|tally()", "spent|time_in(desk[1])"],
) + table(
    "transition|event|when|desk[i]'|line[i]'|line[i+1]'|done[i]'|wait",
    "starts [i]|start[i]|-|busy|pop|=|pause[i] now + takes[i]|add(age[i])",
    "passes [i]|done[i]|i < n|idle|=|push(now)|inf|=",
    "leaves [i]|done[i]|i == n|idle|=|=|inf|=",
).replace("## transitions\n\n", "")  # fmt: skip
