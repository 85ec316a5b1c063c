"""Observed trips whose two ends are known, and their paths on the roads."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.domain.fleet import URGENT
from perds_core.history.calibration.clocks import CLOCK_INTERVALS, Clock
from perds_core.history.calibration.starts import (
    FROM_THE_NEAREST,
    KNOWN_STARTS,
    first_to_arrive,
    nearest_stations,
    starts_of,
)
from perds_core.history.call_log import INTERVALS, CallLog
from perds_core.network.conditions import Conditions
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import NEAR_M, Place
from perds_core.routing.driving import Router
from perds_core.routing.travel_model import PERIOD_OF_HOUR, ROAD_GROUPS, TravelModel, road_groups
from perds_core.support.arrays import Floats

MOST_TRIPS = 20_000
SHORTEST_SECONDS, LONG_SECONDS = 30, 900
_FASTEST_KMH = 130
_SLOWEST_RATIO = 4
FEWEST_OFF_ROAD = 30
"""With this many starts far from the roads, the pace across that gap is fitted. Fewer are set aside."""
OFF_ROAD = "off road"
PARTS = [*ROAD_GROUPS, OFF_ROAD]
NO_START = "its starting place is not known"
_TOO_FAST = f"faster than {_FASTEST_KMH} km/h in a straight line"
_TOO_SLOW = f"over {LONG_SECONDS // 60} minutes and {_SLOWEST_RATIO} times the time on the roads"
_OFF_THE_NETWORK = "an end is off the network"
_UNTIMED = {
    "travel": "no time en route or on scene",
    "attendance": "no time from dispatch to arrival",
    "response": "no time on scene",
}


class Paths:
    """Routes trips under any model, and says how much of each route's plain time lies on each group of roads."""

    def __init__(self, city: City, origin: Floats, destination: Floats) -> None:
        self._city = city
        self._ends = list(zip(self._snap(origin), self._snap(destination), strict=True))
        self.start_gap_m = np.array([start.gap_m for start, _ in self._ends])

    def _snap(self, lonlat: Floats) -> list[Place]:
        distinct, row = np.unique(lonlat, axis=0, return_inverse=True)
        return self._city.roads.finder.index.snap(distinct).take(row.ravel()).each()

    def parts(self, model: TravelModel) -> Floats:
        """Shape (trips, `PARTS`); NaN where there is no way."""
        network, settings = self._city.network, self._city.settings
        weights = model.road_seconds(network, settings.class_speeds_kmh)
        router = Router(self._city.roads.graph, Conditions(network, weights, settings.off_road_kmh, settings.max_gap_m))
        plain, group = network.seconds(settings.class_speeds_kmh), road_groups(network)
        found = {}
        for ends in set(self._ends):
            found[ends] = np.full(len(PARTS), np.nan)
            if drive := router.drive(*ends):
                segment, start, stop = drive.stretches()
                moved = start != stop
                seconds = np.abs(stop - start)[moved] * plain[segment[moved], (stop < start)[moved].astype(int)]
                gaps = (ends[0].gap_m + ends[1].gap_m) * (ends[0] != ends[1])
                found[ends] = np.append(
                    np.bincount(group[segment[moved]], seconds, len(ROAD_GROUPS)), gaps * 3.6 / settings.off_road_kmh
                )
        return np.array([found[ends] for ends in self._ends]).reshape(-1, len(PARTS))


