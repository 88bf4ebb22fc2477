"""Hold what a program gives for one feed against what the table gives."""

from collections.abc import Collection, Mapping

import attrs

from fsmq.errors import InputError, listing
from fsmq.golden.conform.cases import Case, table_side
from fsmq.golden.conform.user_program import Answer, Trouble, UserCommand, UserFunction
from fsmq.golden.diff.comparison import Comparison, compare
from fsmq.golden.diff.pairing import Pairing, columns_text, pair_columns
from fsmq.golden.diff.printed import printed
from fsmq.golden.diff.sides import Side
from fsmq.table.parts import Table
from fsmq.trace.plain import FIRST_COLUMNS, flat_titles


@attrs.frozen
class Matching:
    """How columns are matched, as in a diff."""

    mapped: Mapping[str, str]
    ignore: Collection[str]
    tolerance: float | None
    strict: bool


@attrs.frozen(eq=False)
class Failure:
    """A case on which the program differs from the table, or gives no whole trace."""

    case: Case
    step: int
    found: Comparison | None  # None if the program has never given a step
    trouble: Trouble | None = None  # None if it is a difference


class Examiner:
    """Runs one program on case after case."""

    def __init__(
        self, table: Table, program: UserFunction | UserCommand, matching: Matching
    ) -> None:
        self.table, self.program, self.matching = table, program, matching
        self.latest: Comparison | None = None  # that of the last case
        self._titles: dict[str, None] = {}  # all that the program has given, in any run

    def failure(self, case: Case) -> Failure | None:
        answer = self._ask(case)
        trouble = answer.trouble
        if trouble and not len(answer.side):
            return Failure(case, case.steps, None, trouble)
        if not self._titles:
            raise InputError(
                "the program gave no step, or none with a column, so no field to compare"
            )
        found = self.latest = self._compared(case, answer.side, is_whole=not trouble)
        if trouble and self._was_right_so_far(found):
            return Failure(case, case.steps, found, trouble)
        return Failure(case, found.agreeing + found.skips[0], found) if found.differs else None

    def _ask(self, case: Case) -> Answer:
        """A program that has never given a trace is not wrong: it was called in the wrong way."""
        answer = self.program.answer(case.feed, case.steps)
        trouble = answer.trouble
        if not self._titles and trouble and trouble.kind in ("unreadable", "miscalled"):
            call = self.program.call(case.feed, case.steps)
            raise InputError(f"the program {trouble.text}\nIt was run as: {call}")
        self._titles |= dict.fromkeys(answer.side.columns)
        return answer

    def _was_right_so_far(self, found: Comparison) -> bool:
        ours, theirs = found.lengths
        if isinstance(self.program, UserCommand):
            theirs -= 1  # a command that fails may leave its last line half written
        return found.agreeing >= min(ours, theirs)

    def _compared(self, case: Case, given: Side, is_whole: bool) -> Comparison:
        # A column that is left out of one run must not go unchecked there.
        blank = [printed("")] * len(given)
        theirs = attrs.evolve(given, columns={t: given.columns.get(t, blank) for t in self._titles})
        has_items = any(cell.items for column in given.columns.values() for cell in column)
        ours = table_side(self.table, case.trace, has_items)
        pairing = self._pairing(ours, theirs)
        found = compare(ours, theirs, pairing, self.matching.tolerance, self.matching.strict)
        if not len(theirs):  # it lacks step 1, since step 0 may always be left out
            return attrs.evolve(found, skips=(1, 0))
        is_placed = any(columns.a in FIRST_COLUMNS for columns in pairing.partners)
        if is_whole and not is_placed and case.steps <= len(theirs) <= len(ours) == case.steps + 1:
            # Only its length says whether the program begins with step 0.
            return attrs.evolve(found, skips=(len(ours) - len(theirs), 0))
        return attrs.evolve(found, skips=(found.skips[0], 0))  # no row of theirs is passed over

    def _pairing(self, ours: Side, theirs: Side) -> Pairing:
        pairing = pair_columns(ours, theirs, self.matching.mapped, self.matching.ignore)
        if all(columns.a in (*FIRST_COLUMNS, "row") for columns in pairing.partners):
            ignored = [word for word in self.matching.ignore if word]
            raise InputError(
                f"no field of the table would be compared: {columns_text(ours, theirs)}"
                + (f"; ignored: {listing(ignored)}" if ignored else "")
                + ". Give a field under its own name, or pair columns with --map THEIRS=OURS"
            )
        # A plain trace has no row numbers and no time_in, so not even strict asks for those.
        wide = ["row", *flat_titles(f for f in self.table.monitor if f.kind == "time_in")]
        lone = [title for title in pairing.lone[0] if title not in wide]
        return Pairing(pairing.partners, (lone, pairing.lone[1]))
