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
    """`PERDS_STUDIES`; or else the folder of the study that the dashboard was started on; or `~/perds-studies`."""
    if folder := os.environ.get("PERDS_STUDIES"):
        return Path(folder).expanduser().absolute()
    if started_on := os.environ.get(START_VARIABLE):
        return Path(started_on).absolute().parent
    return Path.home() / "perds-studies"


def first_study() -> Path:
    """The study named at the start, or the user's own copy of the demo, which is made when it is missing."""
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
    return sorted({first_study(), *studies_folder().glob(f"[!.]*{SUFFIX}")}, key=lambda path: path.name.lower())


def named_study(name: str | None) -> Path | None:
    """Only a study on the list can be named, so no name leads out of the folder."""
    return next((path for path in known_studies() if path.name == name), None)


def shared_study(path: Path, *, editor: bool) -> Study:
    """Every browser and API client shares one copy in memory, so that its roads are loaded and indexed once."""
    with _opening:
        return _opened(path)[editor]


@lru_cache(maxsize=4)
def _opened(path: Path) -> tuple[Study, Study]:
    study = Study.open(path)
    return study.for_visitor(editor=False), study.for_visitor(editor=True)


def file_stem(text: str) -> str:
    """Text as a file name that is safe on every system."""
    return re.sub(r"[\W_]+", "-", text.lower()).strip("-")[:60]


def path_for_new_study(name: str) -> Path:
    if not file_stem(name):
        raise InputError("Give the study a name with at least one letter or digit.")
    path = studies_folder() / f"{file_stem(name)}{SUFFIX}"
    if path.exists():
        raise InputError(f"There is already a study in {path.name}. Choose another name.")
    return path