def observed_trips(
    city: City, log: CallLog, clock: Clock, until: float, *, to_check: bool = False
) -> tuple[pd.DataFrame, Counter[str]]:
    """Return the usable trips, oldest first, and how many responses were set aside for each reason.

    Parameters
    ----------
    clock
        What a trip's `seconds` count.
    until
        In seconds since 1970. The trips on each side of it are sampled apart, so that later calls cannot change a fit.
    to_check
        Take only the later trips, and keep those that would bend a fit but were real waits for somebody.
    """
    trips = _responses(log, clock)
    trips = trips[trips["time"] >= until] if to_check else trips
    aside: Counter[str] = Counter()

    def without(unusable: "pd.Series[bool]", reason: str) -> pd.DataFrame:
        aside[reason] += int(unusable.sum())
        return trips[~unusable]

    trips = without(trips["seconds"].isna(), _UNTIMED[clock])
    if clock == "response":
        trips = without(~trips["is_first"], "not the first to arrive, so it may have been sent later")
    trips = without(trips["start"] == "", NO_START)
    trips = without(trips["seconds"] < SHORTEST_SECONDS, f"under {SHORTEST_SECONDS} seconds")
    trips = without(_straight_kmh(trips) > _FASTEST_KMH, _TOO_FAST)
    later = trips["time"] >= until
    sample = pd.concat(
        [side.sample(min(len(side), MOST_TRIPS), random_state=0) for side in (trips[~later], trips[later])]
    )
    trips = without(
        pd.Series(~trips.index.isin(sample.index), trips.index), f"beyond a random sample of {MOST_TRIPS:,}"
    )
    trips = _from_the_nearest(city, trips)
    trips = without(trips["from_longitude"].isna(), _OFF_THE_NETWORK)
    trips = without(_straight_kmh(trips) > _FASTEST_KMH, _TOO_FAST)

    paths = paths_of(city, trips)
    trips[PARTS] = paths.parts(TravelModel())
    trips["plain_seconds"] = trips[PARTS].sum(axis=1, skipna=False)
    trips["start_gap_m"] = paths.start_gap_m
    limit_m = city.settings.max_gap_m
    trips = without(trips["start_gap_m"] > limit_m, f"it starts over {limit_m:,.0f} m from any road")
    trips = without(trips["plain_seconds"].isna(), _OFF_THE_NETWORK)
    if not to_check:
        if (starts_off_road(trips) & (trips["time"] < until)).sum() < FEWEST_OFF_ROAD:
            trips = without(starts_off_road(trips), f"it starts over {NEAR_M:,.0f} m from any road")
        too_slow = trips["seconds"] > np.maximum(LONG_SECONDS, _SLOWEST_RATIO * trips["plain_seconds"])
        trips = without(too_slow, _TOO_SLOW)
    ids = np.array([*(station.id for station in log.stations), ""], object)
    trips["station"] = ids[trips["station"].to_numpy()]
    return trips.sort_values("time", kind="stable", ignore_index=True), +aside


def starts_off_road(trips: pd.DataFrame) -> "pd.Series[bool]":
    """Return which trips begin far from the roads, as from a station beyond the edge of the map."""
    return trips["start_gap_m"] > NEAR_M


def _responses(log: CallLog, clock: Clock) -> pd.DataFrame:
    history = log.history
    call = history.incident_row
    table = starts_of(log)
    is_known = table["start"].isin(KNOWN_STARTS).to_numpy()
    return table.assign(
        call=call,
        time=history.stage_seconds["received"],
        seconds=log.span(*INTERVALS[CLOCK_INTERVALS[clock]]),
        urgent=history.incidents["priority"].isin(URGENT).to_numpy()[call],
        period=PERIOD_OF_HOUR[log.local.dt.hour.to_numpy()[call]],
        day=log.local.dt.normalize().to_numpy()[call],
        longitude=history.lonlat[call, 0],
        latitude=history.lonlat[call, 1],
        is_known=is_known,
        is_first=first_to_arrive(log, np.ones(len(table), np.bool_)),
        is_first_known=first_to_arrive(log, is_known),
    )


def _straight_kmh(trips: pd.DataFrame) -> "pd.Series[float]":
    metres = great_circle_m(
        trips[["from_longitude", "from_latitude"]].to_numpy(), trips[["longitude", "latitude"]].to_numpy()
    )
    return pd.Series(3.6 * metres / trips["seconds"].to_numpy(), trips.index)


def _from_the_nearest(city: City, trips: pd.DataFrame) -> pd.DataFrame:
    """Fill in the nearest station at plain speeds, so that an earlier fit cannot steer this one."""
    wanted = trips["start"] == FROM_THE_NEAREST
    if wanted.any():
        rows, _ = nearest_stations(replace(city, model=TravelModel()), trips[wanted])
        sites = np.vstack([lonlat_of([station.point for station in city.stations]), [np.nan, np.nan]])
        trips.loc[wanted, "station"] = rows
        trips.loc[wanted, ["from_longitude", "from_latitude"]] = sites[rows]
    return trips


def paths_of(city: City, trips: pd.DataFrame) -> Paths:
    return Paths(
        city, trips[["from_longitude", "from_latitude"]].to_numpy(), trips[["longitude", "latitude"]].to_numpy()
    )
