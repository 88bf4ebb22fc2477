"""The golden file, as a record and as text."""

import hashlib
import math
import os
import re
import textwrap
from collections.abc import Mapping

import attrs
import numpy as np

from fsmq import limits
from fsmq.engine.grid import denominators
from fsmq.engine.run import Notify, silent
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.files.output import PathName, write_whole
from fsmq.files.text import read_text
from fsmq.golden.digits import Digits
from fsmq.notation.pipes import plain, split_row, unwrapped
from fsmq.notation.writer import pipe_table
from fsmq.numbers import exact
from fsmq.table.parts import Recipe

VERSION = 1
MAGIC = "fsmq golden, format"
ORIGINS = ("file", "shipped", "notation", "python")
_SECTIONS = ("settings", "parameters", "streams", "fields", "trace", "monitors", "results", "draws")
_NUMBERS = {"seed": int, "replication": int, "steps": int, "until": float, "warmup": float}


@attrs.frozen(kw_only=True)
class Golden:
    origin: str  # one of ORIGINS
    recipe: Recipe  # for a file, its `model` is a path from the golden's folder
    settings: Settings  # without feeds: all draws are in `draws`
    fed: tuple[str, ...]
    feeds: Mapping[str, str]  # what Python gave a stream, unless it was a list
    digits: Digits
    parameters: Mapping[str, float]
    streams: Mapping[str, str]
    fields: Mapping[str, str]  # such as "state queue(arrived, work)"
    trace: list[list[str]]  # step, time, transition, and then each of `fields`
    monitors: Mapping[str, str]  # at the end, once the clock is closed
    results: Mapping[str, str]
    draws: Mapping[str, list[float]]
    # Draws such as 1/3 once turned rounding off. A golden from then says "no", but its run rounds.
    rounds_fractions: bool = False
    by_fixture: bool = False  # a test keeps it, so pytest does not take it for a test of its own

    @property
    def has_fractions(self) -> bool:
        """Are its draws all simple fractions, and not all of them short decimals?"""
        timing = (values for name, values in self.draws.items() if name not in self.fields)
        found = denominators(np.array([x for values in timing for x in values]))
        return any(10**9 % denominator for denominator in found or ())


def write_golden(golden: Golden, path: PathName, notify: Notify = silent) -> None:
    text = golden_text(golden)
    with write_whole(path) as file:
        file.write(text)
    if (size := len(text.encode(errors="replace"))) > limits.GOLDEN_BYTES:
        notify(
            f"{path} is large: {size / 1e6:,.0f} MB. A golden holds every waiting item at every "
            "step, so a growing queue swells it fast. Record fewer steps (--steps, --until) or a "
            "lighter load; fsmq golden suggest writes short ones that fire every row"
        )


def golden_text(golden: Golden) -> str:
    draws = (
        textwrap.wrap(
            " ".join([f"{name}:", *map(exact, values)]),
            100,
            subsequent_indent="  ",
            break_on_hyphens=False,
            break_long_words=False,
        )
        for name, values in golden.draws.items()
    )
    sections = [
        _pairs({name: text for name, text in _settings_of(golden).items() if text}),
        _pairs({name: exact(value) for name, value in golden.parameters.items()}),
        _pairs(golden.streams),
        _pairs(golden.fields),
        pipe_table(["step", "time", "transition", *golden.fields], golden.trace),
        _pairs(golden.monitors),
        _pairs(golden.results),
        [line for lines in draws for line in lines],
    ]
    body = [
        line
        for name, lines in zip(_SECTIONS, sections, strict=True)
        for line in ("", f"[{name}]", *lines)
    ]
    top = [
        f"{MAGIC} {VERSION}",
        f"model: {golden.origin} {golden.recipe.model}".replace("\n", " ").rstrip(),
    ]
    return "\n".join([*top, *body, "", f"end {_checksum(body)}"]) + "\n"


def _settings_of(golden: Golden) -> dict[str, str]:
    """The lines of [settings]. A reader passes over those that it does not know, so a line can be
    added without a new format, as long as its absence means what older goldens did."""
    recipe, settings = golden.recipe, golden.settings
    chosen = {"kept by": "fsmq_golden" if golden.by_fixture and golden.origin != "python" else ""}
    chosen |= {f"set {name}": text for name, text in recipe.set.items()}
    chosen |= {f"draws {name}": text for name, text in recipe.draws.items()}
    chosen |= {"ties": recipe.ties or "", "fed": " ".join(golden.fed), "stop": settings.stop or ""}
    chosen |= {f"feed {name}": text for name, text in golden.feeds.items()}
    for name, kind in _NUMBERS.items():
        value = getattr(settings, name)
        if value or (value == 0 and name in ("seed", "steps", "until")):
            chosen[name] = exact(value) if kind is float else str(value)
    chosen["round sums"] = "yes" if settings.rounding else "no"
    if not settings.rounding and golden.has_fractions:
        chosen["round fractions"] = "yes" if golden.rounds_fractions else "no"
    chosen["digits"] = str(golden.digits.significant or "")
    return chosen


