"""Where each past response set out from, as far as the history can tell."""

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.domain.fleet import services_of, stations_serving
from perds_core.domain.services import HOSPITAL
from perds_core.history.call_log import CallLog
from perds_core.network.geometry import lonlat_of
from perds_core.support.arrays import Bools, Ints

FROM_THE_ROW = "the row's own start"
FROM_HOME = "the unit's home"
FROM_THE_AREA = "the station that the call names"
FROM_THE_NEAREST = "the nearest station"
KNOWN_STARTS = (FROM_THE_ROW, FROM_HOME)
STARTS = (*KNOWN_STARTS, FROM_THE_AREA, FROM_THE_NEAREST)


def first_to_arrive(log: CallLog, among: Bools) -> Bools:
    """Return which responses arrived before any other of the same service on the same call.

    Args:
        log: The study's past calls.
        among: A mask of the responses that count.
    """
    rows = np.flatnonzero(among & ~np.isnan(log.waited))
    key = pd.factorize(log.service)[0][rows] * len(log) + log.history.incident_row[rows]
    order = np.lexsort((log.waited[rows], key))
    first = np.zeros(len(among), np.bool_)
    first[rows[order][np.diff(key[order], prepend=-1) != 0]] = True
    return first


def starts_of(log: CallLog) -> pd.DataFrame:
    """Return a row for each response, with all but the nearest station filled in.

    `start` is one of `STARTS`, or blank; `station` is a row of the log's stations, or -1; `service` is that of the
    stations from which it would be answered. A station is guessed only for the first of a service to arrive, since
    later units come from further off, and only among the stations of that service.

    Args:
        log: The study's past calls.
    """
    responses = log.history.responses
    has_point = responses["start_longitude"].notna().to_numpy()
    names_station = (responses["from_station"] != "").to_numpy()
    station = np.where(has_point, -1, log.home)
    start = np.select([has_point | (names_station & (station >= 0)), station >= 0], [0, 1], len(STARTS))

    services = services_of(log.stations)
    station_types = np.array([*(each.type for each in log.stations), ""], object)
    service = log.service.to_numpy(object, copy=True)
    area = log.station_rows(log.history.incidents["station"])[log.history.incident_row]
    # Where only the call says what was needed, as at a fire service's medical call, its own stations answered.
    untyped = (responses["unit_type"] == "").to_numpy() & (log.fleet_unit < 0) & ~log.service.isin(services).to_numpy()
    stand_in = np.where(station >= 0, station, area)[untyped]
    only_service = services[0] if len(services) == 1 else ""
    housed = np.where(stand_in >= 0, station_types[stand_in], only_service)
    service[untyped] = np.where(np.isin(housed, ["", HOSPITAL]), service[untyped], housed)

    may_guess = (start == len(STARTS)) & ~names_station & first_to_arrive(log, np.ones(len(start), np.bool_))
    may_guess &= pd.Series(service).isin(services).to_numpy()
    in_its_area = may_guess & (station_types[area] == service)
    station[in_its_area] = area[in_its_area]
    start[may_guess] = np.where(in_its_area[may_guess], 2, 3)

    sites = np.vstack([lonlat_of([each.point for each in log.stations]), [np.nan, np.nan]])
    lonlat = np.where(has_point[:, None], log.origin, sites[station])
    return pd.DataFrame(
        {
            "start": pd.Categorical.from_codes(start, pd.Index([*STARTS, ""])),
            "station": station,
            "service": pd.array(service, dtype="str"),
            "from_longitude": lonlat[:, 0],
            "from_latitude": lonlat[:, 1],
        }
    )


def nearest_stations(city: City, trips: pd.DataFrame) -> tuple[Ints, np.ndarray]:
    """Return the row in the city's stations that is first to each trip's call (or -1), and its median seconds.

    Args:
        city: The study in memory.
        trips: A table from `observed_trips`.
    """
    situation = city.under()
    rows = np.full(len(trips), -1)
    seconds = np.full(len(trips), np.inf)
    for service in trips["service"].unique():
        own = (trips["service"] == service).to_numpy()
        places = situation.index.snap(trips.loc[own, ["longitude", "latitude"]].to_numpy())
        found = situation.from_stations(service, places, city.model.timing(service))
        of_service = stations_serving(service, city.stations, city.units)
        rows[own] = np.array([*of_service, -1])[found.source]
        seconds[own] = found.seconds
    return rows, seconds
