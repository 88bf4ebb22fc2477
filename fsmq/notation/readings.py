"""Try other readings of a file that would be refused.

The usual reading comes first, so a file that loads by it never changes its meaning.
"""

import contextlib
from collections.abc import Callable

import attrs

from fsmq.errors import InputError, listing
from fsmq.notation.markdown import TableFile, read_document
from fsmq.notation.sections import SECTIONS_IF_THEY_FIT
from fsmq.notation.tokens import with_superscripts_in_names
from fsmq.table.parts import Table
from fsmq.table.slips import SlipError, Slips

Build = Callable[[TableFile, Slips], Table]


def first_that_loads(text: str, file: str, build: Build) -> Table:
    def load(text: str, *, tabs: bool = False) -> Table:
        slips = Slips()
        document = read_document(text, file, slips, tabs=tabs)
        was_sound = not slips.found
        try:
            return build(document, slips)
        except InputError as error:
            if was_sound and (table := _with_sections_as_prose(document, build, slips)):
                return table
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


def _with_sections_as_prose(document: TableFile, build: Build, slips: Slips) -> Table | None:
    """Notes have long had headings such as Definitions. One that spoils the file is such a note."""
    present = [name for name in SECTIONS_IF_THEY_FIT if name in document.sections]
    for left_out in ([[name] for name in present] + [present]) if slips.found else ():
        sections = {name: grid for name, grid in document.sections.items() if name not in left_out}
        with contextlib.suppress(InputError):
            if left_out:
                table = build(attrs.evolve(document, sections=sections), Slips())
                first = min(slips.found, key=lambda slip: slip.cell.line)
                problem = (
                    f"the {listing(left_out)} section is passed over as prose, because of this"
                )
                note = SlipError(first.cell, f"{problem}: {first.problem}", first.hint, first.span)
                return attrs.evolve(table, warnings=(*table.warnings, note))
    return None
