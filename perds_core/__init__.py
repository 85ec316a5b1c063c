"""PERDS as a library. The names in `__all__` are its public interface; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from perds_core.errors import (
    AmbiguousFileError,
    ConflictError,
    DownloadError,
    InputError,
    MissingDataError,
    PerdsError,
    ScenarioError,
    StudyError,
)

if TYPE_CHECKING:
    from perds_core.ingest.roads.download import DownloadOptions
    from perds_core.model import Station, Unit
    from perds_core.planning.call_log import CallFilter
    from perds_core.scenario.value import Scenario
    from perds_core.study import Study
    from perds_core.study.siting import site_matrix

__all__ = [
    "AmbiguousFileError",
    "CallFilter",
    "ConflictError",
    "DownloadError",
    "DownloadOptions",
    "InputError",
    "MissingDataError",
    "PerdsError",
    "Scenario",
    "ScenarioError",
    "Station",
    "Study",
    "StudyError",
    "Unit",
    "site_matrix",
]

# Loaded on first use, so that `perds --help` does not wait for pandas and SciPy.
_HOMES = {
    "CallFilter": "planning.call_log",
    "DownloadOptions": "ingest.roads.download",
    "Scenario": "scenario.value",
    "Station": "model",
    "Study": "study",
    "Unit": "model",
    "site_matrix": "study.siting",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
