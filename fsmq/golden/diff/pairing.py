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
    name: str  # our title, without case or punctuation

    @property
    def titles(self) -> tuple[str, str]:
        return self.a, self.b


@attrs.frozen
class Pairing:
    partners: list[Partners]
    lone: tuple[list[str], list[str]]  # on each side, with no partner, and not ignored

    def without(self, titles: set[str]) -> "Pairing":
        partners = [columns for columns in self.partners if titles.isdisjoint(columns.titles)]
        lone_a, lone_b = ([title for title in lone if title not in titles] for lone in self.lone)
        return Pairing(partners, (lone_a, lone_b))

    def near_misses(self) -> list[tuple[str, str]]:
        return [(a, b) for a in self.lone[0] for b in self.lone[1] if _is_near(a, b)]


def pair_columns(a: Side, b: Side, mapped: Mapping[str, str], ignore: Collection[str]) -> Pairing:
    """`mapped` gives our title for each of theirs. Either trace may be theirs."""
    partners: dict[str, Partners] = {}  # by the title in a
    lone_a, lone_b = list(a.columns), list(b.columns)

    def join(in_a: str, in_b: str, ours: str) -> None:
        partners[in_a] = Partners(in_a, in_b, squeezed(ours))
        lone_a.remove(in_a)
        lone_b.remove(in_b)

    for theirs, ours in mapped.items():
        titles = _both_found(ours, lone_a, theirs, lone_b) or _both_found(
            theirs, lone_a, ours, lone_b
        )
        if not titles:
            problem = f"--map {theirs}={ours} needs one of those columns in each trace, unpaired"
            raise InputError(f"{problem}: {columns_text(a, b)}")
        join(*titles, ours)
    for spelling in (_unprimed, squeezed):  # the exact one first, since n and N may both be there
        in_a, in_b = _by_name(lone_a, a, spelling), _by_name(lone_b, b, spelling)
        for name in in_a.keys() & in_b.keys():
            join(in_a[name], in_b[name], name)
    in_order = [partners[title] for title in a.columns if title in partners]
    ignored = _all_called(ignore, a) | _all_called(ignore, b)
    return Pairing(in_order, (lone_a, lone_b)).without(ignored)


def _both_found(
    first: str, in_a: list[str], second: str, in_b: list[str]
) -> tuple[str, str] | None:
    title_a, title_b = find_title(first, in_a), find_title(second, in_b)
    return (title_a, title_b) if title_a and title_b else None


def columns_text(a: Side, b: Side) -> str:
    return "; ".join(f"{side.name} has {listing(side.columns) or 'none'}" for side in (a, b))


def find_title(wanted: str, titles: Collection[str]) -> str | None:
    """The title that is spelt so, or else the first that is so but for case and punctuation."""
    if wanted in titles:
        return wanted
    return next((title for title in titles if squeezed(title) == squeezed(wanted) != ""), None)


def _all_called(words: Collection[str], side: Side) -> set[str]:
    return {title for word in words for title in _called(word.strip(), side)}


def _called(word: str, side: Side) -> list[str]:
    if word in side.columns:
        return [word]
    alike = [title for title in side.columns if squeezed(title) == squeezed(word) != ""]
    # Else it may be a tally, a family, or a family of tallies.
    stem = re.escape(re.sub(r"\s*[\[,]\s*", "_", word).rstrip("] "))
    parts = re.compile(rf"{stem}(_\d+)*(\.count|\.sum)?")
    return alike or [title for title in side.columns if parts.fullmatch(title)]


def _unprimed(title: str) -> str:
    return typed_name(title).rstrip("' ")


def _by_name(titles: list[str], side: Side, spelling: Callable[[str], str]) -> dict[str, str]:
    """The titles by name, without those that share one.

    A trace shows the values after each step, and so does x'. Beside an x', x is the value before.
    """
    primed = {squeezed(title) for title in side.columns if _is_primed(title)}
    called: dict[str, list[str]] = {}
    for title in titles:
        is_before = squeezed(title) in primed and not _is_primed(title)
        name = f"{spelling(title)} before" if is_before else spelling(title)
        called.setdefault(name, []).append(title)
    return {name: found[0] for name, found in called.items() if name and len(found) == 1}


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
