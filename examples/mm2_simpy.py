"""A SimPy model of two servers and one line, held against the table M/M/2.

SimPy takes the events of one instant in the order in which they were scheduled. The table says that
a departure goes first, so the source gives way. Take that loop out, and conform shows the tie.
"""

import simpy

import fsmq


def two_servers(feed, steps):
    env = simpy.Environment()
    servers = simpy.Resource(env, capacity=2)
    totals, log = {"arrived": 0, "served": 0, "stayed": 0}, []

    def note():
        inside = totals["arrived"] - totals["served"]
        log.append({"time": env.now, "busy": min(inside, 2), "line": max(inside - 2, 0), **totals})

    def customer(work):
        came = env.now
        with servers.request() as turn:
            yield turn
            yield env.timeout(work)
        totals["served"] += 1
        totals["stayed"] += env.now - came
        note()

    def source():
        for gap, work in zip(feed["arrival"], feed["service"], strict=False):
            yield env.timeout(gap)
            while env.peek() == env.now:  # let all else that is due now happen first
                yield env.timeout(0)
            totals["arrived"] += 1
            note()
            env.process(customer(work))

    env.process(source())
    while len(log) < steps:
        env.step()
    return log


if __name__ == "__main__":
    print(fsmq.load("M/M/2").conform(two_servers))
