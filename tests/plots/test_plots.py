from pathlib import Path

import numpy as np
import pytest
from kit import FEED, S1Q1, table

import fsmq
from fsmq.study.sampling import density
from fsmq.table.distributions import FAMILIES

SAMPLES = [
    "exponential(rate=2)", "erlang(k=2, phase_mean=1.5)", "uniform(low=1, high=2)", "lognormal(mean=10, sd=5)",
    "normal(mean=2, sd=2)", "gamma(mean=2, sd=1)", "weibull(shape=2, mean=1)", "triangular(low=1, mode=2, high=5)",
    "hyperexponential(mean=1, cv=2)", "empirical(1, 2, 6, method=interpolate)", "geometric(p=0.3)", "poisson(mean=3)",
    "integers(low=1, high=6)", "discrete(values=[1, 2.5], weights=[3, 1])", "constant(value=2)",
]  # fmt: skip


@pytest.mark.parametrize("text", SAMPLES)
def test_each_density_fits_its_draws(text):
    assert {one.partition("(")[0] for one in SAMPLES} == set(FAMILIES) - {"listed", "fed"}
    sample = fsmq.sample(text, 20_000)
    values, counts = np.unique(sample.values, return_counts=True)
    if len(values) < 100:
        assert density(sample._draws)(values) == pytest.approx(counts / 20_000, abs=0.01)
    else:
        x = np.linspace(*np.quantile(sample.values, [0.2, 0.7]), 2000)
        assert density(sample._draws)(x).mean() * np.ptp(x) == pytest.approx(0.5, abs=0.015)


def test_figures_show_the_numbers_on_labelled_axes():
    queue = fsmq.load("M/M/1", arrival_rate=0.5)
    figures = {
        "trace": fsmq.load("s1q1").trace(feed=FEED).plot(),
        "run": queue.run(steps=5000).plot(),
        "overloaded": fsmq.load("M/M/1", arrival_rate=2).run(steps=3000).plot(),
        "replay": fsmq.replay([0, 1, 2], [4, 9, 3]).plot(),
        "study": queue.study(until=99, replications=3, of="mean_wait").plot(),
        "sweep": queue.sweep(
            {"arrival_rate": [0.5, 0.75]}, until=99, replications=3, of="mean_wait"
        ).plot(),
        "sample": fsmq.sample("poisson(mean=3)").plot(),
    }
    for figure in figures.values():
        assert all(panel.get_ylabel() for panel in figure.axes)
        assert figure.axes[-1].get_xlabel()
    assert list(figures["trace"].axes[2].lines[0].get_ydata()) == [0, 0, 1, 1, 1, 0, 0, 0, 0]
    assert figures["run"].axes[0].lines[0].get_ydata()[:3] == pytest.approx([0.5, 0.25, 0.125])
    assert figures["run"].axes[2].lines[0].get_ydata()[-1] == pytest.approx(
        queue.run(steps=5000).results["mean_wait"]
    )
    assert figures["overloaded"].axes[0].lines[0].get_ydata()[-1] == pytest.approx(1000, rel=0.2)
    assert [bar.get_width() for bar in figures["replay"].axes[1].patches] == [0, 3, 11, 4, 9, 3]
    assert figures["sweep"].axes[0].lines[1].get_ydata()[[0, -1]] == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("trace t.md", "a.png", b"\x89PNG"),
        ("run t.md --until 0", "a.svg", b"<?xml"),
        ("replay log.txt --servers 1,2", "a.pdf", b"%PDF"),
        ("replay log.txt --capacity 1", "a.PNG", b"\x89PNG"),
        ("compare s1q0 t.md --until 50 --replications 2 --of rejected", "a.png", b"\x89PNG"),
        ("sweep t.md --vary phases=1,2 --until 50 --replications 1", "a.png", b"\x89PNG"),
        ("sample erlang(k=2,phase_mean=1.5,method=phases)", "a.png", b"\x89PNG"),
    ],
)
def test_each_command_draws(cli, line, name, start):
    Path("t.md").write_text(S1Q1.replace("One server", r"$\oops$ server"))
    Path("log.txt").write_text("0 4\n1 9\n5 3\n")
    cli(f"{line} --plot {name}")
    assert Path(name).read_bytes().startswith(start)
    assert ".png, .svg or .pdf" in cli(f"{line} --plot a.gif", 2).err


def test_the_shares_of_words_are_bars_with_their_names():
    text = table(
        "transition|event|lamp'|t'", "lights|t|lit|inf", results=["on|spent[lit] / elapsed"],
        state=["lamp|one_of(dark, lit)"], event=["t|1"], monitor=["spent|time_in(lamp)"],
    )  # fmt: skip
    bars = fsmq.parse(text).run(until=4).plot().axes[0]
    assert [label.get_text() for label in bars.get_xticklabels()] == ["dark", "lit"]
    assert [bar.get_height() for bar in bars.patches] == [0.25, 0.75]


def test_a_panel_says_why_it_is_empty_after_a_long_warm_up(monkeypatch):
    monkeypatch.setattr("fsmq.limits.STEPS_SETTLING", 10)
    figure = fsmq.load("s1q1").run(until=200, warmup=100).plot()
    assert "the warm-up is longer" in figure.axes[0].texts[0].get_text()
