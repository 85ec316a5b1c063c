"""Opening what users bring: unpacking it, and decoding its text."""

import bz2
import codecs
import errno
import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, cast

from perds_core.domain import limits
from perds_core.domain.errors import InputError
from perds_core.ingest.guards import copy_unpacked
from perds_core.support.text import listing

GZIP, BZIP2, ZIP = b"\x1f\x8b", b"BZh", b"PK\x03\x04"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")


def damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name} is cut short or damaged ({error}). Download or export it again.")


def first_bytes(path: Path) -> bytes:
    """The start of a file as it is on disk. Refuses one that is missing, unreadable or empty."""
    try:
        with path.open("rb") as file:
            head = file.read(512)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    limits.FILE_MB.check(path.stat().st_size / 1e6, path.name, "Split it")
    if not head:
        raise InputError(f"{path.name} is empty. Download or export it again.")
    return head


def archive_members(archive: zipfile.ZipFile) -> list[str]:
    """The files in a zip, without the clutter that macOS adds."""
    return [
        name
        for name in archive.namelist()
        if not (name.endswith("/") or name.startswith("__MACOSX") or Path(name).name.startswith("."))
    ]


def unpack_to(target: IO[bytes], path: Path, member_name: str | None = None) -> None:
    with _unpacked(path, member_name) as stream:
        copy_unpacked(path.name, path.stat().st_size, stream, target)


def read_unpacked(path: Path, member_name: str | None = None) -> bytes:
    """A large archive goes by way of the disk, so that one which never stops growing does not fill the memory."""
    if not first_bytes(path).startswith((GZIP, BZIP2, ZIP)):
        return path.read_bytes()
    with SpooledTemporaryFile(64_000_000) as spool:
        unpack_to(spool, path, member_name)
        spool.seek(0)
        return spool.read()


@contextmanager
def _unpacked(path: Path, member_name: str | None = None) -> Iterator[IO[bytes]]:
    """The file's contents, whether it is plain, gzip, bzip2, or a zip of one file."""
    head = first_bytes(path)
    try:
        if head.startswith(ZIP):
            with zipfile.ZipFile(path) as archive, archive.open(member_name or _only_member(path, archive)) as member:
                yield member
        else:
            opener = gzip.open if head.startswith(GZIP) else bz2.open if head.startswith(BZIP2) else open
            with opener(path, "rb") as stream:
                yield cast(IO[bytes], stream)
    except (EOFError, OSError, zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG):
            raise InputError(f"{path.name} cannot be unpacked: the disk for temporary files is full.") from None
        raise damaged(path.name, error) from None


def _only_member(path: Path, archive: zipfile.ZipFile) -> str:
    names = archive_members(archive)
    data = [name for name in names if not re.match(r"(?i)read_?me|licen[cs]e|metadata", Path(name).name)] or names
    if len(data) != 1:
        raise InputError(f"{path.name} holds {listing(data) or 'no files'}. Unpack it and choose one file.")
    if archive.getinfo(data[0]).flag_bits & 1:
        raise InputError(f"{path.name} is protected by a password. Unpack it first.")
    return data[0]


def read_utf8(path: Path) -> tuple[bytes, list[str]]:
    """A text file's contents as UTF-8 with no byte-order mark, and a note if its encoding had to be guessed."""
    return as_utf8(read_unpacked(path), path.name)


def as_utf8(data: bytes, name: str) -> tuple[bytes, list[str]]:
    encoding = wide_encoding(data)
    if encoding is None:
        data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
        if 0 < data[:4096].count(0) < 3 and not re.search(rb"[\x01-\x08]", data[:4096]):
            data = data.replace(b"\x00", b"")  # left in a cell by some databases
        if b"\x00" in data[:4096]:
            raise InputError(f"{name} is not a text file, or not of a kind that can be read here.")
        if data.isascii() or _is_utf8(data):
            return data, []
        mended = data.decode(errors="replace")
        if 3 * (bad := mended.count("\ufffd")) < len(re.findall(r"[\xa0-\u024f\u0400-\u04ff]", mended)):
            return mended.encode(), [f"{name} has {bad:,} damaged characters, which show as \ufffd."]
    guess = encoding or _legacy_encoding(data)
    try:
        text = data.decode(guess)
    except UnicodeError:
        raise InputError(f"{name} is cut short, or is not text in a known encoding. Save it as UTF-8.") from None
    note = f"{name} is not UTF-8, so it was read as {guess}. If names look wrong, save it as UTF-8."
    return text.encode(), [] if encoding else [note]


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, where a byte-order mark or the pattern of zero bytes says so."""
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
