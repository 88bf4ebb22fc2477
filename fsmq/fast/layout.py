"""Where each name of the flat function is kept from one call to the next.

A field `x` has `v_x` (its value; for a calendar, the earliest time), `n_x` (its length) and `s_x`
(its store), and a random queue has `f_x` (its floor). A stream `x` has `g_x` (its draws).
"""

from collections.abc import Iterator, Sequence

from fsmq.fast.lookups import tally_locals
from fsmq.fast.python_stores import PythonStores
from fsmq.table.fields import Holder, QueueField, TallyField, TimeInField
from fsmq.table.parts import Table

RUN_FLOATS = [
    "clock",
    "edge",  # the time at which the function must hand over to the step loop
    "warmup",
    "cold",  # 1 unless a warm-up has restarted the monitors
    "coarse",  # these two are the grid of table/rounding.py
    "fine",
]
RUN_INTS = ["step", "row", "stalled"]


class Layout:
    """`arrays` has the names in each array, and `places` the array and the index of each name."""

    def __init__(self, stores: PythonStores, areas: Sequence[str] = ()) -> None:
        """`areas` names the integrals that are kept apart, to age as one vector."""
        table = stores.table
        fired = [f"fired_{row.number}" for row in table.rows]
        self.arrays = {
            "floats": [*_float_names(table, set(areas)), *stores.floats()],
            "ints": [*RUN_INTS, *fired, *stores.ints()],
            "areas": [f"v_{name}" for name in areas],
            "stores": [*_store_names(stores), "areas", "levels"],
        }
        self.places: dict[str, tuple[str, int]] = {}
        for array, names in self.arrays.items():
            for index, name in enumerate(names):
                self.places[name] = array, index


def _float_names(table: Table, areas: set[str]) -> Iterator[str]:
    """The events come first, so that an event's number is its index. `never` follows them."""
    yield from (f"v_{field.name}" for field in table.event)
    yield from ("never", *RUN_FLOATS)
    for field in (*table.state, *table.monitor):
        if isinstance(field, TallyField):
            yield from tally_locals(field.name)
        elif not isinstance(field, QueueField | TimeInField) and field.name not in areas:
            yield f"v_{field.name}"
    yield from (f"n_{name}" for name in table.holders)
    yield from (f"f_{field.name}" for field in table.holders.values() if field.order == "random")


def _store_names(stores: PythonStores) -> Iterator[str]:
    yield from (f"g_{stream.name}" for stream in stores.table.drawn_streams)
    for field in stores.table.fields.values():
        if isinstance(field, Holder | TimeInField):
            yield f"s_{field.name}"
    yield from (f"s_{name}" for name in stores.spread_tallies)
