"""Decoding a text file, however it was saved."""

import codecs
import re

from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_WESTERN = ("cp1252", "mac_roman", "cp850")


def as_utf8(data: bytes, name: str) -> tuple[bytes, list[Note]]:
    """Return a text file's contents as UTF-8 with no byte-order mark, and a warning if its encoding was guessed.

    Args:
        data: The file's contents.
        name: What to call the file in messages.

    Raises:
        InputError: If it is not text.
    """
    encoding = wide_encoding(data)
    if encoding is None:
        data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
        if 0 < data[:4096].count(0) < 3 and not re.search(rb"[\x01-\x08]", data[:4096]):
            data = data.replace(b"\x00", b"")  # left in a cell by some databases
        if b"\x00" in data[:4096]:
            raise InputError(f"{name} is not a text file, or not of a kind that can be read here.")
        if data.isascii() or _is_utf8(data):
            return data, []

        # A few bad bytes among many good accents are damage, and not another encoding.
        mended = data.decode(errors="replace")
        damaged = mended.count("\ufffd")
        if 3 * damaged < len(re.findall(r"[\xa0-\u024f\u0400-\u04ff]", mended)):
            said = f"{name} has {damaged:,} damaged characters, which show as \ufffd."
            return mended.encode(), [Note.warning("characters-damaged", said)]

    guess = encoding or _legacy_encoding(data)
    try:
        text = data.decode(guess)
    except UnicodeError:
        raise InputError(f"{name} is cut short, or is not text in a known encoding. Save it as UTF-8.") from None
    if encoding:
        return text.encode(), []
    said = f"{name} is not UTF-8, so it was read as {guess}. If names look wrong, save it as UTF-8."
    return text.encode(), [Note.warning("encoding-guessed", said)]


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


def _legacy_encoding(data: bytes) -> str:
    """Western code pages are tried first: general detectors misjudge files with only a few accented letters."""
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", data[:2_000_000])[:2000]
    if sum(bool(re.search(rb"[\x80-\xff]{3}", word)) for word in words) > len(words) / 4:
        from charset_normalizer import from_bytes

        if best := from_bytes(data[:200_000], cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best():
            return best.encoding

    def plausible(encoding: str) -> int:
        spelt = (word.decode(encoding, "replace") for word in words)
        return sum(
            bool(re.fullmatch(r"[A-Za-zÀ-ÖØ-öø-ÿŒœ’°º–—\xa0€]+", word))
            and not re.search(r"[a-z][À-Þ]|.’$|[a-z][–—][a-z]", word)
            for word in spelt
        )

    best_western = max(_WESTERN, key=plausible)
    undefined_in_windows = re.search(rb"[\x81\x8d\x8f\x90\x9d]", data)
    return "latin-1" if best_western == "cp1252" and undefined_in_windows else best_western
