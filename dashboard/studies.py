"""Where a user's studies are kept, and which one the dashboard opens first."""

import os
import re
import threading
from functools import lru_cache
from pathlib import Path

from perds_core import InputError, Study, StudyError

SUFFIX = ".perds"
START_VARIABLE = "PERDS_STUDY"
_opening = threading.Lock()


def studies_folder() -> Path:
    """Return the folder in which studies are kept.

    It is `PERDS_STUDIES`; or else the folder of the study that the dashboard was started on; or `~/perds-studies`.
    """
    if folder := os.environ.get("PERDS_STUDIES"):
        return Path(folder).expanduser().absolute()
    if started_on := os.environ.get(START_VARIABLE):
        return Path(started_on).absolute().parent
    return Path.home() / "perds-studies"


def first_study() -> Path:
    """Return the study named at the start, or else the user's copy of the demo, which is made if it is missing."""
    if started_on := os.environ.get(START_VARIABLE):
        return Path(started_on).absolute()
    demo = studies_folder() / f"demo{SUFFIX}"
    try:
        if not demo.exists():
            Study.create_demo(demo)
    except StudyError:
        if not demo.exists():  # otherwise another browser made it first
            raise
    return demo


def known_studies() -> list[Path]:
    """Return the studies that a visitor may open, in order of name."""
    return sorted({first_study(), *studies_folder().glob(f"[!.]*{SUFFIX}")}, key=lambda path: path.name.lower())


def named_study(name: str | None) -> Path | None:
    """Return the known study with a file name, or None. No name can lead out of the folder.

    Args:
        name: Such as `demo.perds`.
    """
    return next((path for path in known_studies() if path.name == name), None)


def shared_study(path: Path, *, editor: bool) -> Study:
    """Return the one copy in memory that every visitor shares, so that its roads are loaded once.

    Args:
        path: The study's file.
        editor: Whether the visitor may write, and see callers' details.
    """
    with _opening:
        return _opened(path)[editor]


@lru_cache(maxsize=4)
def _opened(path: Path) -> tuple[Study, Study]:
    study = Study.open(path)
    return study.for_visitor(editor=False), study.for_visitor(editor=True)


def file_stem(text: str) -> str:
    """Return text as a file name that is safe on every system. It may be blank.

    Args:
        text: Such as a study's name.
    """
    return re.sub(r"[\W_]+", "-", text.lower()).strip("-")[:60]


def path_for_new_study(name: str) -> Path:
    """Return the file for a new study.

    Args:
        name: The study's name.

    Raises:
        InputError: If the name has no letter or digit, or its file exists.
    """
    if not file_stem(name):
        raise InputError("Give the study a name with at least one letter or digit.")
    path = studies_folder() / f"{file_stem(name)}{SUFFIX}"
    if path.exists():
        raise InputError(f"There is already a study in {path.name}. Choose another name.")
    return path
