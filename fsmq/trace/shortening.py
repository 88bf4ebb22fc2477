"""Shorten transition names so that they fit a column and can still be told apart."""

import re
from collections.abc import Sequence


def shorten(names: Sequence[str], width: int) -> list[str]:
    """Each name in at most `width` characters. One that fits is left alone."""
    families: dict[str, list[str]] = {}
    for name in names:
        families.setdefault(name.split()[0], []).append(name)
    short: dict[str, str] = {}
    for family in families.values():
        fits = all(len(name) <= width for name in family)
        short.update(zip(family, family if fits else _without_shared(family), strict=True))
    cut = [_cut(short[name], width) for name in names]
    if len(set(cut)) == len(cut):
        return cut
    return [_cut(f"{number} {short[name]}", width) for number, name in enumerate(names, 1)]


def _without_shared(family: list[str]) -> list[str]:
    """Drop the words that every name of the family has, apart from the first."""
    if len(family) == 1:
        return family
    shared = set.intersection(*(set(re.findall(r"\w+", name)) for name in family))
    names = []
    for name in family:
        first, _, rest = name.partition(" ")
        rest = re.sub(r"(\w+) ?", lambda word: "" if word[1] in shared else word[0], rest)
        names.append(re.sub(r" ([,)])", r"\1", f"{first} {rest}").strip())
    return names if len(set(names)) == len(names) else family


def _cut(name: str, width: int) -> str:
    """Names mostly differ at their ends, so it is the middle that goes."""
    if len(name) <= width:
        return name
    front = max(3, (width - 2) // 3)
    return name[:front] + ".." + name[len(name) - (width - 2 - front) :]
