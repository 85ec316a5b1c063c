"""Finding roads by name, heading and carriageway."""

import numpy as np

from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, RoadIndex
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import fold

COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_HEADING_COSINE = np.cos(np.radians(67.5))
_CARRIAGEWAY_GAP_M = 45.0


class StreetNames:
    """Names compared without case or accents. A segment named `A; B` answers to both.

    Args:
        network: The road network.
    """

    def __init__(self, network: RoadNetwork) -> None:
        names = network.segments["name"].cat
        self._code = names.codes.to_numpy()
        self._codes: dict[str, list[int]] = {}
        spellings: dict[str, str] = {}
        for code, full_name in enumerate(names.categories):
            self._codes.setdefault(fold(full_name), []).append(code)
            for name in filter(None, map(str.strip, full_name.split(";"))):
                self._codes.setdefault(fold(name), []).append(code)
                spellings.setdefault(fold(name), name)
        self.all = [spellings[key] for key in sorted(spellings)]

    def segments_of(self, name: str) -> Bools:
        """Return a mask of the segments of a street.

        Args:
            name: Its name, in any case.
        """
        return np.isin(self._code, self._codes.get(fold(name), []))


def headings(network: RoadNetwork, segment: Ints, around: Floats | float | None = None) -> Floats:
    """Return a unit (east, north) vector of forward travel for each of some segments.

    Args:
        network: The road network.
        segment: Their numbers.
        around: The fraction at which to take the heading. By default it is from end to end.
    """
    start = np.zeros(len(segment))
    stop = np.ones(len(segment))
    if around is not None:
        reach = 15.0 / np.maximum(network.lines.length_m[segment], 15.0)
        start = np.maximum(around - reach, 0)
        stop = np.minimum(around + reach, 1)
    first, last = (network.plane.project(network.lines.point_at(segment, at)) for at in (start, stop))
    return np.asarray((last - first) / np.maximum(np.linalg.norm(last - first, axis=1, keepdims=True), 1e-9))


def heading_towards(forward: Floats, direction: str) -> Bools:
    """Return whether each direction of each segment runs roughly one way, as (segments, 2).

    Args:
        forward: The segments' `headings`.
        direction: One of `COMPASS`.
    """
    angle = np.radians(45 * COMPASS.index(direction))
    cosine = forward @ np.array([np.sin(angle), np.cos(angle)])
    return np.stack([cosine > _HEADING_COSINE, -cosine > _HEADING_COSINE], axis=1)


def other_carriageway(index: RoadIndex, place: Place, whole: int | None = None) -> Place | None:
    """Return the place opposite on the other half of a divided road, or None if it has none.

    The other half is one-way, close by, of the same name and class, and runs the opposite way.

    Args:
        index: The roads.
        place: A place on one half.
        whole: The segment that its own was cut from, if a scenario has split it.
    """
    network = index.network
    segment = np.array([place.segment])
    one_way = network.allowed.sum(axis=1) == 1
    if not one_way[place.segment]:
        return None
    travel = np.where(network.allowed[:, 0], 1.0, -1.0)
    own = headings(network, segment, place.fraction)[0] * travel[place.segment]
    alike = one_way.copy()
    for column in ("name", "road_class"):
        codes = network.segments[column].cat.codes.to_numpy()
        alike &= codes == codes[place.segment]
    candidates = np.flatnonzero(alike)
    alike[candidates] = headings(network, candidates) @ own * travel[candidates] < -0.7
    if not alike.any():
        return None
    [twin] = index.pick(network.lines.point_at(segment, np.array([place.fraction])), alike).each()
    # Sharing a junction with a side that faces the other way is a roundabout or a turning loop.
    is_loop = network.length_m[place.segment if whole is None else whole] < 2 * twin.gap_m
    return twin if twin.gap_m <= _CARRIAGEWAY_GAP_M and not is_loop else None
