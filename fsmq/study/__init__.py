"""From one run to an answer: replications, intervals, sweeps and plots."""
