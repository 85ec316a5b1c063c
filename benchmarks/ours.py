"""PERDS's side of each benchmark, through `Study`. Indexes and hierarchies are built before the clock starts."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.timing import Measured, timed
from perds_core import Scenario, Study
from perds_core.network.snapping import Place


def _opened(path: Path) -> Study:
    time.sleep(max(path.stat().st_ctime + 3 - time.time(), 0))  # a study is checked more slowly just after a write
    return Study.open(path)


def _weighting(study: Study) -> dict[str, Any]:
    return {"weighted_by": "population" if len(study.zones()) else "streets"}


def routes(path: Path, pairs: np.ndarray, checked: np.ndarray) -> Measured:
    study = _opened(path)
    listed = [(tuple(a), tuple(b)) for a, b in pairs.tolist()]
    answer = study.routes(checked)["seconds"].to_numpy()
    return Measured(timed(study.routes, [listed] * 15).seconds / len(pairs), answer)


def closures(
    path: Path, segments: list[int], weighting: str | None = None, units: dict[str, Any] | None = None
) -> Measured:
    """From a new scenario to its figures. The answer is each one's time to a sample of junctions."""
    study = _opened(path)
    finder = study.city().roads.finder
    options = _weighting(study) | (units or {})
    options["weighted_by"] = weighting or options["weighted_by"]
    scenarios = [Scenario().add("closure", at=finder.point_of(Place(segment, 0.5, 0.0))) for segment in segments]

    def close(scenario: Scenario | None) -> np.ndarray:
        found = study.coverage(scenario=scenario, **options)
        times = found.arrivals.seconds if units else found.situation.tree(found.type).node_seconds
        return times[::97].copy()

    for first in (None, Scenario().add("closure", at=finder.point_of(Place(0, 0.5, 0.0)))):
        close(first)
    return timed(close, scenarios)


def ranking(path: Path) -> Measured:
    options = _weighting(study := _opened(path))
    study.critical_roads(**options)
    ranked = timed(lambda _: study.critical_roads(**options).ranked(), range(5))
    return Measured(ranked.seconds, len(study.city().network))


def simulated_call(path: Path, calls: int, calls_per_day: float | None = None) -> Measured:
    """The whole of `simulate`, over its calls."""
    study = _opened(path)
    per_day = calls_per_day or study.info().incidents / 365
    study.simulate(days=500 / per_day, calls_per_day=per_day)
    run = timed(lambda days: study.simulate(days=days, calls_per_day=per_day).summary()["calls"], [calls / per_day])
    return Measured(run.seconds / run.answer[0], run.answer[0])


def road_import(extract: Path) -> Measured:
    """Into a study on disk. Loading the libraries is not timed."""
    import perds_core.ingest.roads.from_file  # noqa: F401

    with TemporaryDirectory() as folder:
        return timed(lambda study: study.import_roads(extract).length_km, [Study.create(Path(folder) / "a.perds")])


def first_look(path: Path, analysis: str) -> Measured:
    """One analysis of the calls, from a study that has only just been opened."""
    return timed(lambda study: getattr(study, analysis)() and None, [_opened(path)])


def comparison(path: Path, cores: int) -> Measured:
    with TemporaryDirectory() as folder:
        Study.open(path).copy_to(copy := Path(folder) / "a.perds")
        options: dict[str, Any] = {"policies": ["straight-line"], "runs": 40, "days": 14, "cores": cores}
        return timed(lambda study: study.compare(**options).outcomes, [Study.open(copy)])
