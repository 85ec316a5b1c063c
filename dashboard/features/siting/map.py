"""The map of a siting answer, or of today's cover before there is one."""

from collections.abc import Sequence

import numpy as np

from dashboard.maps import palette
from dashboard.maps.coverage_map import coverage_map
from dashboard.maps.view import Dots, MapView, Pin, Swatch
from perds_core import Impact, Siting, Station
from perds_core.city import City
from perds_core.domain import Point
from perds_core.network import lonlat_of


def siting_map(city: City, found: Siting) -> MapView:
    """Return the coverage that an answer gives, with its new stations and the candidates.

    Args:
        city: The study in memory.
        found: The siting answer.
    """
    view = coverage_map(city, found.after.situation, Impact(found.before or found.after, found.after, ()), "bands", {})
    sites = found.candidates.sites[found.candidates.existing :]
    if sites:
        swatch = Swatch("Candidate", palette.INK, "dot")
        lonlat = lonlat_of([site.point for site in sites])
        view.dots = Dots(lonlat, np.zeros(len(sites), np.int16), np.full(len(sites), 1.8), (swatch,))
        view.pins += [
            Pin(site.point, "+", palette.NEW_ROAD, f"New: {site.name}", str(found.units[site.id] or ""))
            for site in found.new_sites()
        ]
        view.legend += [Swatch("New station", palette.NEW_ROAD, "pin", "+"), swatch]
    return view


def add_own_candidates(view: MapView, candidates: Sequence[Station | Point]) -> None:
    """Mark the sites that the user has clicked or uploaded.

    Args:
        view: The map.
        candidates: The sites.
    """
    points = (each.point if isinstance(each, Station) else each for each in candidates)
    view.pins += [Pin(point, "?", palette.BASE_ROUTE, "Your candidate", faded=True) for point in points]
