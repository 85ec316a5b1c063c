"""The metropolis against itself with a tenth of the roads, the calls or the units; and two cores against one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks import ours, roads
from benchmarks.cities import DEMO, METROPOLIS, Cities
from benchmarks.timing import Measured, Row, alone, cost, memory, speed_up
from perds_core import Study

_WORKS: list[tuple[str, str, Callable[[Path], Measured]]] = [
    ("roads", "importing", lambda path: alone(ours.road_import, path.with_suffix(".osm"))),
    ("roads", "a route", lambda path: alone(ours.routes, path, *roads.pairs_in(Study.open(path)))),
    ("roads", "a closure", lambda path: alone(ours.closures, path, roads.main_roads_in(Study.open(path)))),
    ("roads", "ranking", lambda path: alone(ours.ranking, path)),
    ("calls", "hotspots", lambda path: alone(ours.first_look, path, "hotspots")),
    ("calls", "a forecast", lambda path: alone(ours.first_look, path, "forecast")),
    ("calls", "coverage by calls", lambda path: alone(ours.first_look, path, "coverage")),
    ("units", "a simulated call", lambda path: alone(ours.simulated_call, path, 10_000, _calls_for(path))),
]


def _calls_for(path: Path) -> float:
    """So that each unit is as busy in the small fleet as in the large."""
    return 8.0 * len(Study.open(path).units())


def run(cities: Cities) -> Iterator[Row]:
    tenths = {
        "roads": cities.generated(0.1),
        "calls": cities.generated(1, 100_000),
        "units": cities.generated(1, 1_000_000, 30),
    }
    growths = []
    for what, work, measure in _WORKS:
        large = measure(cities[METROPOLIS])
        small = measure(tenths[what])
        growths.append(memory(large, small, "a tenth", 10))
        yield cost(f"Ten times the {what}: {work}", large, small, "a tenth", 13)
    yield replace(max(growths, key=lambda row: row.ratio), work="The greatest growth in memory of those")
    two, one = (alone(ours.comparison, cities[DEMO], cores)._replace(peak_gb=None) for cores in (2, 1))
    assert two.answer == one.answer
    yield speed_up("80 runs of a fortnight, on two cores", two, one, "one core", 1.6)
