"""What all who write the flat function share: lines of code, and the statuses that it returns."""

Lines = list[str]

# EDGE: the next event is at or past `edge`. NEEDS: the last step left a store short of something.
LIMIT, EDGE, STOP, NEEDS, TROUBLE = range(5)


def indented(lines: Lines) -> Lines:
    return [f"    {line}" for line in lines]
