"""Where a user's studies are kept, and which one the dashboard opens first."""

import logging
import os
import re
import threading
import time
from functools import lru_cache
from pathlib import Path
from weakref import WeakSet

from perds_core import InputError, Study, StudyError

SUFFIX = ".perds"
START_VARIABLE = "PERDS_STUDY"
_opening = threading.Lock()
_open_now: WeakSet[Study] = WeakSet()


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


def shared_study(path: Path, *, editor: bool, who: str = "") -> Study:
    """Return the one copy in memory that every visitor shares, so that its roads are loaded once.

    Args:
        path: The study's file.
        editor: Whether the visitor may write, and see callers' details.
        who: Their name in the log of changes.
    """
    who = who if editor else ""  # viewers write nothing, so they share one way in
    with _opening:
        opened, visitors = _opened(path)
        if (editor, who) not in visitors:
            visitors[editor, who] = opened.for_visitor(editor=editor, who=who)
        return visitors[editor, who]


@lru_cache(maxsize=4)
def _opened(path: Path) -> tuple[Study, dict[tuple[bool, str], Study]]:
    """A study, and each visitor's way in to it."""
    study = Study.open(path)
    _open_now.add(study)
    return study, {}


def erase_expired_callers_hourly() -> None:
    """Keep each open study to its retention setting, for as long as the server runs."""
    while True:
        time.sleep(3600)
        with _opening:
            opened = list(_open_now)
        for study in opened:
            try:
                study.erase_expired_callers()
            except StudyError as error:
                logging.getLogger("perds_core").warning("Callers' details could not be erased. %s", error)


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
