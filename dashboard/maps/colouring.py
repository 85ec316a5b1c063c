"""Colouring streets by a result."""

import numpy as np

from dashboard.maps import palette
from dashboard.maps.view import StreetColours, Swatch
from dashboard.wording.quantities import clock
from perds_core import Coverage, Impact
from perds_core.network import great_circle_m, lonlat_of

_NOTICEABLE_SECONDS = 5


def by_travel_time(coverage: Coverage) -> StreetColours:
    """Return the streets in bands of travel time, at a half, one and one and a half times the target.

    Args:
        coverage: The coverage.
    """
    limits = coverage.within_seconds * np.array([0.5, 1, 1.5])
    half, full, late = map(clock, limits)
    seconds = coverage.streets.seconds
    network = coverage.situation.index.network
    # A motorway that enters from beyond the map cannot be reached, but nobody lives on it.
    unreachable = np.where(network.has_frontage[network.pieces.segment], 4, -1)
    return StreetColours(
        np.where(np.isinf(seconds), unreachable, np.searchsorted(limits, seconds)).astype(np.int16),
        (
            Swatch(f"Up to {half}", palette.WELL_WITHIN),
            Swatch(f"{half} to {full}", palette.WITHIN),
            Swatch(f"{full} to {late}", palette.LATE),
            Swatch(f"Over {late}", palette.VERY_LATE),
            Swatch("Unreachable", palette.UNREACHABLE),
        ),
    )


def by_change(impact: Impact) -> StreetColours:
    """Return the streets in bands of how much slower or quicker a scenario makes them.

    Args:
        impact: A scenario's coverage beside the base's.
    """
    seconds = impact.street_change_seconds
    bands = [
        (seconds == np.inf, Swatch("Cut off", palette.UNREACHABLE)),
        (seconds > 180, Swatch("Over 3 min slower", palette.VERY_LATE)),
        (seconds > 60, Swatch("1 to 3 min slower", palette.LATE)),
        (seconds > _NOTICEABLE_SECONDS, Swatch("Up to 1 min slower", palette.SLIGHTLY_LATE)),
        (seconds < -60, Swatch("Over 1 min quicker", palette.WELL_WITHIN)),
        (seconds < -_NOTICEABLE_SECONDS, Swatch("Up to 1 min quicker", palette.WITHIN)),
    ]
    row = np.select([mask for mask, _ in bands], range(len(bands)), -1)
    return StreetColours(row.astype(np.int16), tuple(swatch for _, swatch in bands))


def by_first_due(coverage: Coverage) -> StreetColours:
    """Return the streets in the colour of the station that reaches them first.

    With more stations than colours, each takes the colour whose nearest user is furthest away.

    Args:
        coverage: The coverage.
    """
    lonlat = lonlat_of([station.point for station in coverage.stations])
    nearest_user = np.full((len(palette.DISTINCT), len(lonlat)), np.inf)
    swatches = []
    for row, station in enumerate(coverage.stations):
        colour = int(nearest_user[:, row].argmax())
        nearest_user[colour] = np.minimum(nearest_user[colour], great_circle_m(lonlat, lonlat[row]))
        swatches.append(Swatch(station.name, palette.DISTINCT[colour]))
    return StreetColours(coverage.streets.source.astype(np.int16), tuple(swatches))
