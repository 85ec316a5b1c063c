"""Opening and unpacking the files that users bring."""

import bz2
import errno
import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from tempfile import SpooledTemporaryFile
from typing import IO, cast

from perds_core.domain import limits
from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.ingest.encodings import as_utf8
from perds_core.ingest.guards import copy_unpacked
from perds_core.support.text import listing

GZIP = b"\x1f\x8b"
BZIP2 = b"BZh"
ZIP = b"PK\x03\x04"


def damaged(name: str, error: Exception) -> InputError:
    """Return the error for a file that a library could not read.

    Args:
        name: What to call the file in messages.
        error: What the library raised.
    """
    return InputError(f"{name} is cut short or damaged ({error}). Download or export it again.")


def first_bytes(path: Path) -> bytes:
    """Return the start of a file, as it is on disk.

    Args:
        path: The file.

    Raises:
        InputError: If it is missing, unreadable, empty or too large.
    """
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
    """Return the names of the files in a zip, without the clutter that macOS adds.

    Args:
        archive: The zip.
    """
    return [
        name
        for name in archive.namelist()
        if not (name.endswith("/") or name.startswith("__MACOSX") or Path(name).name.startswith("."))
    ]


def unpack_to(target: IO[bytes], path: Path, member_name: str | None = None) -> None:
    """Copy a file's contents, whether it is plain, gzip, bzip2 or a zip.

    Args:
        target: Where to write them.
        path: The file.
        member_name: Which file of a zip. By default, its only one.
    """
    with _unpacked(path, member_name) as stream:
        copy_unpacked(path.name, path.stat().st_size, stream, target)


def read_unpacked(path: Path, member_name: str | None = None) -> bytes:
    """Return a file's contents, whether it is plain, gzip, bzip2 or a zip.

    A large archive goes by way of the disk, so that one which never stops growing does not fill the memory.

    Args:
        path: The file.
        member_name: Which file of a zip. By default, its only one.
    """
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
        raise InputError(f"{path.name} holds {listing(data) or 'no files'}. Unpack it, or choose one with --sheet.")
    if archive.getinfo(data[0]).flag_bits & 1:
        raise InputError(f"{path.name} is protected by a password. Unpack it first.")
    return data[0]


def read_utf8(path: Path) -> bytes:
    """Return a text file's contents as UTF-8 with no byte-order mark.

    Args:
        path: The file.
    """
    return as_utf8(read_unpacked(path), path.name).data


def geopackage_source(path: PurePath) -> str:
    """Return what to give GDAL so that it opens a file as a GeoPackage, and as nothing else.

    GDAL splits this text at colons, such as a drive letter's, unless the path is quoted; and in quotes it reads
    backslashes as escapes.

    Args:
        path: The file.
    """
    escaped = path.as_posix().replace("\\", "\\\\").replace('"', '\\"')
    return f'GPKG:"{escaped}"'


def one_of(name: str, choices: list[str], wanted: str | None) -> str:
    """Return which sheet, layer or file of several to read.

    Args:
        name: What to call the file in messages.
        choices: Those that the file holds.
        wanted: The one that the user named, if any.

    Raises:
        AmbiguousFileError: If the user has still to choose.
    """
    if wanted in choices or (len(choices) == 1 and not wanted):
        return wanted or choices[0]
    raise AmbiguousFileError(f"{name} holds {listing(choices) or 'nothing'}. Choose one with --sheet NAME.", "sheet")
