"""Customers per second, side by side on one core: python benchmarks/speed.py

Each contender has a process of its own. They take turns at short runs, so that a machine whose
speed drifts treats all alike, and each figure is the median of the ratios within a round.
"""

import argparse
import multiprocessing
import os
import platform
import resource
import statistics
import sys
import time

import contenders
from tabulate import tabulate

CONTENDERS = {
    "SimPy": lambda: contenders.with_simpy,
    "Ciw": lambda: contenders.with_ciw,
    "cimba": lambda: contenders.with_cimba,
    "numba, by hand": lambda: contenders.by_hand,
    "fsmq step": lambda: contenders.with_fsmq("step"),
    "fsmq python": lambda: contenders.with_fsmq("python"),
    "fsmq native": lambda: contenders.with_fsmq("native"),
}


def serve(pipe, name, case):
    """Report the time to import and to get through a first tiny run, and then run as asked."""
    began = time.perf_counter()
    run = CONTENDERS[name]()(contenders.CASES[case])
    ready = time.perf_counter()
    run(1000, 0)
    pipe.send((ready - began, time.perf_counter() - ready))
    for customers, seed in iter(pipe.recv, None):
        began = time.perf_counter()
        wait = run(customers, seed)
        pipe.send((time.perf_counter() - began, wait))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    pipe.send(peak / (2**20 if sys.platform == "darwin" else 2**10))


class Contender:
    def __init__(self, name, case):
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        context.Process(target=serve, args=(theirs, name, case), daemon=True).start()
        theirs.close()
        self.name, (self.start_up, self.first_run) = name, self.pipe.recv()
        self.customers, self.rates, self.waits = 20_000, [], []

    def ask(self, request):
        self.pipe.send(request)
        return self.pipe.recv()

    def size_up(self, seconds):
        for _ in range(3):
            took, _ = self.ask((self.customers, 0))
            self.customers = max(20_000, int(self.customers * seconds / took))

    def take_turn(self, seed):
        took, wait = self.ask((self.customers, seed))
        self.rates.append(self.customers / took)
        self.waits.append(wait)

    def times(self, other):
        return statistics.median(a / b for a, b in zip(self.rates, other.rates, strict=True))

    def is_right(self, exact):
        """Within five standard errors of the formula."""
        error = statistics.stdev(self.waits) / len(self.waits) ** 0.5
        return abs(statistics.mean(self.waits) - exact) < 5 * error


def race(case, rounds, seconds):
    exact = contenders.CASES[case].mean_wait
    field = {name: Contender(name, case) for name in CONTENDERS}
    for one in field.values():
        one.size_up(seconds)
    for seed in range(1, rounds + 1):
        for one in field.values():
            one.take_turn(seed)
    rows = [
        [
            name,
            f"{one.times(field['SimPy']):.3g}",
            f"{one.times(field['cimba']):.3g}",
            f"{one.start_up:.1f}",
            f"{one.first_run:.1f}",
            f"{one.ask(None):.0f}",
            f"{statistics.mean(one.waits):.3f}" + " WRONG" * (not one.is_right(exact)),
        ]
        for name, one in field.items()
    ]
    base = statistics.median(field["SimPy"].rates)
    print(f"\n{case}: exact mean wait {exact:.3f}; SimPy does {base:,.0f} customers a second\n")
    titles = ["", "x SimPy", "x cimba", "import, s", "first run, s", "peak MB", "mean wait"]
    print(tabulate(rows, titles, "github", disable_numparse=True), flush=True)
    return all(one.is_right(exact) for one in field.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--seconds", type=float, default=0.6, help="of each turn")
    parser.add_argument("--case", choices=contenders.CASES, action="append")
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    verdicts = [race(case, args.rounds, args.seconds) for case in args.case or contenders.CASES]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
