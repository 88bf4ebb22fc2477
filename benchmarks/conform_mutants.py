"""Export each mutant of a table as a program, and see whether conform catches it.

    python benchmarks/conform_mutants.py [MODEL ...]

A mutant that passes is then run beside its table on many other feeds. If the two ever part, it was
missed. If not, it behaves the same, and there was nothing to catch.
"""

import csv
import io
import itertools
import random
import statistics
import sys
import time
from unittest import mock

import fsmq
from fsmq.engine.trials import feeds, ranges_of
from fsmq.golden.mutants import mutants


def exported(model):
    """The model's exported program as a function. It is run in this process, to save starting one."""
    code = compile(str(model.export(steps=0)), "exported.py", "exec")
    names = {"__name__": "exported"}
    exec(code, names)

    def program(feed, steps):
        flags = [f"--feed={name}={','.join(map(str, values))}" for name, values in feed.items()]
        out = io.StringIO()
        arguments = ["exported.py", *flags, f"--steps={steps}"]
        with mock.patch.multiple(sys, argv=arguments, stdout=out, stderr=io.StringIO()):
            names["main"]()
        return [
            {title: read(cell) for title, cell in row.items()}
            for row in csv.DictReader(io.StringIO(out.getvalue()))
        ]

    return program


def read(cell):
    """A time_in, such as {0: 1.5 1: 2}, is a dict. conform reads any other cell from its text."""
    if not cell.startswith("{"):
        return cell
    words = cell[1:-1].replace(":", "").split()
    return dict(zip(words[::2], words[1::2], strict=True))


def behaves_differently(model, mutant, tries=200, steps=150):
    """By other means than conform's: the checker's feeds, the same with zeros, and seeded runs."""
    table, rng = model._table, random.Random(1)
    may_be_0 = {
        n for n, draws in ranges_of(table).items() if draws.values is None and draws.low <= 0
    }
    runs = [{"seed": seed, "steps": 1000} for seed in range(tries // 20)]
    for feed in feeds(table, steps, tries):
        zeros = {
            n: [x * (n not in may_be_0 or rng.random() > 0.3) for x in xs] for n, xs in feed.items()
        }
        runs += [{"feed": feed, "steps": steps}, {"feed": zeros, "steps": steps}]
    for settings in runs:
        try:
            right = model.trace(**settings)
        except fsmq.Fault:
            continue
        try:
            if mutant.trace(**settings).to_text("csv") != right.to_text("csv"):
                return True
        except fsmq.Fault:
            return True
    return False


def score(name, every=1):
    """The steps of each shortest run found, the mutants that behave the same, and those missed."""
    model = fsmq.load(name)
    steps, same, missed, seconds = [], [], [], 0
    for mutant in itertools.islice(mutants(model._table), 0, None, every):
        changed = fsmq.Model(mutant.table)
        program, start = exported(changed), time.process_time()
        try:
            model.conform(program)
        except fsmq.Mismatch as mismatch:
            steps.append(mismatch.step)
            seconds += time.process_time() - start
        else:
            (missed if behaves_differently(model, changed) else same).append(str(mutant))
    return steps, same, missed, seconds


if __name__ == "__main__":
    any_missed = False
    for name in sys.argv[1:] or ["s1q1", "tandem", "preemptive"]:
        steps, same, missed, seconds = score(name)
        print(
            f"{name}: {len(steps)} caught in {seconds / len(steps):.2f} s of processor time each, {len(same)} behave the same, "
            f"{len(missed)} missed. Steps shown: median {statistics.median(steps):g}, most {max(steps)}",
            flush=True,
        )
        print(
            "".join(f"  the same: {one}\n" for one in same)
            + "".join(f"  MISSED: {one}\n" for one in missed),
            end="",
        )
        any_missed |= bool(missed)
    sys.exit(any_missed)
