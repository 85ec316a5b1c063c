"""PERDS as a library. The names in `__all__` are its public interface; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from perds_core.domain.errors import (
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
    from perds_core.domain.fleet import Station, Unit
    from perds_core.history.call_filter import CallFilter
    from perds_core.ingest.roads.download import DownloadOptions
    from perds_core.parts.siting import site_matrix
    from perds_core.scenario.value import Scenario
    from perds_core.study import Study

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
    "CallFilter": "history.call_filter",
    "DownloadOptions": "ingest.roads.download",
    "Scenario": "scenario.value",
    "Station": "domain.fleet",
    "Study": "study",
    "Unit": "domain.fleet",
    "site_matrix": "parts.siting",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
