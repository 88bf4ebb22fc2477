"""The slip for an unknown name, with the cure for what beginners often write: true, never, idle."""

from collections.abc import Sequence

from fsmq.errors import listing
from fsmq.table.slips import Cell, SlipError, Span

_TRUTHS = "write 0 for false and 1 for true, or name the states: one_of(idle, busy)"
_NEVER = "write inf for a time that never comes, or a room that is never full"
_CURES = dict.fromkeys(["true", "false"], _TRUTHS)
_CURES |= dict.fromkeys(
    ["never", "none", "null", "nil", "infinite", "unlimited", "forever"], _NEVER
)


def unknown_name(cell: Cell, name: str, span: Span, hint: str, field: str = "") -> SlipError:
    """`field` is the State field, if the name stands where a word of it would."""
    problem = f'unknown name "{name}"'
    if cure := _CURES.get(name.lower()):
        slip = SlipError(cell, problem, cure, span)
        slip.cause = cure
        return slip
    if field and "Did you mean" not in hint:
        slip = _UndeclaredWordError(cell, problem, hint, span)
        slip.cause = f"words of {field}"
        return slip
    return SlipError(cell, problem, hint, span)


class _UndeclaredWordError(SlipError):
    """Names that look like the states of a field. They are reported together, with one cure."""

    def with_others(self, others: Sequence[SlipError]) -> str:
        words = list(dict.fromkeys(slip.cell.text for slip in (self, *others)))
        if len(words) == 1:
            words.append("...")
        field = self.cause.removeprefix("words of ")
        cure = f'to name the states of "{field}", make its initial cell one_of({", ".join(words)})'
        if others:
            lines = listing(dict.fromkeys(str(slip.cell.line) for slip in others))
            hint = f"{cure}. That also mends line {lines}"
        else:
            hint = f"{self.hint.strip()}\n  {cure}"
        return str(SlipError(self.cell, self.problem, hint, self.span))
