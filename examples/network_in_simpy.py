"""The model of tables/network.md in SimPy, with the same parameters and results, to compare."""

import random

import simpy

OUTSIDE = [1, 0, 0]
SERVERS = [1, 1, 1]
SERVICE_RATE = [3, 2, 2.5]
ROUTE = [[0, 0, 0.6, 0.4], [0.5, 0, 0, 0.5], [0.8, 0.2, 0, 0]]  # the first share is for leaving


def simulate(until, seed=0):
    rng, env = random.Random(seed), simpy.Environment()
    stations = [simpy.Resource(env, count) for count in SERVERS]
    stays, area = [], [0.0] * len(stations)

    def customer(i):
        entered = env.now
        while i >= 0:
            came = env.now
            with stations[i].request() as turn:
                yield turn
                yield env.timeout(rng.expovariate(SERVICE_RATE[i]))
            area[i] += env.now - came
            i = rng.choices(range(-1, len(stations)), ROUTE[i])[0]
        stays.append(env.now - entered)

    def source(i):
        while OUTSIDE[i] > 0:
            yield env.timeout(rng.expovariate(OUTSIDE[i]))
            env.process(customer(i))

    for i in range(len(stations)):
        env.process(source(i))
    env.run(until)
    mean_at = {f"mean_at_{i + 1}": total / until for i, total in enumerate(area)}
    return {"mean_response": sum(stays) / len(stays), **mean_at, "mean_inside": sum(area) / until}


if __name__ == "__main__":
    for name, value in simulate(until=20_000).items():
        print(name, value)
