"""`frozen` is held against `attrs.frozen`, which it stands in for."""

import pickle
import subprocess
import sys

import attrs
import pytest

from fsmq.frozen import frozen
from fsmq.table.tree import Read


@pytest.mark.parametrize("decorator", [frozen, attrs.frozen])
def test_it_compares_hashes_prints_and_refuses_as_attrs_does(decorator):
    @decorator
    class Job:
        work: float
        note: str = attrs.field(default="", eq=False)
        secret: int = attrs.field(default=0, repr=False)

    class Urgent(Job):
        pass

    assert Job(1, "a") == Job(1, "b") != Job(2, "b") != Job(2, "b", 1)
    assert Job(1) != Urgent(1)
    assert len({Job(1, "a"), Job(1, "b"), Job(2), Urgent(2)}) == 3
    assert repr(Urgent(1, "a", 7)) == "Urgent(work=1, note='a')"
    assert attrs.evolve(Job(1), work=2) == Job(2)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        Job(1).work = 2


def test_a_hash_does_not_travel_to_another_process():
    keyed = pickle.dumps({Read("state", "n"): "found"})
    program = (
        "import pickle, sys; from fsmq.table.tree import Read;"
        "print(pickle.load(sys.stdin.buffer)[Read('state', 'n')])"
    )
    done = subprocess.run([sys.executable, "-c", program], input=keyed, capture_output=True)
    assert done.stdout.strip() == b"found"
