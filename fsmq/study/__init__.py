"""From one run to an answer: replications, intervals and sweeps."""
