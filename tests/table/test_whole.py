"""Which values of a table are sure to be whole."""

import pytest
from kit import table

import fsmq
from fsmq.table import tree, whole


def ring(size, first, gap):
    """Each event hands its own x on to the next, and notes the clock."""
    rows = "transition|event|t[i]'|x[i % n + 1]'|seen'", f"go [i]|t[i]|now + {gap}|x[i]|now"
    return fsmq.parse(table(
        *rows, parameters=[f"n|{size}"], indexes=["i|1..n"], event=["t[i]|i"],
        state=["seen|0", f"x[i]|{first} if i == 1 else 0"],
    ))._table  # fmt: skip


@pytest.mark.parametrize(
    ("first", "gap", "names"),
    [
        ("1", "2", "seen t_1 t_2 x_1 x_2"),
        ("0.5", "2", "seen t_1 t_2"),
        ("1", "0.5", "x_1 x_2"),
        ("0.5", "1 + x[i]", ""),
    ],
)
def test_a_fraction_spoils_all_that_it_can_reach(first, gap, names):
    two = ring(2, first, gap)
    places = whole.whole_places(two, set())
    assert [name for name in sorted(two.fields) if (name, "") in places] == names.split()
    assert whole.is_whole(tree.NOW, two, places, set()) == ("seen" in names)


def test_the_work_grows_only_as_the_table_does(monkeypatch):
    large, calls, is_whole = ring(100, "0.5", "1"), [], whole.is_whole
    monkeypatch.setattr(whole, "is_whole", lambda *given: calls.append(1) or is_whole(*given))
    assert ("x_100", "") not in whole.whole_places(large, set())
    assert len(calls) < 20 * 100
