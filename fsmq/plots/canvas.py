"""What all the plots share: a figure, its labels, and saving it."""

import os
import textwrap
import warnings
from collections.abc import Iterable
from typing import Any

from fsmq.errors import InputError, require
from fsmq.files.output import write_whole

TIME = "time units"  # a table's own, whatever they are
EXACT = {"color": "black", "linestyle": "--", "linewidth": 1.2}
MARKERS = "osD^vP"
_FORMATS = ("png", "svg", "pdf")
_UNITS = {  # by the words that a name may hold. The first that fits counts
    "mean_wait mean_response mean_service mean_interarrival busy_time round_time": TIME,
    "mean_in_queue mean_in_system max_in_queue max_in_system arrived served rejected": "customers",
    "utilization fraction prob_ share availability": "share",
    "throughput _rate": "per time unit",
    "_mean": TIME,
}


def check_path(path: str) -> str:
    """The format that a path asks for. It raises if that, or matplotlib, is not to be had."""
    format = os.path.splitext(path)[1][1:].lower()
    if format not in _FORMATS:
        raise InputError(f"a plot's name must end in .png, .svg or .pdf, not as {path} does")
    require("matplotlib", "plot", "a plot")
    return format


def new_figure(
    title: str, rows: int, columns: int, size: tuple[float, float], **sharing: Any
) -> tuple[Any, list[Any]]:
    """A figure, and its panels row by row."""
    module = require("matplotlib.figure", "plot", "a plot")
    figure = module.Figure(figsize=size, layout="constrained")
    figure.suptitle(folded(title, int(size[0] * 10)))
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
    return figure, panels


def folded(text: str, width: int = 45) -> str:
    """A user's text, folded, and with no dollar sign left to start a formula."""
    return textwrap.fill(text, width).replace("$", r"\$")


def with_unit(name: str) -> str:
    """A result or a parameter, with its unit where its name tells it."""
    if name.endswith("fraction"):  # rejected_fraction does not count customers
        return f"{name} (share)"
    for parts, unit in _UNITS.items():
        if any(part in name for part in parts.split()):
            return f"{name} ({unit})"
    return name


def legend_entries(panel: Any) -> dict[str, Any]:
    """A line for each label, with "exact" last. Several lines may share that label."""
    lines, labels = panel.get_legend_handles_labels()
    entries = dict(zip(labels, lines, strict=True))
    return {label: entries[label] for label in sorted(entries, key=lambda label: label == "exact")}


def whole_ticks(axis: Any) -> None:
    axis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def save(figure: Any, path: str, inputs: Iterable[str] = ()) -> None:
    format = check_path(path)
    with write_whole(path, binary=True, inputs=inputs) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs and layout, which a user cannot act on
        figure.savefig(file, format=format, dpi=130)
