"""How time and memory grow: python benchmarks/scaling.py [PART ...]

Every figure is a ratio of two measurements made in this run.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

FSMQ = [sys.executable, "-m", "fsmq"]
MEASURE_STEPS = """
import sys, time, fsmq
model = fsmq.load(sys.argv[1], arrival_rate=float(sys.argv[2]))
engine, filling, steps = sys.argv[3], int(sys.argv[4]), int(sys.argv[5])
model.run(steps=1000, engine=engine)
def took(steps):
    began = time.perf_counter()
    model.run(steps=steps, engine=engine)
    return time.perf_counter() - began
print((min(took(filling + steps) for _ in "abc") - min(took(filling) for _ in "abc")) / steps)
"""


def cost(command, stdin=""):
    """The seconds and the peak memory of a command."""
    began = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes) as process:
        process.stdin.write(stdin)
        process.stdin.close()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - began, usage.ru_maxrss


def fsmq(line, stdin=""):
    return cost(FSMQ + line.split(), stdin)


def show(what, large, small):
    print(
        f"{what}: time x {large[0] / small[0]:.2f}, memory x {large[1] / small[1]:.2f}", flush=True
    )


def start_up():
    numpy = [sys.executable, "-c", "import numpy"]
    for line in ("trace s1q1", "check s1q1"):
        ratios = [fsmq(line)[0] / cost(numpy)[0] for _ in range(15)]
        print(f"fsmq {line}, against importing NumPy: time x {statistics.median(ratios):.2f}")


def long_runs():
    line = "run M/M/1 --set arrival_rate=0.9 --engine native --steps"
    show("run, 100 million steps against 10 million", fsmq(f"{line} 1e8"), fsmq(f"{line} 1e7"))
    line = "trace s1q1 --steps"
    show("trace, a million steps against 100,000", fsmq(f"{line} 1e6"), fsmq(f"{line} 1e5"))
    there = fsmq("step s1q1", "goto 1000000\n")
    back = "".join(f"goto {n}\n" for n in range(999_000, 0, -10_000))
    show("step, a million steps against 100,000", there, fsmq("step s1q1", "goto 100000\n"))
    show(
        "step, the same and then 100 jumps back", fsmq("step s1q1", "goto 1000000\n" + back), there
    )


def step_cost():
    def seconds(*arguments):
        command = [sys.executable, "-c", MEASURE_STEPS, *map(str, arguments)]
        return float(subprocess.check_output(command, stderr=subprocess.DEVNULL))

    for engine, steps in (("step", 300_000), ("python", 2_000_000), ("native", 20_000_000)):
        few, more, most = (
            seconds(f"M/M/{c}", 0.9 * c, engine, 4 * c, steps) for c in (10, 1000, 100_000)
        )
        print(
            f"{engine}: a step with 1,000 and 100,000 servers against 10: x {more / few:.2f}, x {most / few:.2f}"
        )
        short, long = (
            seconds(f"M/M/1/{room}", 3, engine, 2 * room, steps) for room in (10, 100_000)
        )
        print(
            f"{engine}: a step with 100,000 in a FIFO line against 10: x {long / short:.2f}",
            flush=True,
        )


def large_inputs():
    def log(rows):
        lines = (f"{n + n % 7 / 10:.1f},{n * 37 % 160 / 100}\n" for n in range(rows))
        Path("log.csv").write_text("arrival,service\n" + "".join(lines))
        return fsmq("replay log.csv"), fsmq("replay log.csv --customers out.csv")

    def table(rows):
        head = "## State\n|name|initial|\n|-|-|\n|n|0|\n## Event\n|name|initial|\n|-|-|\n|t|0|\n"
        lines = (f"|row {n}|a|{n}|{(n + 1) % rows}|a + 1|\n" for n in range(rows))
        Path("t.md").write_text(
            f"{head}## Transitions\n|transition|t|n|n'|t'|\n|-|-|-|-|-|\n" + "".join(lines)
        )
        return fsmq("run t.md --steps 5000")

    for flags, large, small in zip(("", " --customers"), log(1_000_000), log(100_000), strict=True):
        show(f"replay{flags}, a million rows against 100,000", large, small)
    show("run, a table of 2,000 rows against 200", table(2000), table(200))


def two_cores():
    line = "study M/M/1 --set arrival_rate=0.9 --until 2e7 --engine native --replications"
    ratios = [fsmq(f"{line} 100")[0] / fsmq(f"{line} 100 --jobs 2")[0] for _ in range(3)]
    print(f"study, --jobs 2 against one core: speed x {statistics.median(ratios):.2f}")


PARTS = {part.__name__: part for part in (start_up, long_runs, step_cost, large_inputs, two_cores)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or PARTS:
            PARTS[name]()
