"""Writing the files that commands make."""

import uuid
from collections.abc import Collection
from pathlib import Path

from dashboard.cli.common import answer
from perds_core import InputError
from perds_core.support import listing


def format_of(file: Path, formats: Collection[str]) -> str:
    """Return a file's ending, which picks its format.

    Args:
        file: The file.
        formats: The endings that are allowed, without their dots.

    Raises:
        InputError: If it has another.
    """
    ending = file.suffix.lower().removeprefix(".")
    if ending not in formats:
        raise InputError(f"{file.name} must end in one of {listing(f'.{name}' for name in formats)}.")
    return ending


def write_file(file: Path, data: bytes) -> None:
    """Write a file. An earlier one of that name stays whole if this one cannot be written.

    Args:
        file: The file.
        data: Its contents.

    Raises:
        InputError: If it cannot be written.
    """
    draft = file.with_name(f".{uuid.uuid4().hex}.part")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(data)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{file.parent if file.name.startswith('.') else file} cannot be written: {error.strerror}. "
            "Choose another place."
        ) from None


def save(file: Path, data: bytes, as_json: bool) -> None:
    """Write a file, and say so.

    Args:
        file: The file.
        data: Its contents.
        as_json: Whether `--json` was given.
    """
    write_file(file, data)
    answer(as_json, {"file": str(file), "bytes": len(data)}, [f"Wrote {file} ({len(data) / 1000:,.0f} kB)."])
