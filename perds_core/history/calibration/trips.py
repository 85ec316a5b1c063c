"""Observed trips whose two ends are known, and their paths on the roads."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.domain.conventions import local
from perds_core.domain.road_settings import Vehicle
from perds_core.domain.services import URGENT
from perds_core.history.calibration.clocks import CLOCK_INTERVALS, Clock
from perds_core.history.calibration.starts import (
    FROM_THE_NEAREST,
    KNOWN_STARTS,
    first_to_arrive,
    nearest_stations,
    starts_of,
)
from perds_core.history.call_log import INTERVALS, CallLog
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.network.snapping import NEAR_M, Place, Places
from perds_core.routing.router import Router
from perds_core.routing.travel_model import PERIOD_OF_HOUR, ROAD_GROUPS, TravelModel, road_groups
from perds_core.support.arrays import Floats, Ints, share_of

MOST_TRIPS = 20_000
SHORTEST_SECONDS = 30
LONG_SECONDS = 900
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


class TripRoutes:
    """Routes trips under any model, and says how much of each route's plain time lies on each group of roads.

    Args:
        city: The study in memory.
        trips: A table from `observed_trips`.
    """

    def __init__(self, city: City, trips: pd.DataFrame) -> None:
        self._city = city
        self._services = trips["service"].to_numpy()
        self._origins = self._snap(trips[["from_longitude", "from_latitude"]].to_numpy())
        self._destinations = self._snap(trips[["longitude", "latitude"]].to_numpy())
        self.start_gap_m = self._origins.gap_m

    def _snap(self, lonlat: Floats) -> Places:
        distinct, row = np.unique(lonlat, axis=0, return_inverse=True)
        return self._city.roads.finder.index.snap(distinct).take(row.ravel())

    def parts(self, model: TravelModel) -> Floats:
        """Return each trip's seconds at the speed limits on each of `PARTS`; NaN where there is no way.

        The delay at a gate counts as time on its road.

        Args:
            model: The model by which to choose the routes.
        """
        services_by_vehicle = defaultdict(list)
        for service in set(self._services):
            services_by_vehicle[self._city.vehicle_of(service)].append(service)
        found = np.empty((len(self._services), len(PARTS)))
        for vehicle, services in services_by_vehicle.items():
            rows = np.flatnonzero(np.isin(self._services, services))
            found[rows] = self._parts_by(vehicle, model, rows)
        return found

    def _parts_by(self, vehicle: Vehicle, model: TravelModel, rows: Ints) -> Floats:
        city = self._city
        network = city.network
        speeds = city.settings.class_speeds_kmh
        layout = city.roads.layout_after(())
        router = Router(city.roads.graph, city.conditions_on(layout, model.road_seconds(network, speeds), vehicle))
        plain = city.conditions_on(layout, network.seconds(speeds), vehicle).seconds
        off_road_pace = 3.6 / city.settings.off_road_kmh
        group = road_groups(network)

        @cache
        def parts_of(origin: Place, destination: Place) -> Floats:
            drive = router.drive(origin, destination)
            if drive is None:
                return np.full(len(PARTS), np.nan)
            segment, start, stop = drive.stretches()
            seconds = share_of(np.abs(stop - start), plain.take(2 * segment + (stop < start)))
            gap_m = 0.0 if origin == destination else origin.gap_m + destination.gap_m
            return np.append(np.bincount(group[segment], seconds, len(ROAD_GROUPS)), gap_m * off_road_pace)

        ends = (router.conditions.locate(places.take(rows)).each() for places in (self._origins, self._destinations))
        return np.array(list(map(parts_of, *ends)))


def observed_trips(
    city: City, log: CallLog, clock: Clock, until: float, *, to_check: bool = False
) -> tuple[pd.DataFrame, Counter[str]]:
    """Return the usable trips, oldest first, and how many responses were set aside for each reason.

    Args:
        city: The study in memory.
        log: The study's past calls.
        clock: What a trip's `seconds` count.
        until: In seconds since 1970. The trips on each side of it are sampled apart, so that later calls cannot change
            a fit.
        to_check: Take only the later trips, and keep those that would bend a fit but were real waits for somebody.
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
    samples = [side.sample(min(len(side), MOST_TRIPS), random_state=0) for side in (trips[~later], trips[later])]
    in_sample = pd.Series(trips.index.isin(pd.concat(samples).index), trips.index)
    trips = without(~in_sample, f"beyond a random sample of {MOST_TRIPS:,}")
    trips = _from_the_nearest(city, trips)
    trips = without(trips["from_longitude"].isna(), _OFF_THE_NETWORK)
    trips = without(_straight_kmh(trips) > _FASTEST_KMH, _TOO_FAST)

    paths = TripRoutes(city, trips)
    trips[PARTS] = paths.parts(TravelModel())
    trips["plain_seconds"] = trips[PARTS].sum(axis=1, skipna=False)
    trips["start_gap_m"] = paths.start_gap_m
    limit_m = city.settings.max_gap_m
    trips = without(trips["start_gap_m"] > limit_m, f"it starts over {local().near(limit_m)} from any road")
    trips = without(trips["plain_seconds"].isna(), _OFF_THE_NETWORK)
    if not to_check:
        if (starts_off_road(trips) & (trips["time"] < until)).sum() < FEWEST_OFF_ROAD:
            trips = without(starts_off_road(trips), f"it starts over {local().near(NEAR_M)} from any road")
        too_slow = trips["seconds"] > np.maximum(LONG_SECONDS, _SLOWEST_RATIO * trips["plain_seconds"])
        trips = without(too_slow, _TOO_SLOW)
    ids = np.array([*(station.id for station in log.stations), ""], object)
    trips["station"] = ids[trips["station"].to_numpy()]
    return trips.sort_values("time", kind="stable", ignore_index=True), +aside


def starts_off_road(trips: pd.DataFrame) -> "pd.Series[bool]":
    """Return which trips begin far from the roads, as from a station beyond the edge of the map.

    Args:
        trips: A table from `observed_trips`.
    """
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
