"""fsmq against Lindley's recursion, Little's law and Ciw."""

import math

import ciw
import numpy as np
import pytest
from kit import gaps

import fsmq

RNG = np.random.default_rng(5)
ARRIVALS = np.cumsum(RNG.exponential(1, 400))
SERVICES = RNG.exponential(1, 400)
CLASSES = RNG.integers(0, 2, 400)


@pytest.mark.parametrize("places", [0, 1, 15])
def test_lindley(places):
    arrivals, services = np.round(ARRIVALS, places), np.round(0.9 * SERVICES, places)
    waits = [0]
    for gap, service in zip(np.diff(arrivals), services, strict=False):
        waits.append(max(0, waits[-1] + service - gap))
    assert fsmq.replay(arrivals, services).wait == pytest.approx(waits, abs=1e-9)
    feed = {"arrival": gaps(arrivals), "service": services}
    assert fsmq.load("G/G/1").run(feed=feed).results["mean_wait"] == pytest.approx(np.mean(waits))


@pytest.mark.parametrize(
    "notation", ["G/G/1", "G/G/3", "G/G/2/4", "G/G/inf", "G/G/2/SIRO", "G/G/2/5/inf/SPT"]
)
def test_little(notation):
    results = (
        fsmq.load(notation).run(feed={"arrival": gaps(ARRIVALS), "service": 2 * SERVICES}).results
    )
    assert results["arrived"] == results["served"] + results["rejected"] == 400
    assert results["mean_in_system"] == pytest.approx(
        results["throughput"] * results["mean_response"], rel=1e-10
    )
    assert results["mean_in_queue"] == pytest.approx(
        results["throughput"] * results["mean_wait"], rel=1e-10
    )


class OwnService(ciw.dists.Distribution):
    """Ciw numbers its customers from 1, in order of arrival."""

    def __init__(self, services):
        self.services = services

    def sample(self, t=None, ind=None):
        return float(self.services[ind.id_number - 1])


def ciw_departures(
    services, servers, room=math.inf, discipline=ciw.disciplines.FIFO, classes=0 * CLASSES
):
    names = {f"class {rank}": rank for rank in sorted(set(classes.tolist()))}
    times = {
        name: np.diff([0, *ARRIVALS[classes == rank]]).tolist() for name, rank in names.items()
    }
    network = ciw.create_network(
        arrival_distributions={name: [ciw.dists.Sequential([*times[name], math.inf])] for name in names},
        service_distributions={name: [OwnService(services)] for name in names},
        number_of_servers=[servers], queue_capacities=[room], priority_classes=names,
        service_disciplines=[discipline],
    )  # fmt: skip
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1e6)
    left = {
        r.id_number: r.exit_date for r in simulation.get_all_records() if r.record_type == "service"
    }
    return [left.get(number, math.nan) for number in range(1, 401)]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"capacity": 5}, {"room": 2}),
        ({"discipline": "lifo"}, {"discipline": ciw.disciplines.LIFO}),
        ({"priorities": CLASSES}, {"classes": CLASSES}),
    ],
    ids=["fifo", "room", "lifo", "priority"],
)
def test_ciw_gives_the_same_departures(ours, theirs):
    services = 2.8 * SERVICES
    departures = fsmq.replay(ARRIVALS, services, servers=3, **ours).departure
    assert departures == pytest.approx(ciw_departures(services, 3, **theirs), nan_ok=True)


def test_ciw_agrees_with_the_priority_table():
    feed = {}
    for name, rank in (("high", 0), ("low", 1)):
        feed |= {
            f"{name}_gap": np.diff([0, *ARRIVALS[rank == CLASSES]]),
            f"{name}_work": SERVICES[rank == CLASSES],
        }
    ours = [
        step.time
        for step in fsmq.load("priority").steps(feed=feed)
        if step.transition.startswith("departure")
    ]
    assert ours == pytest.approx(sorted(ciw_departures(SERVICES, 1, classes=CLASSES)))
