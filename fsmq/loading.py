"""Find the table that a MODEL names: a file, a shipped table, Kendall notation or file.py:name."""

import os
import re
import sys
from collections.abc import Mapping, Sequence

import attrs

from fsmq.errors import FsmqError, InputError, did_you_mean
from fsmq.notation.reader import read_file, read_table, reread
from fsmq.notation.shelf import shipped
from fsmq.queues.ranges import within_ranges
from fsmq.table.parts import Recipe, Table


def is_notation(model: str) -> bool:
    return not os.path.isfile(model) and _looks_like_notation(model)


def _looks_like_notation(model: str) -> bool:
    if "/" not in model:
        return False
    from fsmq.queues.kendall import looks_like_notation  # a shipped table starts sooner without it

    return looks_like_notation(model)


def load_table(recipe: Recipe) -> Table:
    model = recipe.model
    if is_notation(model):
        return _generated(recipe)
    if recipe.ties is not None:
        raise InputError("--ties is for Kendall notation. A table file settles ties in its guards.")
    if model == "-" or (os.path.exists(model) and not os.path.isdir(model)):
        return within_ranges(read_table(read_file(model), model, recipe))
    if model.lower() in shipped():
        return within_ranges(load_shipped(attrs.evolve(recipe, model=model.lower())))
    if python := re.fullmatch(r"(.+\.py):(\w+)", model):
        return within_ranges(reread(_defined_in(python[1], python[2]), recipe=recipe))
    raise InputError(
        f'there is no file or shipped table "{model}". {did_you_mean(model, _nearby(model))}\n'
        'MODEL is a table file, a name from "fsmq list", Kendall notation such as M/M/2/5, '
        "or file.py:name."
    )


def with_values(table: Table, values: Mapping[str, str]) -> Table:
    """The same model with other values. Kendall notation makes the table that they need."""
    recipe = attrs.evolve(table.recipe, set={**table.recipe.set, **values})
    is_generated = table.name == recipe.model and _looks_like_notation(recipe.model)
    return _generated(recipe) if is_generated else within_ranges(reread(table, recipe=recipe))


def load_shipped(recipe: Recipe) -> Table:
    path = shipped()[recipe.model]
    return read_table(read_file(str(path)), path.name, recipe)


def _generated(recipe: Recipe) -> Table:
    from fsmq.queues.generate import kendall_table  # a table file starts sooner without it

    return kendall_table(recipe)


def _nearby(model: str) -> Sequence[str]:
    folder = os.path.dirname(model)
    try:
        files = [name for name in os.listdir(folder or ".") if name.endswith(".md")]
    except (OSError, ValueError):
        files = []
    return [*shipped(), *(os.path.join(folder, name) for name in files)]


def _defined_in(path: str, name: str) -> Table:
    """Run the user's own Python file, as they asked, and take a model from it."""
    import runpy
    import traceback

    if not os.path.isfile(path):
        raise InputError(f"cannot read {path}: No such file")
    sys.path.insert(0, os.path.dirname(os.path.abspath(path)))
    try:
        names = runpy.run_path(path, run_name="fsmq_model")
    except FsmqError:
        raise
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
        place = f"{path}:{lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.pop(0)
    tables = {key: getattr(value, "_table", None) for key, value in names.items()}
    models = {key: table for key, table in tables.items() if isinstance(table, Table)}
    if name not in models:
        raise InputError(f'{path} has no model called "{name}". {did_you_mean(name, models)}')
    return models[name]
