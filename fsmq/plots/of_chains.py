"""A chain's probabilities, as they settle."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fsmq.errors import InputError
from fsmq.exact.answer import ExactAnswer
from fsmq.plots.canvas import EXACT, TIME, new_figure, words

_MOST_LINES = 8


def settling_figure(answer: ExactAnswer, moments: Sequence[Any], n: str, states: int | None) -> Any:
    """P(n) if the table has an n, and otherwise the chance of each word."""
    lines: dict[str, tuple[Any, float | None]] = {}  # each with where it ends up, if that is known
    if n:
        p, last = np.array([at.probabilities for at in moments]), answer.probabilities
        chosen = np.argsort(-p.mean(axis=0))[:_MOST_LINES].tolist()
        for count in range(min(states, p.shape[1])) if states else sorted(chosen):
            is_known = last is not None and count < len(last)
            lines[f"P({count})"] = p[:, count], last[count] if is_known else None
    else:
        for name, value in moments[0].state.items():
            for word in value if isinstance(value, dict) else ():
                lines[f"{name} is {word}"] = [at.state[name][word] for at in moments], None
    if not lines:
        raise InputError(
            f"the plot draws P(n), and {answer.table.name} does not say what n is. "
            "Add a monitor such as time_in(busy + len(line))"
        )
    figure, (panel,) = new_figure(
        f"{answer.table.name}: the probabilities as they settle", 1, 1, (8, 4.5)
    )
    times = [at.time for at in moments]
    for label, (values, end) in lines.items():
        (line,) = panel.plot(times, values, label=words(label))
        if end is not None:
            panel.axhline(end, **EXACT | {"color": line.get_color(), "linewidth": 0.8})
    if any(end is not None for _, end in lines.values()):
        panel.plot([], [], label="long run", **EXACT)
    panel.set(xlabel=f"time ({TIME})", ylabel="probability", xlim=(0, times[-1]), ylim=(0, None))
    panel.legend(
        title=words(f"n = {n}", 24) if n not in ("", "n") else None,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    return figure
