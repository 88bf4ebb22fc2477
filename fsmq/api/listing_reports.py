"""A report, printed with its table of customers or its series."""

import itertools
import json
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from fsmq.trace.plain import to_json

if TYPE_CHECKING:
    from fsmq.logs.listings import RunListing

ListingNamed = Callable[[str], "RunListing"]  # of "customers" or "series"


def report_with(
    report: Iterable[str], names: Sequence[str], listing: ListingNamed, format: str
) -> Iterable[str]:
    if names and format == "json":
        data = {name: listing(name).data() for name in names}
        return [to_json(json.loads("".join(report)) | data)]
    tables = [listing(name).lines(format) for name in names]
    if names and format == "csv":  # it holds one table, so the report gives way
        return tables[0]
    return itertools.chain(*(itertools.chain(lines, [""]) for lines in tables), report)
