"""The golden file, as a record and as text."""

import hashlib
import math
import os
import re
import textwrap
from collections.abc import Mapping

import numpy as np

from fsmq import limits
from fsmq.engine.grid import denominators
from fsmq.engine.run import Notify, silent
from fsmq.engine.settings import Settings
from fsmq.errors import InputError
from fsmq.files.output import PathName, write_whole
from fsmq.files.text import read_text
from fsmq.frozen import frozen
from fsmq.golden.digits import Digits
from fsmq.notation.pipes import plain, split_row, unwrapped
from fsmq.notation.writer import pipe_table
from fsmq.numbers import exact
from fsmq.table.parts import Recipe
from fsmq.trace.plain import FIRST_COLUMNS

VERSION = 1
MAGIC = "fsmq golden, format"
_ORIGINS = ("file", "shipped", "notation", "python")
_SECTIONS = ("settings", "parameters", "streams", "fields", "trace", "monitors", "results", "draws")
_NUMBERS = {"seed": int, "replication": int, "steps": int, "until": float, "warmup": float}
KEEP_IT_SHORT = (
    "A golden holds every waiting item at every step, so a growing queue swells it fast. "
    "Record fewer steps (--steps, --until) or a lighter load; fsmq golden suggest writes short "
    "ones that fire every row"
)


@frozen(kw_only=True)
class Golden:
    origin: str  # one of _ORIGINS
    recipe: Recipe  # for a file, its `model` is a path from the golden's folder
    settings: Settings  # without feeds: all draws are in `draws`
    fed: tuple[str, ...]  # the streams that were given a feed
    feeds: Mapping[str, str]  # what Python gave a stream, unless it was a list
    digits: Digits
    parameters: Mapping[str, float]
    streams: Mapping[str, str]
    fields: Mapping[str, str]  # such as "state queue(arrived, work)"
    trace: list[list[str]]  # step, time, transition, and then each of `fields`
    monitors: Mapping[str, str]  # at the end, once the clock is closed
    results: Mapping[str, str]
    draws: Mapping[str, list[float]]
    # The first release did not round sums when draws were such as 1/3, and wrote "round sums: no".
    # Today's fsmq does round them, so such a golden is checked with rounding.
    rounds_fractions: bool = False
    by_fixture: bool = False  # a test keeps it, so pytest does not take it for a test of its own

    @property
    def is_of_first_release(self) -> bool:
        """That release wrote six decimals only, and did not say what Python gave a stream."""
        return self.digits.significant is None

    @property
    def has_fractions(self) -> bool:
        """Are its draws all simple fractions, and not all of them short decimals?"""
        # The stream of a `rate` event has the event's name, and has no say in rounding.
        streams = [values for name, values in self.draws.items() if name not in self.fields]
        found = denominators(np.array([x for values in streams for x in values]))
        return any(10**9 % denominator for denominator in found or ())


def write_golden(golden: Golden, path: PathName, notify: Notify = silent) -> None:
    text = golden_text(golden)
    with write_whole(path) as file:
        file.write(text)
    if len(text) > limits.GOLDEN_BYTES:
        notify(f"{path} is large: {len(text) / 1e6:,.0f} MB. {KEEP_IT_SHORT}")


def golden_text(golden: Golden) -> str:
    sections = {
        "settings": _pairs(_settings_of(golden)),
        "parameters": _pairs({name: exact(value) for name, value in golden.parameters.items()}),
        "streams": _pairs(golden.streams),
        "fields": _pairs(golden.fields),
        "trace": pipe_table([*FIRST_COLUMNS, *golden.fields], golden.trace),
        "monitors": _pairs(golden.monitors),
        "results": _pairs(golden.results),
        "draws": _draw_lines(golden.draws),
    }
    body = []
    for name in _SECTIONS:
        body += ["", f"[{name}]", *sections[name]]
    model = f"model: {golden.origin} {golden.recipe.model}".replace("\n", " ").rstrip()
    return "\n".join([f"{MAGIC} {VERSION}", model, *body, "", f"end {_checksum(body)}"]) + "\n"


def _settings_of(golden: Golden) -> dict[str, str]:
    """The lines of [settings]. A reader passes over those that it does not know, so a line can be
    added without a new format, as long as its absence means what older goldens did."""
    recipe = golden.recipe
    lines = {
        "kept by": "fsmq_golden" if golden.by_fixture and golden.origin != "python" else None,
        **_prefixed("set", recipe.set),
        **_prefixed("draws", recipe.draws),
        "ties": recipe.ties,
        "fed": " ".join(golden.fed),
        "stop": golden.settings.stop,
        **_prefixed("feed", golden.feeds),
        **_number_settings(golden.settings),
        "round sums": "yes" if golden.settings.rounding else "no",
    }
    if not golden.settings.rounding and golden.has_fractions:
        lines["round fractions"] = "yes" if golden.rounds_fractions else "no"
    if golden.digits.significant:
        lines["digits"] = str(golden.digits.significant)
    return {name: text for name, text in lines.items() if text}


def _number_settings(settings: Settings) -> dict[str, str]:
    lines = {}
    for name, kind in _NUMBERS.items():
        value = getattr(settings, name)
        goes_unsaid = value is None or (value == 0 and name in ("replication", "warmup"))
        if not goes_unsaid:
            lines[name] = exact(value) if kind is float else str(value)
    return lines


