"""Read text in whatever encoding it was saved."""

import codecs
import io
import os
import sys
from typing import IO

from fsmq import limits
from fsmq.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: str | os.PathLike[str], most: int | None = None) -> bytes:
    """A whole file, or its first `most` bytes. The path "-" is standard input."""
    try:
        if path == "-":
            return _read(sys.stdin.buffer, "standard input", most)
        with open(path, "rb") as file:
            return _read(file, str(path), most)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"cannot read {path!r}: that is no file name") from None


def _read(file: IO[bytes], name: str, most: int | None) -> bytes:
    """A piece at a time, since a pipe does not say how long it is, and may have no end."""
    if most is not None:
        return file.read(most)
    data = io.BytesIO()
    while piece := file.read(1 << 20):
        data.write(piece)
        if data.tell() > limits.FILE_BYTES:
            raise InputError(
                f"{name} is larger than the limit of {limits.FILE_BYTES:,} bytes. Split it, or "
                "keep only the part that is needed."
            )
    return data.getvalue()


def read_text(path: str | os.PathLike[str]) -> str:
    return decode(read_bytes(path), str(path))


def decode(data: bytes, name: str) -> str:
    """Bytes as text with plain line ends. What is not Unicode is read as Windows-1252."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"{name} starts as {encoding.upper().removesuffix('-SIG')} text but is damaged "
                f"or cut off at byte {error.start}"
            ) from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text or data.startswith((b"PK\x03\x04", b"%PDF", b"{\\rtf")):
        raise InputError(f"{name} is not plain text. Save it as text, in UTF-8.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters leave every other byte zero.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
