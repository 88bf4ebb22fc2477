"""The line of stations and the job shop, in each simulator that is compared.

As in `contenders`, each function returns one that runs so many jobs. That gives the number of
services, and a mean wait to check: at the line's first station, or of all tasks in the shop.
"""

import random
from typing import NamedTuple


class Network(NamedTuple):
    table: str  # its name in fsmq
    values: dict
    gap: float  # the mean time between jobs
    servers: list  # at each station
    shares: list  # of each type of job
    routes: list  # for each type, the station and the mean time of each task
    phases: int  # of a task's Erlang time
    checked: list  # the stations whose waits count
    mean_wait: float


def line(stations):
    """By Burke's theorem each station is an M/M/1 queue at load 0.8, whose mean wait is 4."""
    route = [(station, 1.0) for station in range(stations)]
    return Network("station-line", {"stations": stations}, 1.25, [1] * stations, [1.0], [route], 1, [0], 4)  # fmt: skip


SHOP_ROUTES = [
    [(2, 0.5), (0, 0.6), (1, 0.85), (4, 0.5)],
    [(3, 1.1), (0, 0.8), (2, 0.75)],
    [(1, 1.2), (4, 0.25), (0, 0.7), (3, 0.9), (2, 1.0)],
]
NETWORKS = {f"line of {stations}": line(stations) for stations in (5, 25, 50)}
# No formula gives the shop's wait. This is from a long simulation that shares no code with these.
NETWORKS["job shop"] = Network(
    "job-shop", {"gap_mean": 0.4}, 0.4, [3, 2, 4, 3, 1], [0.3, 0.5, 0.2], SHOP_ROUTES, 2, [0, 1, 2, 3, 4], 0.196
)  # fmt: skip


def with_fsmq(network, engine):
    import fsmq

    model = fsmq.load(network.table, **network.values)

    def run(jobs, seed):
        report = model.run(until=jobs * network.gap, seed=seed, engine=engine)
        starts = [count for name, count in report.fired.items() if name.startswith("starts")]
        if network.phases == 1:  # the line: time at the station, less the mean service
            return sum(starts), report.monitor.area_1 / starts[0] - 1
        waited = sum(n * report.results[f"mean_wait_{i}"] for i, n in enumerate(starts, 1))
        return sum(starts), waited / sum(starts)

    return run


def checked_wait(network, waited, started):
    return sum(waited[i] for i in network.checked) / sum(started[i] for i in network.checked)


def with_simpy(network):
    import simpy

    def run(jobs, seed):
        rng, env = random.Random(seed), simpy.Environment()
        stations = [simpy.Resource(env, servers) for servers in network.servers]
        started, waited, has_two = [0] * len(stations), [0.0] * len(stations), network.phases == 2

        def job(route):
            for station, mean in route:
                came, rate = env.now, network.phases / mean
                with stations[station].request() as turn:
                    yield turn
                    started[station] += 1
                    waited[station] += env.now - came
                    work = rng.expovariate(rate)
                    yield env.timeout(work + rng.expovariate(rate) if has_two else work)

        def source():
            while True:
                yield env.timeout(rng.expovariate(1 / network.gap))
                env.process(job(rng.choices(network.routes, network.shares)[0]))

        env.process(source())
        env.run(until=jobs * network.gap)
        return sum(started), checked_wait(network, waited, started)

    return run


def with_ciw(network):
    import ciw

    count = len(network.servers)

    def run(jobs, seed):
        arrivals, services, routing = {}, {}, {}
        for kind, (share, route) in enumerate(zip(network.shares, network.routes, strict=True)):
            name, stops = f"type {kind}", [station + 1 for station, _ in route]
            arrivals[name], services[name] = [None] * count, [ciw.dists.Deterministic(0)] * count
            arrivals[name][stops[0] - 1] = ciw.dists.Exponential(share / network.gap)
            for station, mean in route:
                one, two = ciw.dists.Exponential(1 / mean), ciw.dists.Gamma(2, mean / 2)
                services[name][station] = two if network.phases == 2 else one
            routing[name] = ciw.routing.ProcessBased(
                lambda job, simulation, rest=stops[1:]: rest[:]
            )
        ciw.seed(seed)
        simulation = ciw.Simulation(ciw.create_network(
            arrival_distributions=arrivals, service_distributions=services, routing=routing,
            number_of_servers=network.servers,
        ))  # fmt: skip
        simulation.simulate_until_max_time(jobs * network.gap)
        records = simulation.get_all_records(only=["service"])
        waits = [one.waiting_time for one in records if one.node - 1 in network.checked]
        return len(records), sum(waits) / len(waits)

    return run


