"""A chain's probabilities, as they settle."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fsmq.errors import InputError
from fsmq.exact.answer import ExactAnswer
from fsmq.plots.canvas import EXACT, TIME, folded, new_figure

_MOST_LINES = 8


class _Chance(NamedTuple):
    label: str
    values: Any  # at each moment
    long_run: float | None = None  # if it is known


def settling_figure(answer: ExactAnswer, moments: Sequence[Any], n: str, states: int | None) -> Any:
    """P(n) if the table has an n, and otherwise the chance of each word."""
    chances = list(_of_counts(answer, moments, states) if n else _of_words(moments))
    if not chances:
        raise InputError(
            f"the plot draws P(n), and {answer.table.name} does not say what n is. "
            "Add a monitor such as time_in(busy + len(line))"
        )
    title = f"{answer.table.name}: the probabilities as they settle"
    figure, (panel,) = new_figure(title, 1, 1, (8, 4.5))
    times = [at.time for at in moments]
    for chance in chances:
        (line,) = panel.plot(times, chance.values, label=folded(chance.label))
        if chance.long_run is not None:
            panel.axhline(chance.long_run, **EXACT | {"color": line.get_color(), "linewidth": 0.8})
    if any(chance.long_run is not None for chance in chances):
        panel.plot([], [], label="long run", **EXACT)
    panel.set(xlabel=f"time ({TIME})", ylabel="probability", xlim=(0, times[-1]), ylim=(0, None))
    meaning = None if n in ("", "n") else folded(f"n = {n}", 24)
    panel.legend(title=meaning, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _of_counts(
    answer: ExactAnswer, moments: Sequence[Any], states: int | None
) -> Iterator[_Chance]:
    """The first `states` values of n, or else the likeliest."""
    p, last = np.array([at.probabilities for at in moments]), answer.probabilities
    likeliest = np.argsort(-p.mean(axis=0))[:_MOST_LINES].tolist()
    for count in range(min(states, p.shape[1])) if states else sorted(likeliest):
        long_run = last[count] if last is not None and count < len(last) else None
        yield _Chance(f"P({count})", p[:, count], long_run)


def _of_words(moments: Sequence[Any]) -> Iterator[_Chance]:
    for name, value in moments[0].state.items():
        if isinstance(value, dict):
            for word in value:
                yield _Chance(f"{name} is {word}", [at.state[name][word] for at in moments])
