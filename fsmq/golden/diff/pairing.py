"""Pair the columns of two traces by their titles."""

import difflib
import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import attrs

from fsmq.errors import InputError, listing
from fsmq.files.sheets import squeezed
from fsmq.golden.diff.sides import Side
from fsmq.notation.tokens import typed_name


class Partners(NamedTuple):
    a: str  # the title in the first trace
    b: str
    name: str  # our title, squeezed


@attrs.frozen
class Pairing:
    partners: list[Partners]
    lone: tuple[list[str], list[str]]  # on each side, with no partner, and not ignored

    def near_misses(self) -> list[tuple[str, str]]:
        return [(a, b) for a in self.lone[0] for b in self.lone[1] if _is_near(a, b)]


def pair_columns(a: Side, b: Side, mapped: Mapping[str, str], ignore: Collection[str]) -> Pairing:
    """`mapped` gives our title for each of theirs. Either trace may be theirs."""
    lone = list(a.columns), list(b.columns)
    partners: dict[str, Partners] = {}

    def join(in_a: str, in_b: str, ours: str) -> None:
        partners[in_a] = Partners(in_a, in_b, squeezed(ours))
        lone[0].remove(in_a)
        lone[1].remove(in_b)

    for theirs, ours in mapped.items():
        for wanted in ((ours, theirs), (theirs, ours)):
            in_a, in_b = map(find_title, wanted, lone)
            if in_a and in_b:
                join(in_a, in_b, ours)
                break
        else:
            problem = f"--map {theirs}={ours} needs one of those columns in each trace, unpaired"
            raise InputError(f"{problem}: {columns_text(a, b)}")
    for fold in _FOLDS:
        names_a, names_b = (
            _named(titles, side, fold) for titles, side in zip(lone, (a, b), strict=True)
        )
        for name in [name for name in names_a if name in names_b]:
            join(names_a[name], names_b[name], name)

    ignored = {found for side in (a, b) for word in ignore for found in _all_called(word, side)}
    in_order = (partners[title] for title in a.columns if title in partners)
    lone_a, lone_b = ([title for title in titles if title not in ignored] for titles in lone)
    return Pairing([p for p in in_order if not {p.a, p.b} & ignored], (lone_a, lone_b))


def columns_text(a: Side, b: Side) -> str:
    return "; ".join(f"{side.name} has {listing(side.columns) or 'none'}" for side in (a, b))


def find_title(wanted: str, titles: Collection[str]) -> str | None:
    """The title that is spelt so, or else the first that is so but for case and punctuation."""
    if wanted in titles:
        return wanted
    return next((title for title in titles if squeezed(title) == squeezed(wanted) != ""), None)


def _all_called(word: str, side: Side) -> list[str]:
    word = word.strip()
    if word in side.columns:
        return [word]
    alike = [title for title in side.columns if squeezed(title) == squeezed(word) != ""]
    # Else it may be a tally, a family, or a family of tallies.
    stem = re.escape(re.sub(r"\s*[\[,]\s*", "_", word).rstrip("] "))
    parts = re.compile(rf"{stem}(_\d+)*(\.count|\.sum)?")
    return alike or [title for title in side.columns if parts.fullmatch(title)]


def _unprimed(title: str) -> str:
    return typed_name(title).rstrip("' ")


_FOLDS = (_unprimed, squeezed)  # the exact spelling first, since n and N may both be there


def _named(titles: list[str], side: Side, fold: Callable[[str], str]) -> dict[str, str]:
    """The titles by name, without those that share one.

    A trace shows the values after each step, and so does x'. Beside an x', x is the value before.
    """
    primed = {squeezed(title) for title in side.columns if _is_primed(title)}
    before = [title for title in titles if squeezed(title) in primed and not _is_primed(title)]
    names = [f"{fold(title)} before" if title in before else fold(title) for title in titles]
    pairs = zip(names, titles, strict=True)
    return {name: title for name, title in pairs if name and names.count(name) == 1}


def _is_primed(title: str) -> bool:
    return typed_name(title).endswith("'")


def _is_near(first: str, second: str) -> bool:
    """A slip of a letter or two, a short form, or one title as a word of the other: qwt (min)."""
    short, long = sorted((first, second), key=lambda title: len(squeezed(title)))
    x, y = squeezed(short), squeezed(long)
    if x == y or (len(x) > 1 and x in re.split(r"[\W_]+", long.casefold())):
        return True
    if len(x) < 2 or len(y) < 3:
        return False  # any two such short names are alike
    blocks = difflib.SequenceMatcher(None, x, y).get_matching_blocks()
    slips = len(y) - sum(block.size for block in blocks)
    return slips <= 1 + len(y) // 7 or sorted(x) == sorted(y) or (len(x) > 2 and y.startswith(x))
