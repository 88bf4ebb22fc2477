"""What a script can see of fsmq: flags, JSON keys, CSV columns and seeded draws."""

import argparse
import contextlib
import hashlib
import io
import json
import os
import shlex
import tempfile
from pathlib import Path
from unittest import mock

import fsmq
from fsmq.cli.main import COMMANDS, main

TESTS = Path(__file__).parent.parent
GOLDEN_ACTIONS = ("record", "check", "cover", "mutate", "suggest")
LOG = "arrival,start,departure,desk\n0,0,4,a\n1,4,6,a\n2,2,3,b\n"
STUDY = "--replications 2 --steps 40"
JSON_LINES = [
    "run s1q1 --steps 9 --format json",
    "run M/M/2/5 --set arrival_rate=9 --steps 9 --format json",
    "trace s1q1 --steps 5 --format jsonl",
    "trace M/M/1 --set arrival_rate=9 --steps 5 --format jsonl",
    "replay log.csv --format json",
    "replay log.csv --servers 1,2 --by desk --format json",
    "check s1q0 --format json",
    "check gap.md --format json",
    "golden cover thin.golden --format json",
    "golden mutate thin.golden --format json",
    "theory M/M/2 --states 2 --format json",
    "theory s1q1 --format json",
    f"study s1q1 {STUDY} --format json",
    "study M/M/1 --replications 2 --steps 1 --format json",
    f"compare s1q1 s1q0 {STUDY} --format json",
    f"sweep s1q1 --vary phases=1,2 {STUDY} --format json",
]
CSV_LINES = [
    "trace s1q1 --steps 1 --format csv",
    "trace M/M/2 --steps 1 --format csv",
    "run s1q1 --steps 9 --format csv",
    "replay log.csv --servers 1,2 --format csv",
    "theory M/M/2 --format csv",
    f"study s1q1 {STUDY} --format csv",
    f"sweep s1q1 --vary phases=1,2 {STUDY} --format csv",
]
DISTRIBUTIONS = [
    "exponential(mean=2)", "exponential(rate=2, method=inverse)", "erlang(k=3, mean=2)",
    "erlang(k=3, phase_mean=2, method=phases)", "erlang(k=3, mean=2, method=accept_reject)",
    "uniform(low=1, high=3)", "constant(value=2)", "lognormal(mean=2, sd=1)",
    "normal(mean=1, sd=2, negative=redraw)", "normal(mean=1, sd=2, negative=clamp)",
    "normal(mean=1, sd=2, negative=keep)", "gamma(shape=2, scale=3)", "gamma(mean=2, sd=3)",
    "weibull(shape=2, mean=3)", "triangular(low=0, mode=1, high=3)",
    "hyperexponential(mean=1, cv=2)", "hyperexponential(means=[1, 5], weights=[3, 1])",
    "geometric(mean=3)", "poisson(mean=3)", "integers(low=1, high=6)",
    "discrete(values=[1, 2, 5], weights=[3, 2, 1])", "empirical(values=[1, 2, 5])",
    "empirical(values=[1, 2, 5], method=interpolate)",
]  # fmt: skip


def run(line):
    """The exit status of a command line, and what it printed."""
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
    return status, out.getvalue()


def write_inputs():
    """The files that the lines above read, in the current folder."""
    Path("log.csv").write_text(LOG)
    table = (TESTS / "released/tables/s1q0.md").read_text(encoding="utf-8")
    Path("gap.md").write_text(table.replace("b(>=a)", "b(>a)"), encoding="utf-8")
    run("golden record s1q0 --feed exp=1,1,5 --feed erl=3,1 -o thin.golden")


def flags_of(command):
    """Such as "--seed VALUE", "--strict" and "--format json". Some are not in the help's text."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as print_help:
        run(f"{command} --help")
    parser = print_help.call_args.args[0]
    found = []
    for action in parser._actions:
        for flag in action.option_strings:
            found.append(flag if action.nargs == 0 else f"{flag} VALUE")
            found += [f"{flag} {choice}" for choice in action.choices or ()]
    return found


def json_of(line):
    """The exit status, and the path to each value with its type, such as ".seed: number"."""
    status, out = run(line)
    documents = out.splitlines() if "jsonl" in line else [out]
    return [
        f"exit {status}",
        *sorted({key for text in documents for key in keys(json.loads(text))}),
    ]


def keys(value, path=""):
    if value in (None, [], {}):  # it may hold something one day
        return [path]
    if isinstance(value, dict):
        return [key for name in value for key in keys(value[name], f"{path}.{name}")]
    if isinstance(value, list):
        return [key for item in value for key in keys(item, f"{path}[]")]
    return [f"{path}: {'text' if isinstance(value, str) else 'number'}"]


def columns_of(line):
    return run(line)[1].splitlines()[0].split(",")


def draws_of(distribution):
    """The first few, and one from far enough on to be in a later block."""
    values = fsmq.sample(distribution, 10_000, seed=5).values
    return [*values[:4].tolist(), float(values[-1])]


def digest(path):
    return hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()[:12]


def record():
    commands = [*COMMANDS, *(f"golden {action}" for action in GOLDEN_ACTIONS)]
    its_goldens = (Path(fsmq.__file__).parent.parent / "tests/golden").glob("*.golden")
    files = {f"golden/{path.name}": digest(path) for path in its_goldens}
    for path in TESTS.glob("released/*/*"):
        if path.suffix in (".md", ".golden", ".old"):
            files[path.relative_to(TESTS).as_posix()] = digest(path)
    return {
        "flags": {command: flags_of(command) for command in commands},
        "json": {line: json_of(line) for line in JSON_LINES},
        "columns": {line: columns_of(line) for line in CSV_LINES},
        "draws": {text: draws_of(text) for text in DISTRIBUTIONS},
        "files": dict(sorted(files.items())),
    }


def one_entry_to_a_line(parts):
    blocks = []
    for part, entries in parts.items():
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        blocks.append(f'"{part}": {{\n' + ",\n".join(lines) + "\n}")
    return "{\n" + ",\n".join(blocks) + "\n}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs()
        print(one_entry_to_a_line(record()))
        os.chdir(TESTS)
