"""Compiling every fast routine ahead of its first use, by trying each analysis on a tiny town.

`python -m perds_core.rehearsal` does it. Numba keeps the results on disk, for all later processes.
"""

import hashlib
import itertools
import logging
import os
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numba
import numpy as np

from perds_core.domain.fleet import Station, Unit
from perds_core.routing.router import compiled_folder
from perds_core.scenario.value import Scenario
from perds_core.study import Study

_SIDE = 6
_BLOCK_DEGREES = 0.004


def _done_marker() -> Path:
    """Numba compiles again when a routine's file changes, or when it or Python is upgraded."""
    package = Path(__file__).parent
    sources = sorted(str(path.stat().st_mtime) for path in package.rglob("*.py") if b"@njit" in path.read_bytes())
    digest = hashlib.sha256(repr((sources, numba.__version__, sys.version)).encode()).hexdigest()[:16]
    return compiled_folder() / f"rehearsed-{digest}"


def is_rehearsed() -> bool:
    """Return whether this has been done on this machine."""
    return _done_marker().exists()


def _tiny_town(folder: Path) -> Study:
    numbers = np.arange(1, _SIDE * _SIDE + 1).reshape(_SIDE, _SIDE)
    nodes = (
        f'<node id="{numbers[row, column]}" lat="{row * _BLOCK_DEGREES}" lon="{10 + column * _BLOCK_DEGREES}"/>'
        for row, column in itertools.product(range(_SIDE), repeat=2)
    )
    references = ("".join(f'<nd ref="{node}"/>' for node in street) for street in (*numbers, *numbers.T))
    ways = (f'<way id="{key}">{each}<tag k="highway" v="residential"/></way>' for key, each in enumerate(references, 1))
    (folder / "town.osm").write_text(f'<osm version="0.6">{"".join((*nodes, *ways))}</osm>')
    study = Study.create(folder / "town.perds")
    study.import_roads(folder / "town.osm")
    stations = [Station(key, key, "ambulance", 0.001, longitude) for key, longitude in (("A", 10.0), ("B", 10.02))]
    study.set_fleet(stations=stations, units=[Unit(each.id, "ambulance", each.id) for each in stations])
    return study


def rehearse() -> None:
    """Compile the routines, those that are wanted soonest first."""
    with TemporaryDirectory(prefix="perds-") as folder:
        study = _tiny_town(Path(folder))
        closure = Scenario().add("closure", at=(0.01, 10.008))
        study.impact(closure)
        study.critical_roads().bottlenecks()
        study.site(count=3)
        study.site(model="max-cover", count=3, within_seconds=120)
        study.routes([((0.001, 10.0), (0.019, 10.012))] * 100, scenario=closure)
        study.coverage(nth=2)
        study.simulate(days=1, calls_per_day=200)
    with suppress(OSError):
        _done_marker().touch()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(10)
    logging.getLogger("perds_core").setLevel(logging.ERROR)
    if not is_rehearsed():
        rehearse()
