"""Coverage of the full force, and with busy units, after a closure."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from benchmarks import ours, peers
from benchmarks.cities import DEMO, METROPOLIS, Cities
from benchmarks.roads import edges_of, main_roads_in
from benchmarks.timing import Row, alone, cost
from perds_core import Study

_MOST_GB = 1


def _with_crews(path: Path) -> Path:
    """A copy of the metropolis with two people on each ambulance, so that 17 take three stations."""
    Study.open(path).copy_to(copy := path.with_name("crewed.perds"))
    study = Study.open(copy)
    study.set_fleet(units=[replace(unit, crew=2) for unit in study.units()])
    return copy


def run(cities: Cities) -> Iterator[Row]:
    for name, path, force, most in (
        (DEMO, cities[DEMO], {"type": "fire", "crew": 17}, 10),
        (METROPOLIS, _with_crews(cities[METROPOLIS]), {"crew": 17}, 20),
    ):
        study = Study.open(path)
        edges = edges_of(study)
        closed = main_roads_in(study)[:40]
        questions: dict[str, dict[str, Any]] = {
            "17 people": force,
            "Busy units, by history": {"availability": "history"},
            "Busy units, by the model": {"availability": "model"},
        }
        if name == METROPOLIS:  # its calls name no units
            del questions["Busy units, by history"]
        for label, units in questions.items():
            found = alone(ours.closures, path, closed, None, units)
            yield cost(
                f"{label}, after a closure, {name}",
                found,
                alone(peers.scipy_trees, edges, closed),
                "a SciPy tree",
                most,
            )
            if name == METROPOLIS:
                assert found.peak_gb
                yield Row(
                    "Its memory", f"{found.peak_gb:.2f} GB", f"{_MOST_GB} GB", found.peak_gb / _MOST_GB, at_most=1
                )
