"""The s1q1 table as a student might write it, with one slip. Let the table find it:

    fsmq conform s1q1 --run "python s1q1_by_hand.py"

or, in Python, fsmq.load("s1q1").conform(simulate).
"""

import argparse
import json
from math import inf


def simulate(feed, steps):
    gaps, services = iter(feed["exp"]), iter(feed["erl"])
    nat, net = next(gaps), inf  # the next arrival, and the next exit
    waiting_since = None
    nar = nrr = qwt = 0
    for _ in range(steps):
        now = min(nat, net)
        if nat < net:  # the slip: at a tie the arrival goes first, so this should be <=
            if net == inf:
                nar, net = nar + 1, now + next(services)
            elif waiting_since is None:
                nar, waiting_since = nar + 1, now
            else:
                nrr += 1
            nat = now + next(gaps)
        elif waiting_since is None:
            net = inf
        else:
            qwt += now - waiting_since
            net, waiting_since = now + next(services), None
        yield {"time": now, "nat": nat, "net": net, "nar": nar, "nrr": nrr, "qwt": qwt}


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--feed", action="append", required=True, metavar="STREAM=1,2,3")
    parser.add_argument("--steps", type=int, required=True)
    args = parser.parse_args()
    pairs = (text.split("=") for text in args.feed)
    feed = {name: [float(x) for x in values.split(",")] for name, values in pairs}
    for step in simulate(feed, args.steps):
        print(json.dumps(step))
