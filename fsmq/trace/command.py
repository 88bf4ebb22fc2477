"""Write the `fsmq trace` command that repeats a run, safe to paste into a shell."""

import shlex
from collections.abc import Iterable

from fsmq.engine.settings import Settings
from fsmq.numbers import exact
from fsmq.table.parts import Recipe


def trace_command(recipe: Recipe, settings: Settings, *more: str, verb: str = "trace") -> str:
    model = f"./{recipe.model}" if recipe.model.startswith("-") else recipe.model or "MODEL"
    words = ["fsmq", verb, model]
    words += (word for name, text in recipe.set.items() for word in ("--set", f"{name}={text}"))
    words += (word for name, text in recipe.draws.items() for word in ("--draws", f"{name}={text}"))
    words += ["--ties", recipe.ties] if recipe.ties else []
    for name, values in settings.feed.items():
        if isinstance(values, Iterable):
            words += ["--feed", f"{name}={','.join(map(exact, values))}"]
    for name in ("seed", "replication", "warmup"):
        if (value := getattr(settings, name)) or (name == "seed" and not settings.feed):
            words += [f"--{name}", str(value) if isinstance(value, int) else exact(value)]
    words += ["--steps", str(settings.steps)] if settings.steps is not None else []
    return shlex.join([*words, *more])
