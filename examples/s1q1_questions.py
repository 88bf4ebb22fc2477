"""How busy is the server, how many are rejected, and how long do the rest wait?"""

import fsmq

study = fsmq.load("s1q1").study(replications=30, until=5000, warmup=100)
for name in ("utilization", "rejected_fraction", "mean_wait"):
    found = study.results[name]
    interval = f"{found['low']:.4f} to {found['high']:.4f}"
    print(f"{name:18} {found['mean']:.4f}   95% interval {interval}   exact {found['exact']:.4f}")
