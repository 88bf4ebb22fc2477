"""The simulators side by side on one core: python benchmarks/speed.py

Each contender has a process of its own. They take turns at short runs, so that a machine whose
speed drifts treats all alike, and each figure is the median of the ratios within a round.
All times are the processor's, so they leave out any waiting for other programs.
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
import networks
from tabulate import tabulate

CASES = contenders.CASES | networks.NETWORKS
# The function of `contenders` or of `networks`, and what it takes after the case.
CONTENDERS = {
    "SimPy": ["with_simpy"],
    "Ciw": ["with_ciw"],
    "cimba": ["with_cimba"],
    "numba, by hand": ["by_hand"],
    "fsmq `step`": ["with_fsmq", "step"],
    "fsmq `python`": ["with_fsmq", "python"],
    "fsmq `native`": ["with_fsmq", "native"],
}
FIRST_RUN = 100  # jobs


def module_of(case):
    return networks if case in networks.NETWORKS else contenders


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def serve(pipe, name, case):
    """Do each run that is asked for, and report on it."""
    function, *more = CONTENDERS[name]
    run = getattr(module_of(case), function)(CASES[case], *more)
    for jobs, seed in iter(pipe.recv, None):
        began = time.process_time()
        services, wait = run(jobs, seed)
        pipe.send((time.process_time() - began, services, wait, peak_megabytes()))


class Contender:
    def __init__(self, name, case, seconds):
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        context.Process(target=serve, args=(theirs, name, case), daemon=True).start()
        theirs.close()
        self.rates, self.waits, self.jobs, self.seconds = [], [], FIRST_RUN, seconds
        self.first_run = self.run(0)[0]
        while self.run(0)[0] < seconds / 2:
            pass

    def run(self, seed):
        """After each run, the number of jobs is suited to the length of a turn."""
        self.pipe.send((self.jobs, seed))
        took, services, wait, self.megabytes = self.pipe.recv()
        self.jobs = max(3 * FIRST_RUN, int(self.jobs * min(30, self.seconds / took)))
        return took, services, wait

    def take_turn(self, seed):
        took, services, wait = self.run(seed)
        self.rates.append(services / took)
        self.waits.append(wait)

    def times(self, other):
        return statistics.median(a / b for a, b in zip(self.rates, other.rates, strict=True))

    def is_right(self, known):
        """Within five standard errors, 1% for the known value's own, and some for starting empty."""
        error = statistics.stdev(self.waits) / len(self.waits) ** 0.5
        return abs(statistics.mean(self.waits) - known) < 5 * error + known * (
            0.01 + 100 / self.jobs
        )


def race(case, rounds, seconds):
    names = [
        name for name, (function, *_) in CONTENDERS.items() if hasattr(module_of(case), function)
    ]
    field = {name: Contender(name, case, seconds) for name in names}
    for seed in range(1, rounds + 1):
        for one in field.values():
            one.take_turn(seed)
    for one in field.values():
        one.pipe.send(None)
    return field


def rounded(ratio):
    return f"{ratio:.0f}" if ratio >= 20 else f"{ratio:.1f}" if ratio >= 1 else f"{ratio:.2f}"


def show(title, races, names, figure):
    rows = [
        [name, *(figure(field[name], field) if name in field else "" for field in races.values())]
        for name in names
    ]
    print("\n" + tabulate(rows, [title, *races], "github", disable_numparse=True))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--seconds", type=float, default=0.25, help="of each turn")
    parser.add_argument("--case", choices=CASES, action="append")
    args = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    races = {case: race(case, args.rounds, args.seconds) for case in args.case or CASES}

    compiled = ["numba, by hand", "fsmq `native`"]
    show("times SimPy", races, CONTENDERS, lambda one, all_: rounded(one.times(all_["SimPy"])))
    show("times cimba", races, compiled, lambda one, all_: rounded(one.times(all_["cimba"])))
    show("first run, s", races, ["cimba", *compiled], lambda one, _: f"{one.first_run:.2f}")
    show("peak MB", races, CONTENDERS, lambda one, _: f"{one.megabytes:.0f}")
    wrong = [
        f"{name} on {case} ({statistics.mean(one.waits):.3f})"
        for case, field in races.items()
        for name, one in field.items()
        if not one.is_right(CASES[case].mean_wait)
    ]
    print(f"\nWrong mean waits: {', '.join(wrong) or 'none'}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
