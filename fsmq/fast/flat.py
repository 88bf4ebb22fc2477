"""What all parts of the flat function share: lines of code, and the statuses that it returns."""

Lines = list[str]

LIMIT = 0  # it took all the steps that it was asked for
EDGE = 1  # the next event is past the end of the warm-up or of the run, or there is none
STOP = 2  # a condition of --stop holds
NEEDS = 3  # a store needs more room or more draws before the next step
TROUBLE = 4  # something is wrong, and the step loop must find out what


def indented(lines: Lines) -> Lines:
    return [f"    {line}" for line in lines]
