"""What slower or faster service does to the wait: python ssq1_sweep.py [ssq1.dat]

ssq1.dat comes with Leemis and Park, Discrete-Event Simulation: A First Course. It holds an arrival
time and a service time for each of 1,000 jobs. With no file, it draws jobs with the same means.
"""

import argparse

import numpy as np

import fsmq

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("log", nargs="?")
if log := parser.parse_args().log:
    arrivals, services = np.loadtxt(log, unpack=True)
else:
    arrivals = fsmq.sample("exponential(mean=9.87)", 1000, seed=1).values.cumsum()
    services = fsmq.sample("exponential(mean=7.12)", 1000, seed=2).values

print("scale  utilization  mean wait")
for scale in (0.6, 0.9, 1.0, 1.1, 1.2):
    results = fsmq.replay(arrivals, services * scale).results
    print(f"{scale:5}  {results['utilization']:11.4f}  {results['mean_wait']:9.4f}")