def _draw_lines(draws: Mapping[str, list[float]]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        100, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
    )
    lines = []
    for name, values in draws.items():
        lines += wrapper.wrap(" ".join([f"{name}:", *map(exact, values)]))
    return lines


def read_golden(path: PathName) -> Golden:
    if not os.path.isfile(path):
        raise InputError(f"cannot read {path}: No such file")
    lines = [line.strip() for line in read_text(path).split("\n") if line.strip()]
    _check_version(lines[0] if lines else "", path)
    again = "Restore it, or delete it and record it again."
    if len(lines) < 4 or not re.fullmatch(r"end \w{16}", lines[-1]):
        raise InputError(f"{path} is cut off or damaged: it has no end line. {again}")
    _, model, *body, end = lines
    if end != f"end {_checksum(body)}":
        raise InputError(
            f"{path} is damaged: it was edited, merged or saved in another encoding, and its "
            f"checksum no longer fits. {again}"
        )
    try:
        return _parsed(model, body)
    except (ValueError, LookupError) as error:
        raise InputError(f"{path} is damaged: {error}. {again}") from None


def _check_version(first_line: str, path: PathName) -> None:
    version = re.fullmatch(rf"{MAGIC} (\d{{1,9}})", " ".join(first_line.split()))
    if not version:
        raise InputError(f'{path} is not a golden, or is damaged: it does not start "{MAGIC}"')
    if int(version[1]) != VERSION:
        raise InputError(
            f"{path} is in golden format {version[1]}, and this fsmq reads format {VERSION}. "
            "Upgrade fsmq to read a newer format."
        )


def _parsed(model_line: str, body: list[str]) -> Golden:
    found = re.fullmatch(rf"model:\s*({'|'.join(_ORIGINS)})\b\s*(.*)", model_line)
    if not found:
        raise ValueError(f"line 2 must be model: and then one of {', '.join(_ORIGINS)}")
    origin, model = found.groups()
    sections = _sections_in(body)
    settings, fields = _unpaired(sections["settings"]), _unpaired(sections["fields"])
    numbers = {name: kind(settings[name]) for name, kind in _NUMBERS.items() if name in settings}
    parameters = _unpaired(sections["parameters"])
    return Golden(
        origin=origin,
        recipe=Recipe(
            model,
            _with_prefix("set", settings),
            _with_prefix("draws", settings),
            settings.get("ties"),
        ),
        settings=Settings(
            stop=settings.get("stop"), rounding=settings["round sums"] == "yes", **numbers
        ),
        fed=tuple(settings.get("fed", "").split()),
        feeds=_with_prefix("feed", settings),
        digits=Digits(int(settings["digits"]) if "digits" in settings else None),
        parameters={name: float(text) for name, text in parameters.items()},
        streams=_unpaired(sections["streams"]),
        fields=fields,
        trace=_read_trace(sections["trace"], len(FIRST_COLUMNS) + len(fields)),
        monitors=_unpaired(sections["monitors"]),
        results=_unpaired(sections["results"]),
        draws=_read_draws(sections["draws"]),
        rounds_fractions=settings.get("round fractions") != "no",
        by_fixture="kept by" in settings,
    )


def _sections_in(body: list[str]) -> dict[str, list[str]]:
    starts = [body.index(f"[{name}]") for name in _SECTIONS]
    ends = [*starts[1:], len(body)]
    return {
        name: body[start + 1 : end]
        for name, start, end in zip(_SECTIONS, starts, ends, strict=True)
    }


def _read_trace(lines: list[str], width: int) -> list[list[str]]:
    rows = [[unwrapped(cell) for cell in split_row(line)] for line in lines[2:]]  # below the rule
    if not rows or any(len(row) != width or row[0] != str(n) for n, row in enumerate(rows)):
        raise ValueError("its trace is not whole")
    return rows


def _read_draws(lines: list[str]) -> dict[str, list[float]]:
    draws: dict[str, list[float]] = {}
    stream = None
    for word in " ".join(lines).split():
        if word.endswith(":"):
            stream = word[:-1]
            draws[stream] = []
        elif stream is None or math.isnan(float(word)):
            raise ValueError("its draws are not whole")
        else:
            draws[stream].append(float(word))
    return draws


def _prefixed(word: str, values: Mapping[str, str]) -> dict[str, str]:
    """As settings, such as "set servers"."""
    return {f"{word} {name}": text for name, text in values.items()}


def _with_prefix(word: str, settings: Mapping[str, str]) -> dict[str, str]:
    """The reverse of `_prefixed`."""
    keys = [key for key in settings if key.startswith(f"{word} ")]
    return {key.removeprefix(word).strip(): settings[key] for key in keys}


def _pairs(values: Mapping[str, str]) -> list[str]:
    return [f"{name}: {plain(text)}" for name, text in values.items()]


def _unpaired(lines: list[str]) -> dict[str, str]:
    return {name: text.strip() for name, _, text in (line.partition(":") for line in lines)}


def _checksum(body: list[str]) -> str:
    """It leaves out white space, which editors change, and the model's line, which people may."""
    return hashlib.sha256(" ".join(" ".join(body).split()).encode()).hexdigest()[:16]
