"""The simulators that are compared, each written as its own manual shows.

Each function takes a case, does its importing, and returns a function that runs
that many customers. That gives the number of customers, and their mean wait.
"""

import math
import random
from typing import NamedTuple


class Case(NamedTuple):
    model: str  # its name in fsmq
    values: dict
    arrival_mean: float
    phases: int
    phase_mean: float
    servers: int
    room: float  # in the line
    mean_wait: float  # from the formulas in any queueing text


CASES = {
    "M/M/1": Case("M/M/1", {"arrival_rate": 0.9}, 1 / 0.9, 1, 1, 1, math.inf, 9),
    "M/M/10": Case("M/M/10", {"arrival_rate": 9}, 1 / 9, 1, 1, 10, math.inf, 0.668732),
    "s1q1": Case("s1q1", {}, 3, 2, 1.5, 1, 1, 4 / 3),
}


def with_fsmq(case, engine):
    import fsmq

    model = fsmq.load(case.model, **case.values)

    def run(customers, seed):
        report = model.run(until=customers * case.arrival_mean, seed=seed, engine=engine)
        return customers, report.results["mean_wait"]

    return run


def with_simpy(case):
    import simpy

    def run(customers, seed):
        rng, env = random.Random(seed), simpy.Environment()
        servers = simpy.Resource(env, case.servers)
        tally = [0, 0.0]
        rate, phase_rate = 1 / case.arrival_mean, 1 / case.phase_mean

        def customer():
            came = env.now
            with servers.request() as turn:
                yield turn
                tally[0] += 1
                tally[1] += env.now - came
                work = rng.expovariate(phase_rate)
                yield env.timeout(work + rng.expovariate(phase_rate) if case.phases == 2 else work)

        def source():
            for _ in range(customers):
                yield env.timeout(rng.expovariate(rate))
                if len(servers.queue) < case.room:
                    env.process(customer())

        env.process(source())
        env.run()
        return customers, tally[1] / tally[0]

    return run


def with_ciw(case):
    import ciw

    def run(customers, seed):
        rate = 1 / case.phase_mean
        service = ciw.dists.Exponential(rate)
        if case.phases > 1:
            service = ciw.dists.Gamma(case.phases, case.phase_mean)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(1 / case.arrival_mean)],
            service_distributions=[service],
            number_of_servers=[case.servers],
            queue_capacities=[case.room],
        )
        ciw.seed(seed)
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(customers * case.arrival_mean)
        waits = [record.waiting_time for record in simulation.get_all_records(only=["service"])]
        return customers, sum(waits) / len(waits)

    return run


def with_cimba(case):
    import cimba as cb
    from cimba import inputs

    room, work = float(case.room), inputs.dist.exponential(mean=case.phase_mean)
    if case.phases > 1:
        work = inputs.dist.gamma(shape=case.phases, scale=case.phase_mean)

    class Queue(cb.Model):
        gap: cb.Input[float] = inputs.dist.exponential(mean=case.arrival_mean)
        service: cb.Input[float] = work
        line: cb.Store[float]
        waiting: int = 0
        started: int = 0
        waited: float = 0.0
        mean_wait: cb.Output[float]

        @cb.process
        def source(self):
            while True:
                cb.hold(self.gap.next())
                if self.waiting < room:
                    self.waiting += 1
                    self.line.put(cb.now())

        @cb.process(copies=case.servers)
        def server(self):
            while True:
                came = self.line.get()
                self.waiting -= 1
                self.started += 1
                self.waited += cb.now() - came
                cb.hold(self.service.next())

        @cb.on_end
        def measure(self):
            self.mean_wait = self.waited / self.started

    def run(customers, seed):
        model, window = Queue(), cb.Window(duration=customers * case.arrival_mean)
        results = cb.Experiment(model, replications=1, window=window, seed=seed).run(workers=1)
        return customers, float(results[model].mean_wait.values.mean())

    return run


def by_hand(case):
    """An event loop for numba that keeps the mean wait alone, with draws made in blocks."""
    import numba
    import numpy as np

    @numba.njit
    def serve(gaps, works, exits, line, clock, counts, servers, room):
        mask, (arrival, waited), (busy, head, tail, started) = len(line) - 1, clock, counts
        for index in range(len(gaps)):
            arrival += gaps[index]
            while busy:
                first = 0
                for other in range(1, busy):
                    if exits[other] < exits[first]:
                        first = other
                if exits[first] > arrival:
                    break
                if head < tail:
                    waited += exits[first] - line[head & mask, 0]
                    exits[first] += line[head & mask, 1]
                    head, started = head + 1, started + 1
                else:
                    busy -= 1
                    exits[first] = exits[busy]
            if busy < servers:
                exits[busy] = arrival + works[index]
                busy, started = busy + 1, started + 1
            elif tail - head < room:
                line[tail & mask, 0], line[tail & mask, 1] = arrival, works[index]
                tail += 1
        return (arrival, waited), (busy, head, tail, started)

    def run(customers, seed, block=32_768):
        rng = np.random.Generator(np.random.SFC64(seed))
        exits, line = np.zeros(case.servers), np.zeros((4096, 2))
        clock, counts = (0.0, 0.0), (0, 0, 0, 0)
        for start in range(0, customers, block):
            size = min(block, customers - start)
            gaps = rng.standard_exponential(size) * case.arrival_mean
            works = rng.standard_exponential(size)
            for _ in range(case.phases - 1):
                works += rng.standard_exponential(size)
            works *= case.phase_mean
            room = min(case.room, len(line))
            clock, counts = serve(gaps, works, exits, line, clock, counts, case.servers, room)
        return customers, clock[1] / counts[3]

    return run