def with_cimba(network):
    """One class serves every station, so cimba compiles no more for a long line than a short."""
    return (cimba_line if network.phases == 1 else cimba_shop)(network)


def cimba_run(model, stations, network, jobs, seed):
    import cimba as cb

    window = cb.Window(duration=jobs * network.gap)
    results = cb.Experiment(model, replications=1, window=window, seed=seed).run(workers=1)
    started = [float(results[one].services.values.mean()) for one in stations]
    waited = [float(results[one].total_wait.values.mean()) for one in stations]
    return sum(started), checked_wait(network, waited, started)


def cimba_line(network):
    import cimba as cb
    from cimba import inputs

    class Station(cb.Model):
        work: cb.Input[float] = inputs.dist.exponential(mean=1)
        line: cb.Store[float] = cb.Store()
        onward: cb.Ref[cb.Store[float]]
        is_last: cb.Param[int] = 0
        started: int = 0
        waited: float = 0.0
        services: cb.Output[float]
        total_wait: cb.Output[float]

        @cb.process
        def server(self):
            while True:
                came = self.line.get()
                self.started += 1
                self.waited += cb.now() - came
                cb.hold(self.work.next())
                if not self.is_last:
                    self.onward.put(cb.now())

        @cb.on_end
        def measure(self):
            self.services, self.total_wait = self.started, self.waited

    class Line(cb.Model):
        gap: cb.Input[float] = inputs.dist.exponential(mean=network.gap)
        stations: list[Station]

        @cb.process
        def source(self):
            while True:
                cb.hold(self.gap.next())
                self.stations[0].line.put(cb.now())

    def run(jobs, seed):
        model, stations = Line(), [Station() for _ in network.servers]
        for station, following in zip(stations, [*stations[1:], stations[0]], strict=True):
            station.onward = following.line
        model.stations, stations[-1].is_last = stations, 1
        return cimba_run(model, stations, network, jobs, seed)

    return run


def cimba_shop(network):
    """A job in a line is the number of its task, in all the routes laid end to end."""
    import cimba as cb
    from cimba import inputs

    tasks = [task for route in network.routes for task in [*route, (-1, 0.0)]]
    firsts = [0, *(n + 1 for n, (station, _) in enumerate(tasks[:-1]) if station < 0)]
    machines = [group for group, count in enumerate(network.servers) for _ in range(count)]

    class Group(cb.Model):
        waiting: cb.Store[int]
        since: cb.Store[float]
        started: int = 0
        waited: float = 0.0
        services: cb.Output[float]
        total_wait: cb.Output[float]

        @cb.on_end
        def measure(self):
            self.services, self.total_wait = self.started, self.waited

    class Shop(cb.Model):
        gap: cb.Input[float] = inputs.dist.exponential(mean=network.gap)
        first: cb.Input[int] = inputs.dist.categorical(firsts, network.shares)
        work: cb.Input[float] = inputs.dist.gamma(shape=2, scale=0.5)
        groups: list[Group]
        where: cb.Array[int] = cb.Array([station for station, _ in tasks])
        hours: cb.Array[float] = cb.Array([mean for _, mean in tasks])
        group_of: cb.Array[int] = cb.Array(machines)
        begun: int = 0

        @cb.process
        def source(self):
            while True:
                cb.hold(self.gap.next())
                task = self.first.next()
                self.groups[self.where[task]].since.put(cb.now())
                self.groups[self.where[task]].waiting.put(task)

        @cb.process(copies=len(machines))
        def machine(self):
            group = self.groups[self.group_of[self.begun]]
            self.begun += 1
            while True:
                task = group.waiting.get()
                group.started += 1
                group.waited += cb.now() - group.since.get()
                cb.hold(self.work.next() * self.hours[task])
                if self.where[task + 1] >= 0:
                    self.groups[self.where[task + 1]].since.put(cb.now())
                    self.groups[self.where[task + 1]].waiting.put(task + 1)

    def run(jobs, seed):
        model, groups = Shop(), [Group() for _ in network.servers]
        model.groups = groups
        return cimba_run(model, groups, network, jobs, seed)

    return run
