"""A study under one scenario, ready to answer questions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from perds_core.domain.conventions import local
from perds_core.domain.fleet import Station, stations_serving
from perds_core.domain.notes import Note
from perds_core.domain.road_settings import Vehicle
from perds_core.network.conditions import Conditions
from perds_core.network.snapping import NEAR_M, Places, RoadIndex
from perds_core.routing.arrivals import Arrivals, arrivals
from perds_core.routing.graph import Graph
from perds_core.routing.nearest_few import NearestFew
from perds_core.routing.router import Router
from perds_core.routing.travel_model import Timing
from perds_core.routing.tree import TravelTree
from perds_core.scenario.apply import AppliedScenario
from perds_core.support.arrays import Floats
from perds_core.support.cache import BoundedCache

_TREES_KEPT = 12
_RANKINGS_KEPT = 8
"""They are large, so only the base keeps any."""


@dataclass(eq=False)
class Situation:
    """A city under one scenario, for one size of vehicle, ready to answer questions. `City.under` makes one.

    `index` and `station_places` belong to the base network, where every place stays snapped.
    """

    applied: AppliedScenario
    conditions: Conditions
    graph: Graph
    index: RoadIndex
    station_places: Places
    station_seconds: Mapping[str, float]
    """Each station's fitted effect, by id."""
    base: "Situation | None"
    only_closes: bool
    """Whether it would be the base, but for its closures."""
    vehicle: Vehicle
    for_service: Callable[[str | None], "Situation"]
    """Gives the same situation for a service's vehicle. Those that the same roads bar share one."""
    ignores_dates: bool = False
    """No moment was given, so changes that have dates or hours all apply."""

    def __post_init__(self) -> None:
        base = self.base
        unclosed = base.router if base and self.only_closes and base.graph is self.graph else None
        self.router: Router = Router(self.graph, self.conditions, unclosed)
        self._rows_serving = cache(partial(stations_serving, stations=self.applied.stations, units=self.applied.units))
        self._nearest_few: BoundedCache[NearestFew] = BoundedCache(_RANKINGS_KEPT)
        self._trees: BoundedCache[TravelTree] = BoundedCache(_TREES_KEPT)

    def effects_of(self, stations: Sequence[Station]) -> Floats:
        """Return the seconds that the calibration adds to a run from each of some stations.

        Args:
            stations: The stations.
        """
        return np.array([self.station_seconds.get(station.id, 0.0) for station in stations], np.float64)

    def stations_of(self, service: str) -> tuple[tuple[Station, ...], Places]:
        """Return a service's stations, and their places on the base network.

        Args:
            service: The service, such as `ambulance`.
        """
        rows = self._rows_serving(service)
        return tuple(self.applied.stations[row] for row in rows), self.station_places.take(np.array(rows, np.int64))

    def places_of(self, stations: Sequence[Station]) -> Places:
        """Return some stations' places on the base network.

        Args:
            stations: Some of this situation's.
        """
        return self._places_of([station.id for station in stations])

    def _places_of(self, ids: Sequence[str]) -> Places:
        row_of = {station.id: row for row, station in enumerate(self.applied.stations)}
        return self.station_places.take(np.array([row_of[key] for key in ids], np.int64))

    def tree(self, service: str, scale: float = 1.0) -> TravelTree:
        """Return the drives from the nearest station of a service, with its sources numbered as in `stations_of`.

        Args:
            service: The service, such as `ambulance`.
            scale: That of the run's `Timing`. It decides how much driving a station's own effect is worth.
        """
        if (own := self.for_service(service)).vehicle != self.vehicle:
            return own.tree(service, scale)
        key = service, scale if self.station_seconds else 1.0

        def grow() -> TravelTree:
            stations, places = self.stations_of(service)
            unclosed = None
            if self.base and self.only_closes and self.conditions.crews_walk:
                unclosed = self.base.tree(service, scale)
            like = self.base._trees.peek(key) if self.base else None
            return self.router.tree(places, like, lead=self.effects_of(stations) / scale, unclosed=unclosed)

        return self._trees.get(key, grow)

    @property
    def _has_the_bases_stations(self) -> bool:
        return self.base is not None and self.base.applied.stations == self.applied.stations

    def nearest_few(self, starts: tuple[tuple[str, float], ...], scale: float, depth: int) -> NearestFew:
        """Return the drives from the few nearest of some stations.

        Args:
            starts: Each one's id, and how many seconds late its units set out.
            scale: That of the run's `Timing`.
            depth: How many to keep for each place.
        """
        key = starts, scale, depth

        def grow() -> NearestFew:
            places = self._places_of([station for station, _ in starts])
            lead = np.array([self.station_seconds.get(station, 0.0) + late for station, late in starts]) / scale
            like = self.base.nearest_few(starts, scale, depth) if self.base and self._has_the_bases_stations else None
            unclosed = like.tree if like and self.conditions.unclosed is like.tree.conditions else None
            return NearestFew(
                self.router.tree(places, like.tree if like else None, lead=lead, unclosed=unclosed), depth, like
            )

        return grow() if self.base else self._nearest_few.get(key, grow)

    def from_stations(self, service: str, places: Places, timing: Timing, *, usual: bool = False) -> Arrivals:
        """Time places from the nearest station of a service.

        Args:
            service: The service, such as `ambulance`.
            places: Places snapped on the base network.
            timing: The kind of run.
            usual: Whether these same places are timed under every scenario, so that their base times are worth keeping.
        """
        return arrivals(self.tree(service, timing.scale), places, timing, usual=usual)

    def from_post(self, post: Places, places: Places, timing: Timing, station_id: str | None = None) -> Floats:
        """Return the median seconds to each place from one post.

        Args:
            post: Where the unit waits, as a single place.
            places: Places snapped on the base network.
            timing: The kind of run.
            station_id: The station there, if its fitted effect is to count.
        """
        effect = self.station_seconds.get(station_id or "", 0.0)
        return arrivals(self.router.tree(post), places, timing.starting_later(effect)).seconds

    def gap_note(self, what: str, gap_m: float) -> list[Note]:
        """Return a warning if a place is far from any road, or else nothing.

        Args:
            what: The place, to begin the sentence.
            gap_m: Its metres from the nearest road.
        """
        if gap_m <= min(NEAR_M, self.conditions.max_gap_m):
            return []
        is_beyond = gap_m > self.conditions.max_gap_m
        effect = "so it is off the network" if is_beyond else "which is charged as off-road"
        hint = " Is its latitude given first?" if gap_m > 300_000 else ""
        text = f"{what} is {local().far(gap_m)} from the nearest usable road, {effect}.{hint}"
        return [Note.warning("place-off-network" if is_beyond else "place-off-road", text)]
