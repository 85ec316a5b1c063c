"""One service's forecast, which follows the engine's calls as they arrive."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from perds_core.city.city import City
from perds_core.demand.call_grid import CallGrid
from perds_core.demand.forecasts.ensemble import EnsembleFit
from perds_core.demand.past import PastCalls, hours_between
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Call, Post
from perds_core.dispatch.travel_costs import Location
from perds_core.history.call_log import CallLog
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Bools, Floats

_RESOLUTION = 8
_HOURS_OF_HISTORY = 26 * 168
_MOST_HOTSPOTS = 8
_SAME_HOTSPOT_M = 800
# A forecast costs as much as twenty simulated calls, so a long run does not make one for every call.
_STALE_AFTER_SECONDS = 900


class LiveForecast:
    """Where one service's next calls are expected.

    Args:
        engine: The dispatch engine.
        service: The service, such as `ambulance`.
        history: Its calls up to the engine's start.

    Attributes:
        expected: The calls expected in each hexagon.
        weight: Each of the cover's cells' share of them.
    """

    def __init__(self, engine: Engine, service: str, history: PastCalls) -> None:
        self._engine = engine
        self._service = service
        self._history = history
        self._ensemble = EnsembleFit()
        self._plane = engine.city.network.plane
        self._hexagons = KDTree(self._plane.project(history.grid.lonlat))
        self._hexagon_of_cell = self._hexagons.query(self._plane.project(engine.cover.cells.lonlat))[1]
        weight = engine.cover.cells.weight + 1e-9
        self._share_of_hexagon = weight / np.bincount(self._hexagon_of_cell, weight)[self._hexagon_of_cell]
        self._calls_seen = 0
        self._made_at = -np.inf
        self._horizon = 0.0
        self._times: list[float] = []
        self._cells: list[int] = []
        self._calls_in: dict[int, list[Call]] = defaultdict(list)
        self._posts: dict[object, Post] = {}
        self._hotspots: list[tuple[Post, float]] | None = None
        self.expected: Floats = history.prior
        self.weight: Floats = weight / weight.sum()

    def update(self, horizon_seconds: float, *, at_once: bool) -> None:
        """Take in the calls reported since the last forecast, and forecast again.

        Args:
            horizon_seconds: How far ahead to look.
            at_once: Whether to do so even if the last forecast is recent.
        """
        engine = self._engine
        if not at_once and horizon_seconds == self._horizon and engine.now < self._made_at + _STALE_AFTER_SECONDS:
            return

        calls = [call for call in engine.reported[self._calls_seen :] if self._service in call.work]
        self._calls_seen = len(engine.reported)
        self._made_at = engine.now
        self._horizon = horizon_seconds
        self._hotspots = None
        if calls:
            xy = self._plane.project(lonlat_of([call.location.point for call in calls]))
            cells = np.asarray(self._hexagons.query(xy)[1]).tolist()
            self._times += [call.reported for call in calls]
            self._cells += cells
            for cell, call in zip(cells, calls, strict=True):
                self._calls_in[cell].append(call)

        zone = engine.city.settings.timezone
        hours_so_far = hours_between(engine.started, engine.now + 1, zone)
        past = self._history.followed_by(hours_so_far, np.array(self._times), np.array(self._cells, np.int64))
        window = hours_between(engine.now, engine.now + horizon_seconds, zone).window
        if len(past.cell):
            self.expected = self._ensemble.expected(past, window)
            weight = self.expected[self._hexagon_of_cell] * self._share_of_hexagon
            self.weight = weight / weight.sum()

    def hotspots(self) -> list[tuple[Post, float]]:
        """Return a post for each hotspot, with its share of the expected calls.

        A hotspot is a hexagon and its neighbours.
        """
        if self._hotspots is None:
            self._hotspots = []
            left = self.expected / self.expected.sum()
            grid = self._history.grid
            for _ in range(_MOST_HOTSPOTS):
                peak = int((grid.nearby @ left + left).argmax())
                members = grid.nearby.indices[grid.nearby.indptr[peak] : grid.nearby.indptr[peak + 1]]
                share = float(left[members].sum())
                if not share:
                    break
                post = self._post_near(np.average(grid.lonlat[members], axis=0, weights=left[members] ** 2), peak)
                if all(post is not other for other, _ in self._hotspots):
                    self._hotspots.append((post, share))
                left[members] = 0
        return self._hotspots

    def _post_near(self, middle: Floats, hexagon: int) -> Post:
        """Where a unit already waits, if that is close; or else on a street there, or at a schematic network's node."""
        engine = self._engine
        cells = self._engine.cover.cells
        staffed = [unit.post for unit in engine.fleet[self._service] if unit.post.is_hotspot]
        metres = great_circle_m(lonlat_of([post.location.point for post in staffed]), middle)
        if staffed and metres.min() < _SAME_HOTSPOT_M:
            return staffed[int(metres.argmin())]
        if engine.city.network.is_schematic and self._calls_in[hexagon]:
            latest = self._calls_in[hexagon][-1].location
            point = latest.point
            place = latest.place
        else:
            cell = int(great_circle_m(cells.lonlat, middle).argmin())
            point = (cells.lonlat.item(cell, 1), cells.lonlat.item(cell, 0))
            place = cells.places.take(np.array([cell])).each()[0]._replace(gap_m=0.0)
        if point not in self._posts:
            name = engine.city.network.name_of(place.segment) or f"{point[0]:.4f}, {point[1]:.4f}"
            self._posts[point] = Post(None, name, self._service, Location(point, place, anchor=True), is_hotspot=True)
        return self._posts[point]


def calls_of(log: CallLog, service: str, city: City) -> Bools:
    """Return which past calls are a service's. If it is the only one and has none, all are, as in a simulation.

    Args:
        log: The past calls.
        service: The service.
        city: The study in memory.
    """
    own = (log.table["type"] == service).to_numpy()
    takes_all = not own.any() and len({unit.type for unit in city.units}) == 1
    return np.asarray(own | takes_all)


def recent_calls(calls: CallGrid, service: str, until: float) -> PastCalls:
    """Return what a live forecast starts from: a service's calls in the last half-year on record.

    Args:
        calls: The study's calls and roads.
        service: The service, such as `ambulance`.
        until: The engine's start, in seconds since 1970.
    """
    assert calls.city
    own = calls_of(calls.log, service, calls.city) if calls.log else np.empty(0, np.bool_)
    past = calls.past(calls.area(_RESOLUTION, until), until, own)
    first_hour = len(past) - _HOURS_OF_HISTORY if len(past.cell) else len(past)
    return past.between(first_hour, len(past))