def read_golden(path: PathName) -> Golden:
    if not os.path.isfile(path):
        raise InputError(f"cannot read {path}: No such file")
    lines = [line.strip() for line in read_text(path).split("\n") if line.strip()]
    version = re.fullmatch(rf"{MAGIC} (\d{{1,9}})", " ".join(lines[0].split()) if lines else "")
    if not version:
        raise InputError(f'{path} is not a golden, or is damaged: it does not start "{MAGIC}"')
    if int(version[1]) != VERSION:
        raise InputError(
            f"{path} is in golden format {version[1]}, and this fsmq reads format {VERSION}. "
            "Upgrade fsmq to read a newer format."
        )
    again = "Restore it, or delete it and record it again."
    if len(lines) < 4 or not re.fullmatch(r"end \w{16}", lines[-1]):
        raise InputError(f"{path} is cut off or damaged: it has no end line. {again}")
    if lines[-1] != f"end {_checksum(lines[2:-1])}":
        raise InputError(
            f"{path} is damaged: it was edited, merged or saved in another encoding, and its "
            f"checksum no longer fits. {again}"
        )
    try:
        return _parsed(lines[1], lines[2:-1])
    except (ValueError, LookupError) as error:
        raise InputError(f"{path} is damaged: {error}. {again}") from None


def _parsed(model: str, body: list[str]) -> Golden:
    origin = re.fullmatch(rf"model:\s*({'|'.join(ORIGINS)})\b\s*(.*)", model)
    if not origin:
        raise ValueError(f"line 2 must be model: and then one of {', '.join(ORIGINS)}")
    starts = [body.index(f"[{name}]") for name in _SECTIONS]
    parts = (body[start + 1 : end] for start, end in zip(starts, [*starts[1:], None], strict=True))
    settings, parameters, streams, fields, trace, monitors, results, draws = parts
    chosen = _unpaired(settings)

    def group(word: str) -> dict[str, str]:
        keys = (key for key in chosen if key.startswith(f"{word} "))
        return {key.partition(" ")[2].strip(): chosen[key] for key in keys}

    rows = [[unwrapped(cell) for cell in split_row(line)] for line in trace[2:]]
    if not rows or any(
        len(row) != 3 + len(fields) or row[0] != str(n) for n, row in enumerate(rows)
    ):
        raise ValueError("its trace is not whole")
    drawn: dict[str, list[float]] = {}
    for word in " ".join(draws).split():
        if word.endswith(":"):
            drawn[word[:-1]] = []
        elif not drawn or math.isnan(float(word)):
            raise ValueError("its draws are not whole")
        else:
            next(reversed(drawn.values())).append(float(word))
    numbers = {name: kind(chosen[name]) for name, kind in _NUMBERS.items() if name in chosen}
    numbers["rounding"] = chosen["round sums"] == "yes"
    return Golden(
        origin=origin[1],
        recipe=Recipe(origin[2], group("set"), group("draws"), chosen.get("ties")),
        settings=Settings(stop=chosen.get("stop"), **numbers),
        fed=tuple(chosen.get("fed", "").split()), feeds=group("feed"),
        digits=Digits(int(chosen["digits"]) if "digits" in chosen else None),
        parameters={name: float(text) for name, text in _unpaired(parameters).items()},
        streams=_unpaired(streams), fields=_unpaired(fields), trace=rows,
        monitors=_unpaired(monitors), results=_unpaired(results), draws=drawn,
        rounds_fractions=chosen.get("round fractions") != "no", by_fixture="kept by" in chosen,
    )  # fmt: skip


def _pairs(values: Mapping[str, str]) -> list[str]:
    return [f"{name}: {plain(text)}" for name, text in values.items()]


def _unpaired(lines: list[str]) -> dict[str, str]:
    return {name: text.strip() for name, _, text in (line.partition(":") for line in lines)}


def _checksum(body: list[str]) -> str:
    """It leaves out white space, which editors change, and the model's line, which people may."""
    return hashlib.sha256(" ".join(" ".join(body).split()).encode()).hexdigest()[:16]
