"""Fifty calls, with 1, 2 and 3 agents: python call_centre.py [call_centre.csv]

The file has a header and the columns arrival and service. The calls in the worked example of
Rezaei's notes on queueing simulation are made in R by
    set.seed(9712017); arrival <- cumsum(rexp(50, 1)); service <- rexp(50, 0.5)
With no file, it draws fifty calls of its own in the same way.
"""

import argparse

import numpy as np

import fsmq

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("log", nargs="?")
if log := parser.parse_args().log:
    arrivals, services = np.loadtxt(log, delimiter=",", skiprows=1, unpack=True)
else:
    arrivals = fsmq.sample("exponential(rate=1)", 50, seed=1).values.cumsum()
    services = fsmq.sample("exponential(rate=0.5)", 50, seed=2).values

print("agents  mean wait  longest wait  utilization")
for agents in (1, 2, 3):
    calls = fsmq.replay(arrivals, services, servers=agents)
    busy = calls.results["utilization"]
    print(f"{agents:6}  {calls.wait.mean():9.4f}  {calls.wait.max():12.4f}  {busy:11.4f}")
