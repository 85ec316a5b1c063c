"""Bringing coordinates to longitude and latitude."""

import re
from collections.abc import Callable

import numpy as np

from perds_core.domain.errors import InputError
from perds_core.support.arrays import Bools, Floats

LATITUDE = ("latitude", "lat", "latitud", "y")
LONGITUDE = ("longitude", "lon", "lng", "long", "longitud", "x")


def on_the_globe(lonlat: Floats) -> Bools:
    """Return which rows are a possible longitude and latitude.

    Args:
        lonlat: (longitude, latitude) rows, in degrees.
    """
    return (np.abs(lonlat[:, 0]) <= 180) & (np.abs(lonlat[:, 1]) <= 90)


def to_lonlat(crs: str | None) -> Callable[[Floats], Floats]:
    """Return a function from (x, y) rows in a coordinate system to (longitude, latitude) rows.

    Args:
        crs: The coordinate system, such as `EPSG:27700`, or None for degrees.

    Raises:
        InputError: If the system is not known, or names a file.
    """
    if not crs:
        return lambda xy: xy
    from pyproj import CRS, Transformer, network
    from pyproj.exceptions import ProjError

    network.set_network_enabled(False)  # type: ignore[attr-defined]
    # Old OSMnx wrote "{'init': 'epsg:4326'}" and "+init=epsg:4326".
    old_style = re.search(r"init\W+(epsg:\d+)", crs, re.IGNORECASE)
    if not old_style and re.search(r"(?i)\b(init|\w*grids|file)\s*=\s*\S*[/\\]|PARAMETERFILE", crs):
        raise InputError("A coordinate system cannot name a file. Give a code such as EPSG:27700.")
    try:
        system = CRS.from_user_input(old_style[1] if old_style else crs)
        if not (system.is_projected or system.is_geographic):
            raise ProjError(crs)
        transformer = Transformer.from_crs(system, 4326, always_xy=True)
    except ProjError:
        raise InputError(f"'{crs}' is not a known coordinate system. Give a code such as EPSG:27700.") from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def check_area_of_use(crs: str, lonlat: Floats, what: str) -> None:
    """Refuse a coordinate system that puts the places outside the area that it is made for.

    Any system turns any numbers into some place, but the wrong one seldom lands where it is used.

    Args:
        crs: The system.
        lonlat: The places, converted by it.
        what: The places in words, to begin the message.

    Raises:
        InputError: If the places lie outside the area that the system is meant for.
    """
    from pyproj import CRS

    system = CRS.from_user_input(crs)
    area = system.area_of_use
    if area is None or area.west >= area.east:
        return
    longitude, latitude = np.median(lonlat, axis=0)
    if not (area.west - 4 <= longitude <= area.east + 4 and area.south - 2 <= latitude <= area.north + 2):
        raise InputError(
            f"{what or 'The places'} would be at {latitude:.1f}, {longitude:.1f} in {crs} ({system.name}), "
            "which is outside the area that it is made for. Check the code."
        )
