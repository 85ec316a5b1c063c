"""One service's forecast, which follows the engine's calls as they arrive."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from perds_core.demand.forecasts.ensemble import Ensemble
from perds_core.demand.past import Past, hours_between
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.state import Call, Post
from perds_core.dispatch.travel_costs import Spot
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Floats

_MOST_HOTSPOTS = 8
_SAME_HOTSPOT_M = 800
# A forecast costs as much as twenty simulated calls, so a long run does not make one for every call.
_STALE_AFTER_SECONDS = 900


class LiveForecast:
    def __init__(self, engine: Engine, service: str, history: Past) -> None:
        """`history` ends where the engine starts."""
        self._engine, self._service, self._history, self._ensemble = engine, service, history, Ensemble()
        self._plane = engine.city.network.plane
        self._hexagons = KDTree(self._plane.project(history.grid.lonlat))
        self._hexagon_of_cell = self._hexagons.query(self._plane.project(engine.cover.cells.lonlat))[1]
        weight = engine.cover.cells.weight + 1e-9
        self._share_of_hexagon = weight / np.bincount(self._hexagon_of_cell, weight)[self._hexagon_of_cell]
        self._calls_seen, self._made_at, self._horizon = 0, -np.inf, 0.0
        self._times: list[float] = []
        self._cells: list[int] = []
        self._calls_in: dict[int, list[Call]] = defaultdict(list)
        self._posts: dict[object, Post] = {}
        self._hotspots: list[tuple[Post, float]] | None = None
        self.expected: Floats = history.prior
        self.weight: Floats = weight / weight.sum()

    def update(self, horizon_seconds: float, *, at_once: bool) -> None:
        engine = self._engine
        if not at_once and horizon_seconds == self._horizon and engine.now < self._made_at + _STALE_AFTER_SECONDS:
            return
        calls = [call for call in engine.reported[self._calls_seen :] if self._service in call.wanted]
        self._calls_seen, self._made_at, self._horizon, self._hotspots = (
            len(engine.reported),
            engine.now,
            horizon_seconds,
            None,
        )
        if calls:
            cells = np.asarray(
                self._hexagons.query(self._plane.project(lonlat_of([call.spot.point for call in calls])))[1]
            ).tolist()
            self._times += [call.reported for call in calls]
            self._cells += cells
            for cell, call in zip(cells, calls, strict=True):
                self._calls_in[cell].append(call)
        zone = engine.city.settings.timezone
        past = self._history.followed_by(
            hours_between(engine.started, engine.now + 1, zone), np.array(self._times), np.array(self._cells, np.int64)
        )
        window = hours_between(engine.now, engine.now + horizon_seconds, zone).window
        if len(past.cell):
            self.expected = self._ensemble(past, window)
            weight = self.expected[self._hexagon_of_cell] * self._share_of_hexagon
            self.weight = weight / weight.sum()

    def hotspots(self) -> list[tuple[Post, float]]:
        """Each is a hexagon with its neighbours, and its share of the expected calls."""
        if self._hotspots is None:
            self._hotspots, left, grid = [], self.expected / self.expected.sum(), self._history.grid
            for _ in range(_MOST_HOTSPOTS):
                peak = int((grid.nearby @ left + left).argmax())
                members = grid.nearby.indices[grid.nearby.indptr[peak] : grid.nearby.indptr[peak + 1]]
                if not (share := float(left[members].sum())):
                    break
                post = self._post_near(np.average(grid.lonlat[members], axis=0, weights=left[members] ** 2), peak)
                if all(post is not other for other, _ in self._hotspots):
                    self._hotspots.append((post, share))
                left[members] = 0
        return self._hotspots

    def _post_near(self, middle: Floats, hexagon: int) -> Post:
        """Where a unit already waits, if that is close; or else on a street there, or at a schematic network's node."""
        engine, cells = self._engine, self._engine.cover.cells
        staffed = [unit.post for unit in engine.fleet[self._service] if unit.post.is_hotspot]
        if (
            staffed
            and (metres := great_circle_m(lonlat_of([post.spot.point for post in staffed]), middle)).min()
            < _SAME_HOTSPOT_M
        ):
            return staffed[int(metres.argmin())]
        if engine.city.network.is_schematic and self._calls_in[hexagon]:
            point, place = (spot := self._calls_in[hexagon][-1].spot).point, spot.place
        else:
            cell = int(great_circle_m(cells.lonlat, middle).argmin())
            point, place = (
                (cells.lonlat.item(cell, 1), cells.lonlat.item(cell, 0)),
                cells.places.take(np.array([cell])).each()[0]._replace(gap_m=0.0),
            )
        if point not in self._posts:
            name = engine.city.network.name_of(place.segment) or f"{point[0]:.4f}, {point[1]:.4f}"
            self._posts[point] = Post(None, name, self._service, Spot(point, place, anchor=True), is_hotspot=True)
        return self._posts[point]
