"""Write the `fsmq trace` command that repeats a run, safe to paste into a shell."""

import shlex
from collections.abc import Iterable

from fsmq.engine.settings import Settings
from fsmq.numbers import exact
from fsmq.table.parts import Recipe


def trace_command(recipe: Recipe, settings: Settings, *more: str, verb: str = "trace") -> str:
    return shlex.join(["fsmq", verb, *_model_words(recipe), *_run_words(settings), *more])


def _model_words(recipe: Recipe) -> list[str]:
    # Without the ./ a file whose name starts with a dash would be read as a flag.
    words = [f"./{recipe.model}" if recipe.model.startswith("-") else recipe.model or "MODEL"]
    for name, text in recipe.set.items():
        words += ["--set", f"{name}={text}"]
    for name, text in recipe.draws.items():
        words += ["--draws", f"{name}={text}"]
    if recipe.ties:
        words += ["--ties", recipe.ties]
    return words


def _run_words(settings: Settings) -> list[str]:
    words = []
    for name, values in settings.feed.items():
        if isinstance(values, Iterable):
            words += ["--feed", f"{name}={','.join(map(exact, values))}"]
    if settings.seed or not settings.feed:
        words += ["--seed", str(settings.seed)]
    if settings.replication:
        words += ["--replication", str(settings.replication)]
    if settings.warmup:
        words += ["--warmup", exact(settings.warmup)]
    if settings.steps is not None:
        words += ["--steps", str(settings.steps)]
    return words
