"""Observed trips whose two ends are known, and their paths on the roads."""

from collections import Counter

import numpy as np
import pandas as pd

from perds_core.arrays import Floats
from perds_core.errors import MissingDataError
from perds_core.model import URGENT
from perds_core.network.conditions import Conditions
from perds_core.network.geometry import great_circle_m
from perds_core.network.snapping import Place
from perds_core.planning.call_log import CallLog
from perds_core.planning.city import City
from perds_core.routing.router import Router
from perds_core.routing.travel_model import PERIOD_OF_HOUR, ROAD_GROUPS, TravelModel, road_groups

MOST_TRIPS = 20_000
SHORTEST_SECONDS, LONG_SECONDS = 30, 900
_FASTEST_KMH = 130
_SLOWEST_RATIO = 4
PARTS = [*ROAD_GROUPS, "off road"]


class Paths:
    """Routes trips under any model, and says how much of each route's plain time lies on each group of roads."""

    def __init__(self, city: City, origin: Floats, destination: Floats) -> None:
        self._city = city
        self._ends = list(zip(self._snap(origin), self._snap(destination), strict=True))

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


def observed_trips(city: City, log: CallLog, until: float | None) -> tuple[pd.DataFrame, Counter[str]]:
    """The usable trips, oldest first, and how many responses were set aside for each reason."""
    history, stages = log.history, log.history.stage_seconds
    call = history.incident_row
    trips = pd.DataFrame(
        {
            "time": stages["received"],
            "seconds": stages["on_scene"] - stages["en_route"],
            "urgent": history.incidents["priority"].isin(URGENT).to_numpy()[call],
            "period": PERIOD_OF_HOUR[log.table["local"].dt.hour.to_numpy()[call]],
            "day": log.table["local"].dt.normalize().to_numpy()[call],
            "service": log.service,
            **dict(zip(("from_longitude", "from_latitude"), log.origin.T, strict=True)),
            **dict(zip(("longitude", "latitude"), history.lonlat[call].T, strict=True)),
        }
    )
    aside: Counter[str] = Counter()

    def without(unusable: "pd.Series[bool]", reason: str) -> pd.DataFrame:
        aside[reason] += int(unusable.sum())
        return trips[~unusable]

    trips = without(trips["seconds"].isna(), "no time en route or on scene")
    if not len(trips):
        raise MissingDataError(
            "No call in the study has both an en-route and an on-scene time, so there are no trips to fit. "
            "Import an export with those columns, or use a rule of thumb."
        )
    trips = without(trips["from_longitude"].isna(), "its starting place is not known")
    trips = without(trips["seconds"] < SHORTEST_SECONDS, f"under {SHORTEST_SECONDS} seconds")
    straight_m = great_circle_m(
        trips[["from_longitude", "from_latitude"]].to_numpy(), trips[["longitude", "latitude"]].to_numpy()
    )
    trips = without(
        3.6 * straight_m / trips["seconds"] > _FASTEST_KMH, f"faster than {_FASTEST_KMH} km/h in a straight line"
    )
    # Each side of `until` is sampled alone, so that later calls cannot change the fit.
    later = trips["time"] >= (np.inf if until is None else until)
    sample = pd.concat(
        [side.sample(min(len(side), MOST_TRIPS), random_state=0) for side in (trips[~later], trips[later])]
    )
    trips = without(
        pd.Series(~trips.index.isin(sample.index), trips.index), f"beyond a random sample of {MOST_TRIPS:,}"
    )
    trips[PARTS] = paths_of(city, trips).parts(TravelModel())
    trips["plain_seconds"] = trips[PARTS].sum(axis=1, skipna=False)
    trips = without(trips["plain_seconds"].isna(), "an end is off the network")
    too_slow = trips["seconds"] > np.maximum(LONG_SECONDS, _SLOWEST_RATIO * trips["plain_seconds"])
    trips = without(too_slow, f"over {LONG_SECONDS // 60} minutes and {_SLOWEST_RATIO} times the time on the roads")
    return trips.sort_values("time", kind="stable", ignore_index=True), +aside


def paths_of(city: City, trips: pd.DataFrame) -> Paths:
    return Paths(
        city, trips[["from_longitude", "from_latitude"]].to_numpy(), trips[["longitude", "latitude"]].to_numpy()
    )
