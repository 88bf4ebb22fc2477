"""How time and memory grow: python benchmarks/scaling.py [PART ...]

Each part prints one table. All times are the processor's, but for those of the study on two cores.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tabulate import tabulate

import fsmq

FSMQ = [sys.executable, "-m", "fsmq"]
LINE, SHOP = "station-line", Path(__file__).resolve().parents[1] / "tables" / "job-shop.md"
FIRST_RUNS = """
import resource, sys, time, fsmq
fsmq.load("s1q1").run(steps=100, engine="python")  # so that importing fsmq is left out
def took(work):
    began = time.process_time()
    return work(), time.process_time() - began
model, loading = took(lambda: fsmq.load(sys.argv[1], **eval(sys.argv[2])))
first, *later = (took(lambda: model.run(steps=100, engine="native"))[1] for _ in range(10))
print(loading, first, min(later), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
WATCHED = """
## Parameters
| name | value |
|------|-------|
| room | 10    |
## Streams
| name     | draws                  |
|----------|------------------------|
| patience | exponential(mean=room) |
## State
| name | initial                          |
|------|----------------------------------|
| line | queue(due); fill(room, patience) |
## Event
| name  | initial            |
|-------|--------------------|
| quits | deadline(line.due) |
## Transitions
| transition  | quits' | line'                |
|-------------|--------|----------------------|
| is replaced | pop    | push(now + patience) |
"""


def show(titles, rows):
    print(tabulate(rows, titles, "github", disable_numparse=True), end="\n\n", flush=True)


def counting(rows):
    """A table with one row for each value of a field."""
    head = "## State\n|name|initial|\n|-|-|\n|n|0|\n## Event\n|name|initial|\n|-|-|\n|t|0|\n"
    lines = (f"|row {n}|a|{n}|{(n + 1) % rows}|a + 1|\n" for n in range(rows))
    path = Path(f"counting-{rows}.md")
    path.write_text(f"{head}## Transitions\n|transition|t|n|n'|t'|\n|-|-|-|-|-|\n" + "".join(lines))
    return path


def first_runs():
    def row(title, model, **values):
        command = [sys.executable, "-c", FIRST_RUNS, str(model), repr(values)]
        loading, first, later, peak = map(float, subprocess.check_output(command).split())
        megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
        return title, f"{loading:.2f}", f"{first:.2f}", f"{later * 1000:.0f}", f"{megabytes:.0f}"

    show(["100 steps on `native`", "loading, s", "first run, s", "a later run, ms", "peak MB"], [
        row("M/M/1", "M/M/1"),
        row("the line of 50", LINE, stations=50),
        row("the line of 500", LINE, stations=500),
        row("2,000 rows, one for each value of a field", counting(2000)),
    ])  # fmt: skip


def step_cost():
    def seconds(model, engine, filling):
        """Of one step, after the steps that fill the model."""

        def took(steps):
            began = time.process_time()
            model.run(steps=steps, engine=engine)
            return time.process_time() - began

        steps = {"python": 200_000, "native": 3_000_000}[engine]
        took(100)
        return (min(took(filling + steps) for _ in "ab") - took(filling + 100)) / steps

    def row(title, against, make, large, small):
        pairs = [make(large), make(small)]
        costs = ([seconds(m, engine, n) for m, n in pairs] for engine in ("python", "native"))
        return title, against, *(f"{more / less:.1f}" for more, less in costs)

    def servers(count):
        return fsmq.load(f"M/M/{count}", arrival_rate=0.9 * count), 4 * count

    def fifo(room):
        return fsmq.load(f"M/M/1/{room}", arrival_rate=3), 2 * room

    def watched(room):
        return fsmq.parse(WATCHED, room=room), 0

    def line(stations):
        return fsmq.load(LINE, stations=stations), 4 * stations**2

    show(["a step with", "against", "`python`", "`native`"], [
        row("1,000 servers", "10", servers, 1000, 10),
        row("100,000 servers", "10", servers, 100_000, 10),
        row("100,000 in a FIFO queue", "10", fifo, 100_000, 10),
        row("10,000 in a queue that a `deadline` watches", "10", watched, 10_000, 10),
        row("a line of 300 stations", "30", line, 300, 30),
        row("2,000 rows", "200", lambda rows: (fsmq.load(counting(rows)), 0), 2000, 200),
    ])  # fmt: skip


def cost(command, stdin=""):
    """The processor's seconds, the peak memory, and the seconds by the clock."""
    began = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes) as process:
        process.stdin.write(stdin)
        process.stdin.close()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss, time.perf_counter() - began


def command(line, stdin=""):
    return cost(FSMQ + line.split(), stdin)


def commands():
    def row(title, against, large, small):
        return title, against, f"{large[0] / small[0]:.1f}", f"{large[1] / small[1]:.1f}"

    def start_up(line):
        numpy = [sys.executable, "-c", "import numpy"]
        ratio = statistics.median(command(line)[0] / cost(numpy)[0] for _ in range(5))
        return f"`fsmq {line}`", '`python -c "import numpy"`', f"{ratio:.1f}", ""

    def longer(title, against, line, count):
        return row(title, against, command(f"{line} {count}"), command(f"{line} {count // 10}"))

    def replay(rows):
        lines = (f"{n + n % 7 / 10:.1f},{n * 37 % 160 / 100}\n" for n in range(rows))
        Path("log.csv").write_text("arrival,service\n" + "".join(lines))
        return command("replay log.csv")

    Path("shop.md").write_text(SHOP.read_text() + "| p90[i] | percentile(wait[i], 90) | |\n")
    tallies = "run shop.md --set gap_mean=0.4 --engine native --steps"
    study = "study M/M/1 --set arrival_rate=0.9 --until 1e7 --engine native --replications 40"
    stepping = [command("step s1q1", f"goto {steps}\n") for steps in (10**6, 10**5)]
    show(["this", "against", "time", "memory"], [
        start_up("trace s1q1"),
        start_up("check s1q1"),
        longer("`run`, 100 million steps", "10 million", "run M/M/1 --engine native --steps", 10**8),
        longer("the job shop with percentiles, 30 million steps", "3 million", tallies, 3 * 10**7),
        longer("`trace`, 300,000 steps", "30,000", "trace s1q1 --steps", 300_000),
        row("`step`, a million steps", "100,000", *stepping),
        row("`replay`, a million rows", "100,000", replay(10**6), replay(10**5)),
        ("a study with `--jobs 2`", "one core", f"{command(f'{study} --jobs 2')[2] / command(study)[2]:.2f}", ""),
    ])  # fmt: skip


PARTS = {part.__name__: part for part in (first_runs, commands, step_cost)}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or PARTS:
            PARTS[name]()
