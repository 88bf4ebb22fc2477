"""Small random tables whose guards meet fractions exactly, and a trial of their verdicts."""

import random

from kit import table

import fsmq

FRACTIONS = [
    "1/3",
    "2/3",
    "1/7",
    "0.1",
    "0.3",
    "(0.1 + 0.2)",
    "1/49",
    "0.7",
    "1",
    "0.25",
    "1e-12",
    "k",
]
DRAWS = [
    "exponential(mean=1)", "uniform(low=1/7, high=1/3)", "integers(low=1, high=3)", "constant(value=1/3)",
    "discrete(values=[0.1, 1/3, 2])", "listed(1/3, 0.1, 2/3, 1/7, 0.2)", "constant(value=sqrt(2))",
]  # fmt: skip


def fractional_table(rng):
    """x and n climb together and start again. On paper, x is always n steps."""
    step, top = rng.choice(FRACTIONS), rng.choice([3, 7, 30, 49, 147, 2500, 4900])
    limit = f"{top} * ({step})"
    sides = [
        ("x", limit), (f"n * ({step})", limit), ("n", top), (f"x / ({step})", top),
        (f"floor(n * ({step}) / ({step}))", top), (f"n * ({step}) - {limit}", 0),
    ]  # fmt: skip
    low = rng.choice(sides)
    high = low if rng.random() < 0.5 else rng.choice(sides)
    under, over = rng.choice([("<", ">="), ("<", ">="), ("<=", ">"), ("<", "=="), ("<", ">")])
    climbs = rng.choice([f"+({step})", f"(n + 1) * ({step})"])
    odd = rng.choice(
        [
            f"x > {limit}",
            f"x != n * ({step})",
            "y == inf",
            "y * 3 == 1",
            f"(n * ({step})) % ({step}) > 0",
        ]
    )
    spare = f" and not ({odd})" if rng.random() < 0.4 else ""
    rows = [
        f"up|{low[0]} {under} {low[1]}{spare}|{climbs}|+1|d|{rng.choice(['+1', 'd now'])}",
        f"down|{high[0]} {over} {high[1]}{spare}|0|0|=|{rng.choice(['+1', '+1', '+0.1', 'inf'])}",
        *[f"odd|{odd}|0|0|0|+1"] * bool(spare),
    ]
    holds = [
        f"x <= {limit} + {step}",
        f"x == n * ({step})",
        "y < inf",
        "x >= 0",
        "x >= 0",
        "n >= 0",
    ]
    return table(
        "transition|when|x'|n'|y'|t'", *rows,
        parameters=[f"k|{rng.choice(FRACTIONS[:-1])}"], streams=[f"d|{rng.choice(DRAWS)}"],
        state=["x|0", "n|0", "y|0"], event=["t|0"], invariants=[rng.choice(holds)],
        monitor=[f"m|integral({rng.choice(['x', 'x', 'x', '1 / (t < inf)'])})"],
    )  # fmt: skip


def held_against_long_runs(text, timeout=20):
    """The verdict, once runs far longer than its own trials have borne it out."""
    model = fsmq.parse(text)
    found = model.check(depth=3, timeout=timeout)
    dead = [finding.rows[0] for finding in found.findings if finding.kind == "dead_row"]
    if found.verdict == "proved" or dead:
        feeds = [{}]
        if "exponential" in text:  # whole draws make the run round
            feeds.append({"d": random.Random(0).choices([1, 2, 3], k=12_000)})
        for feed in feeds:
            try:
                report = model.run(feed=feed, steps=11_000, until=1e6, engine="python")
            except fsmq.Fault:
                assert found.verdict != "proved", text
                continue
            assert not any(list(report.fired.values())[row - 1] for row in dead), text
    return found.verdict
