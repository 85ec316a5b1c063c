"""The studies that the benchmarks run on, each made when it is first wanted."""

import os
from collections import defaultdict
from collections.abc import Iterator, Set
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd

from perds_core import Station, Study, Unit
from perds_core.network.roads import RoadNetwork
from perds_core.network.rules import classify_way

DEMO = "demo"
RHEIN_NECKAR = "Rhein-Neckar"
METROPOLIS = "metropolis"
_BLOCK_DEGREES = 0.0011
_SIDE = 330


def reference_data() -> Path:
    if not os.environ.get("PERDS_REFERENCE_DATA"):
        raise SystemExit("Set PERDS_REFERENCE_DATA to the folder of reference data. See docs/performance.md.")
    return Path(os.environ["PERDS_REFERENCE_DATA"])


def _write_osm(
    path: Path,
    lonlat: np.ndarray,
    ways: Iterator[tuple[list[int], dict[str, str]]],
    no_turns_at: Set[int] = frozenset(),
) -> None:
    """At each of those nodes, the first way in may not turn onto the last way out, nor the last onto the first."""
    ways_in: dict[int, list[int]] = defaultdict(list)
    ways_out: dict[int, list[int]] = defaultdict(list)
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
        file.writelines(
            f'<node id="{key}" lon="{x:.7f}" lat="{y:.7f}"/>\n' for key, (x, y) in enumerate(lonlat.tolist(), 1)
        )
        for key, (nodes, tags) in enumerate(ways, 1):
            inside = [
                *(f'<nd ref="{node + 1}"/>' for node in nodes),
                *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()),
            ]
            file.write(f'<way id="{key}">{"".join(inside)}</way>\n')
            ways_out[nodes[0]].append(key)
            ways_in[nodes[-1]].append(key)
        crossings = [node for node in sorted(no_turns_at) if len(ways_in[node]) == len(ways_out[node]) == 2]
        for key, (node, road) in enumerate(product(crossings, (0, 1)), 1):
            file.write(
                f'<relation id="{key}"><member type="way" ref="{ways_in[node][road]}" role="from"/>'
                f'<member type="node" ref="{node + 1}" role="via"/>'
                f'<member type="way" ref="{ways_out[node][1 - road]}" role="to"/>'
                '<tag k="type" v="restriction"/><tag k="restriction" v="no_left_turn"/></relation>\n'
            )
        file.write("</osm>\n")


def _generate_roads(path: Path, side: int) -> None:
    """A wobbly grid of 120 m blocks: a main road every ten, gaps in the side streets, and rivers with few bridges.

    Two turns are banned wherever main roads cross.
    """
    random = np.random.default_rng(0)
    corners = np.indices((side, side)).reshape(2, -1).T + random.uniform(-0.25, 0.25, (side * side, 2))
    number = np.arange(side * side).reshape(side, side)
    crossings = set(number[::10, ::10].ravel().tolist())

    def ways() -> Iterator[tuple[list[int], dict[str, str]]]:
        for word, lines in (("Street", number), ("Avenue", number.T)):
            for position, line in enumerate(lines):
                kind = "primary" if position % 30 == 0 else "secondary" if position % 10 == 0 else "residential"
                gaps = (np.arange(1, side) % 70 == 35) & (kind != "primary")
                gaps |= (random.random(side - 1) < 0.12) & (kind == "residential")
                for part in np.split(line, np.flatnonzero(gaps) + 1):
                    nodes = part.tolist()
                    cuts = sorted({0, len(nodes) - 1, *(at for at, node in enumerate(nodes) if node in crossings)})
                    for first, last in pairwise(cuts):
                        yield nodes[first : last + 1], {"highway": kind, "name": f"{word} {position}"}

    _write_osm(path, corners * _BLOCK_DEGREES + (10, 5), ways(), crossings)


def _write_network(path: Path, network: RoadNetwork) -> None:
    lines = network.lines
    own = network.node_count + np.arange(len(network.lines.coords))
    own[lines.offsets[:-1]], own[lines.offsets[1:] - 1] = network.ends.T
    used, own = np.unique(own, return_inverse=True)
    tags = (
        {"highway": kind, "oneway": "no" if forward and backward else "yes" if forward else "-1"}
        for kind, (forward, backward) in zip(network.segments["road_class"], network.allowed.tolist(), strict=True)
    )
    nodes = (part.tolist() for part in np.split(own, lines.offsets[1:-1]))
    _write_osm(path, np.vstack([network.node_lonlat, lines.coords])[used], zip(nodes, tags, strict=True))


def _write_usable_ways(path: Path, extract: Path) -> None:
    import osmium

    with osmium.BackReferenceWriter(path, extract) as writer:
        for way in osmium.FileProcessor(extract, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway")):
            if not isinstance(classify_way(dict(way.tags)), str):
                writer.add(way)


def _staff(study: Study, calls: int, units: int) -> None:
    """Three ambulances at each station, and a year of calls."""
    network = study.city().network
    random = np.random.default_rng(1)
    places = network.node_lonlat[np.unique(network.ends[network.connected])]
    sites = random.choice(places, units // 3, replace=False).tolist()
    stations = [Station(f"S{number}", "", "ambulance", y, x) for number, (x, y) in enumerate(sites)]
    crews = [Unit(f"U{number}", "ambulance", f"S{number // 3}") for number in range(units)]
    study.set_fleet(stations=stations, units=crews)
    longitude, latitude = (random.choice(places, calls) + random.normal(0, 1e-4, (calls, 2))).round(6).T
    time = pd.Timestamp("2025") + pd.to_timedelta(np.sort(random.integers(0, 365 * 86_400, calls)), "s")
    table = pd.DataFrame({"time": time, "latitude": latitude, "longitude": longitude, "type": "ambulance"})
    table.assign(priority="high").to_csv(file := study.path.with_suffix(".csv"), index_label="id")
    study.import_table("incidents", file)


class Cities:
    """Beside each study is a `.osm` file with its roads and nothing else, so that a peer reads just the same."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.generated = cache(self._generated)

    def __getitem__(self, name: str) -> Path:
        if name == METROPOLIS:
            return self.generated()
        if not (path := self.folder / f"{name}.perds").exists():
            if name == DEMO:
                _write_network(path.with_suffix(".osm"), Study.create_demo(path).city().network)
            else:
                _write_usable_ways(
                    path.with_suffix(".osm"), extract := reference_data() / "osm" / "rhein-neckar.osm.pbf"
                )
                (study := Study.create(path)).import_roads(extract)
                _staff(study, 100_000, 60)
        return path

    def _generated(self, roads: float = 1, calls: int = 1_000_000, units: int = 300) -> Path:
        """The metropolis, or one like it with a share of its roads."""
        if not (path := self.folder / f"generated-{round(100 * roads)}-{calls}-{units}.perds").exists():
            _generate_roads(path.with_suffix(".osm"), round(_SIDE * roads**0.5))
            report = (study := Study.create(path)).import_roads(path.with_suffix(".osm"))
            assert report.edges >= 350_000 * roads
            assert report.rules and report.rules["turn_restrictions"] >= 1500 * roads
            _staff(study, calls, units)
        return path
