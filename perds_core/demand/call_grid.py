"""A study's calls on hexagons, for hotspots and forecasts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.demand.past import Hours, PastCalls, hours_between
from perds_core.history.call_log import CallLog
from perds_core.network.hexagons import Grid, cells_at, study_area
from perds_core.network.map_layers import PLACE_KINDS, MapLayer, feature_table
from perds_core.support.arrays import Bools, Floats, Ints

_EVEN_SHARE = 0.05
"""Every cell gets this share of the mean weight as well, so that none is thought impossible."""


@dataclass(eq=False)
class CallGrid:
    """A study's calls on hexagons of any size. It needs calls or roads, and uses both if it has them.

    Attributes:
        log: The past calls, if there are any.
        city: The roads and demand, if there are any.
        map_layers: Reads the study's map layers, for the names of districts.
    """

    log: CallLog | None
    city: City | None
    map_layers: Callable[[], Sequence[MapLayer]] = tuple

    def __post_init__(self) -> None:
        self.cells = lru_cache(maxsize=4)(self._call_cells)
        self.rows = lru_cache(maxsize=3)(self._call_rows)
        self._road_cells = lru_cache(maxsize=4)(self._cells_with_roads)
        self._area = lru_cache(maxsize=6)(self._area_until)
        self._prior = lru_cache(maxsize=4)(self._prior_on)
        self.times: Floats = self.log.history.received if self.log else np.empty(0)
        if self.log and not self.log.has_clock:
            # Calls with only dates would all fall at midnight, and seem a daily peak.
            self.times = self.times + np.random.default_rng(0).uniform(0, 86_400, len(self.times))

    def districts(self) -> pd.DataFrame:
        """Return the base map's named towns, districts and neighbourhoods."""
        features = next((layer.features for layer in self.map_layers() if not layer.name), feature_table([]))
        return features[features["kind"].isin(PLACE_KINDS) & (features["kind"] != "city")]

    def _call_cells(self, resolution: int) -> Ints:
        return cells_at(self.log.history.lonlat if self.log else np.empty((0, 2)), resolution)

    def _call_rows(self, grid: Grid) -> Ints:
        return grid.rows_of(self.cells(grid.resolution))

    def _cells_with_roads(self, resolution: int) -> Ints:
        return np.unique(cells_at(self.city.network.pieces.lines.firsts if self.city else np.empty((0, 2)), resolution))

    def _area_until(self, resolution: int, until: float, fringe: bool) -> Grid:
        called = self.cells(resolution)[self.times < until]
        return study_area(resolution, called, self._road_cells(resolution), fringe=fringe)

    def area(self, resolution: int, until: float = np.inf, *, fringe: bool = True) -> Grid:
        """Return the hexagons of the study's area.

        Args:
            resolution: The H3 resolution. A higher one has smaller cells.
            until: Calls from this time on are not known yet. It is in seconds since 1970.
            fringe: Whether to add the neighbours of each cell with a call.
        """
        return self._area(resolution, until if (self.times >= until).any() else np.inf, fringe)

    def _prior_on(self, grid: Grid) -> Floats:
        """Each cell's share of the demand points, people or streets. Calls are not used: some may lie in the future."""
        weight = np.zeros(len(grid))
        if self.city:
            weighting = next(each for each in self.city.demands.available if each != "incidents")
            demand = self.city.demands.get(weighting)
            lonlat = self.city.network.lines.point_at(demand.places.segment, demand.places.fraction)
            rows = grid.rows_of(cells_at(lonlat, grid.resolution))
            weight += np.bincount(rows[rows >= 0], demand.weight[rows >= 0], len(grid))
        weight += _EVEN_SHARE * weight.mean() if weight.any() else 1
        return np.asarray(weight / weight.sum())

    def hours_before(self, until: float) -> Hours:
        """Return the hours on record before a time: from the first call to the last, less the gaps.

        Args:
            until: A time, in seconds since 1970.
        """
        if not self.log or self.times.min() >= until:
            return Hours(np.empty(0), np.empty(0, np.int64), np.empty(0))
        zone = self.log.timezone
        days = self.log.days
        times = self.times[self.log.table["local"].dt.normalize().isin(days)]
        first, last = (hours_between(time, time + 1, zone).starts[0] for time in (times.min(), times.max()))
        hours = hours_between(first, max(min(last + 3600, until), first), zone)

        local = pd.DatetimeIndex(hours.starts.astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
        recorded = local.normalize().isin(days)
        return Hours(hours.starts[recorded], hours.of_week[recorded], hours.share[recorded])

    def past(self, grid: Grid, until: float, wanted: Bools | bool = True) -> PastCalls:
        """Return what a forecast made at a time may know.

        Args:
            grid: The hexagons.
            until: A time, in seconds since 1970.
            wanted: Which of the calls to use.
        """
        hours = self.hours_before(until)
        rows = self.rows(grid)
        slots = np.searchsorted(hours.starts, self.times, "right") - 1
        ends = np.append(hours.starts + 3600, -np.inf)  # a call before the first hour has slot -1
        on_record = self.times < ends[slots]
        kept = np.flatnonzero(wanted & on_record & (self.times < until) & (rows >= 0))
        kept = kept[np.argsort(slots[kept], kind="stable")]
        return PastCalls(grid, self._prior(grid), hours, slots[kept], rows[kept])
