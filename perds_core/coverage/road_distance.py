"""How far places are by road from the nearest station, as insurers measure it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from perds_core.city.city import City
from perds_core.city.situation import Situation
from perds_core.domain.errors import MissingDataError
from perds_core.domain.requirements import Need
from perds_core.network.snapping import Places
from perds_core.routing.router import Router
from perds_core.support.arrays import Floats

_A_METRE_A_SECOND_KMH = 3.6


def metres_from_stations(city: City, need: Need, lonlat: Floats) -> Floats:
    """Return the shortest way to some points from a station that has a kind of unit; infinite where there is none.

    Args:
        city: The study in memory.
        need: The kind of unit. For one that names only a service, any of its stations will do.
        lonlat: Each point's (longitude, latitude).

    Raises:
        MissingDataError: If no station has such a unit.
    """
    units = [unit for unit in city.units if need.fits(unit)]
    situation = city.under(service=need.service or (units[0].type if units else None))
    if need.is_plain:
        _, sources = situation.stations_of(need.service)
    else:
        homes = {unit.station for unit in units}
        sources = situation.station_places.take(np.array([each.id in homes for each in city.stations], np.bool_))
    if not len(sources):
        raise MissingDataError(f"No station is known to have such a unit ({need.name}). Give classes on the Data page.")
    return metres_from(situation, sources)(situation.index.snap(lonlat))


def metres_from(situation: Situation, sources: Places) -> Callable[[Places], Floats]:
    """Return a function that gives the shortest way to any places from the nearest of some; infinite if there is none.

    Args:
        situation: The city under a scenario.
        sources: Where the ways start.
    """
    by_length = replace(situation.conditions, seconds=situation.conditions.metres, off_road_kmh=_A_METRE_A_SECOND_KMH)
    tree = Router(situation.graph, by_length).tree(sources)
    return lambda places: tree.reach(places).seconds
