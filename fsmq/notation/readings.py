"""Try other readings of a file that would be refused.

The usual reading comes first, so a file that loads by it never changes its meaning.
"""

import contextlib
from collections.abc import Callable

from fsmq.errors import InputError
from fsmq.notation.markdown import TableFile, read_document
from fsmq.notation.tokens import with_superscripts_in_names
from fsmq.table.parts import Table
from fsmq.table.slips import Slips


def first_that_loads(text: str, file: str, build: Callable[[TableFile, Slips], Table]) -> Table:
    def load(text: str, *, tabs: bool = False) -> Table:
        slips = Slips()
        document = read_document(text, file, slips, tabs=tabs)
        try:
            return build(document, slips)
        except InputError as error:
            if not document.warnings:
                raise
            # What was passed over is often the cause of the error.
            notes = (f"note: {warning}" for warning in document.warnings[:5])
            raise InputError("\n\n".join([str(error), *notes])) from None

    try:
        return load(text)
    except InputError as error:
        refusal = error
    if (lowered := with_superscripts_in_names(text)) != text:
        with contextlib.suppress(InputError):
            return load(lowered)
    if "\t" in text:
        return load(text, tabs=True)
    raise refusal
