"""Decoding a text file, however it was saved."""

import codecs
import re
from typing import NamedTuple

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Guess
from perds_core.domain.notes import Note
from perds_core.ingest.code_pages import ENCODINGS, detect_encoding
from perds_core.support.text import listing

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Decoded(NamedTuple):
    """A text file in UTF-8.

    Attributes:
        data: Its contents, with no byte-order mark.
        notes: Any warning on how it was decoded.
        guesses: Its encoding, if that was guessed.
    """

    data: bytes
    notes: tuple[Note, ...] = ()
    guesses: tuple[Guess, ...] = ()


def check_encoding(encoding: str) -> str:
    """Return Python's own name for a text encoding.

    Args:
        encoding: As the user typed it, such as `Windows-1251`.

    Raises:
        InputError: If there is no such encoding.
    """
    try:
        b" ".decode(encoding, "ignore")
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(f"'{encoding}' is not a known encoding. Use one such as {listing(ENCODINGS, 20)}.") from None


def as_utf8(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Return a text file's contents as UTF-8.

    Args:
        data: The file's contents.
        name: What to call the file in messages.
        encoding: Its encoding, if the user has said. A file that is plainly Unicode is read as that.

    Raises:
        InputError: If it is not text, or is not in that encoding.
        AmbiguousFileError: If its encoding cannot be told.
    """
    if wide := wide_encoding(data):
        return Decoded(_recoded(data, wide, name))
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if 0 < data[:4096].count(0) < 3 and not re.search(rb"[\x01-\x08]", data[:4096]):
        data = data.replace(b"\x00", b"")  # left in a cell by some databases
    if b"\x00" in data[:4096]:
        raise InputError(f"{name} is not a text file, or not of a kind that can be read here.")
    if data.isascii() or _is_utf8(data):
        return Decoded(data)
    if encoding and check_encoding(encoding) != "utf-8":
        return Decoded(_recoded(data, encoding, name))

    # A few bad bytes among many good accents are damage, and not another encoding.
    mended = data.decode(errors="replace")
    damaged = mended.count("\ufffd")
    if encoding or 3 * damaged < len(re.findall(r"[\xa0-\u024f\u0370-\u04ff\u3040-\u9fff]", mended)):
        said = f"{name} has {damaged:,} damaged characters, which show as \ufffd."
        return Decoded(mended.encode(), (Note.warning("characters-damaged", said),))

    detected, evidence = detect_encoding(data, name)
    said = f"{name} is not UTF-8, so it was read as {detected}. If names look wrong, give its encoding."
    guess = Guess("encoding", name, detected, evidence)
    return Decoded(_recoded(data, detected, name), (Note.warning("encoding-guessed", said),), (guess,))


def _recoded(data: bytes, encoding: str, name: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeError:
        raise InputError(
            f"{name} is cut short, or is not text in {encoding}. Give its encoding, or save it as UTF-8."
        ) from None


def wide_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32 where a byte-order mark or the pattern of zero bytes says so; otherwise None.

    Args:
        data: The start of a file.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for zeros, others, encoding in ((head[1::2], head[0::2], "utf-16-le"), (head[0::2], head[1::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return encoding
    return None


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 1 << 22):
            decoder.decode(data[start : start + (1 << 22)])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True
