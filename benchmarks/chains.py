"""Solve the closed ring of ring.md with fsmq, and with Storm at its defaults.

    python benchmarks/chains.py [CUSTOMERS]

Each is timed from file to answer, in a process of its own. Storm comes with fsmq[bench].
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STATIONS = 5
STORM = """
import json, sys, stormpy
program = stormpy.parse_prism_program(sys.argv[1], prism_compatibility=True)
(question,) = stormpy.parse_properties('R{"busy"}=? [LRA]', program)
model = stormpy.build_model(program, [question])
answer = stormpy.model_checking(model, question).get_value(model.initial_states[0])
print("\\n" + json.dumps({"states": model.nr_states, "results": {"throughput": answer}}))
"""


def prism_text(customers: int) -> str:
    """The first station serves at the rate 1, so the throughput is the share of time it is busy."""
    lines = ["ctmc", "module ring"]
    for i in range(STATIONS):
        lines.append(f"n{i} : [0..{customers}] init {0 if i else customers};")
    for i in range(STATIONS):
        j = (i + 1) % STATIONS
        lines.append(f"[] n{i} > 0 -> {1 + i / 10} : (n{i}' = n{i} - 1) & (n{j}' = n{j} + 1);")
    return "\n".join([*lines, "endmodule", 'rewards "busy"', "n0 > 0 : 1;", "endrewards", ""])


def measure(name: str, *arguments: str) -> None:
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout
        out = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        print(f"{name}: failed")
        return
    data = json.loads(out[out.index("\n{") if out[0] != "{" else 0 :])
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{name}: {data['states']:,} states, throughput {data['results']['throughput']:.9f}, "
        f"{time.perf_counter() - start:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of "
        f"processor), {megabytes:.0f} MB",
        flush=True,
    )


def main(customers: int = 50) -> None:
    ring = str(Path(__file__).with_name("ring.md"))
    measure("fsmq", "-m", "fsmq", "theory", ring, f"--set=customers={customers}", "--format=json")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "ring.prism")
        path.write_text(prism_text(customers))
        measure("Storm", "-c", STORM, str(path))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
