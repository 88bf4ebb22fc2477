"""Where each name of the flat function is kept from one call to the next.

A field `x` has `v_x` (its value; for a calendar, the earliest time), `n_x` (its length) and `s_x`
(its store), and a random queue has `f_x` (its floor). A stream `x` has `g_x`.
"""

from collections.abc import Sequence

from fsmq.fast.lookups import tally_locals
from fsmq.fast.stores import PythonStores
from fsmq.table.fields import Holder, QueueField, TallyField, TimeInField

RUN_FLOATS = ["clock", "edge", "warmup", "cold", "coarse", "fine"]
RUN_INTS = ["step", "row", "stalled"]


class Layout:
    """The times of the events come first in `floats`, in their own order, and then `never`."""

    def __init__(self, stores: PythonStores, areas: Sequence[str] = ()) -> None:
        """`areas` names the integrals that are kept apart, to age as one vector."""
        table, apart = stores.table, set(areas)
        fields = table.fields.values()
        floats = [*(f"v_{field.name}" for field in table.event), "never", *RUN_FLOATS]
        for field in (*table.state, *table.monitor):
            if isinstance(field, TallyField):
                floats += tally_locals(field.name)
            elif not isinstance(field, QueueField | TimeInField) and field.name not in apart:
                floats.append(f"v_{field.name}")
        floats += (f"n_{name}" for name in table.holders)
        floats += (f"f_{f.name}" for f in table.holders.values() if f.order == "random")

        kept = [f"g_{stream.name}" for stream in table.drawn_streams]
        kept += (f"s_{f.name}" for f in fields if isinstance(f, Holder | TimeInField))
        kept += (f"s_{name}" for name in stores.spread_tallies)
        self.arrays = {
            "floats": floats + stores.floats(),
            "ints": [*RUN_INTS, *(f"fired_{row.number}" for row in table.rows), *stores.ints()],
            "areas": [f"v_{name}" for name in areas],
            "stores": [*kept, "areas", "levels"],
        }
        self.places = {
            name: (array, index)
            for array, names in self.arrays.items()
            for index, name in enumerate(names)
        }
