"""The format that a file's ending asks for."""

import os
from collections.abc import Sequence

from fsmq.errors import InputError, listing

# Each format's endings, the usual one first. Any other ending, such as .txt, asks for nothing.
_ENDINGS = {
    "csv": (".csv",),
    "json": (".json",),
    "jsonl": (".jsonl", ".ndjson"),
    "markdown": (".md", ".markdown"),
    "html": (".html", ".htm"),
    "latex": (".tex", ".latex"),
    "graphviz": (".dot", ".gv"),
    "mermaid": (".mmd", ".mermaid"),
    "python": (".py",),
    "golden": (".golden",),
    "a picture": (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".gif", ".webp", ".tiff", ".eps"),
    "a workbook": (".xlsx", ".xlsm", ".xls", ".ods"),
    "a document": (".docx", ".doc", ".odt", ".rtf", ".pptx", ".ipynb"),
    "an archive": (".zip", ".gz", ".bz2", ".xz", ".zst", ".tar"),
    "tab-separated text": (".tsv",),
    "another program's data": (
        ".xml", ".yaml", ".yml", ".toml", ".parquet", ".feather", ".npy", ".npz", ".pkl", ".h5",
        ".mat", ".sqlite",
    ),
}  # fmt: skip


def format_by_ending(path: str | None, formats: Sequence[str]) -> str | None:
    """Which of `formats` the path asks for, if any. It raises if it asks for some other."""
    ending = os.path.splitext(path or "")[1].lower()
    asked = next((format for format, endings in _ENDINGS.items() if ending in endings), None)
    if asked is None or asked in formats:
        return asked
    offered = [_ENDINGS.get(format, (".txt",))[0] for format in formats]
    raise InputError(
        f"cannot write {path}: {ending} means {asked}, which cannot be written here. "
        f"End the name in {listing(offered, 'or')}."
    )


def table_format(path: str | None) -> str:
    """For a file of rows that is written beside a report. --format is the report's alone."""
    return format_by_ending(path, ("csv", "json", "markdown", "html", "latex")) or "csv"
