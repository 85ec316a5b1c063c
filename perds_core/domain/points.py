"""Points on the globe, as people give them."""

import math
import re

from perds_core.domain.errors import InputError

Point = tuple[float, float]
"""Latitude, then longitude, in degrees."""


def check_point(latitude: float, longitude: float) -> Point:
    """Return a point, having checked that it is on the globe.

    Args:
        latitude: Degrees north.
        longitude: Degrees east.

    Raises:
        InputError: If either is out of range.
    """
    if not (math.isfinite(latitude) and -90 <= latitude <= 90):
        raise InputError(f"Latitude {latitude} is not between -90 and 90. Give latitude first, in degrees.")
    if not (math.isfinite(longitude) and -180 <= longitude <= 180):
        raise InputError(f"Longitude {longitude} is not between -180 and 180. Give it in degrees.")
    return float(latitude), float(longitude)


def parse_point(text: str) -> Point:
    """Read a point from text.

    Args:
        text: `LAT,LON` in degrees, perhaps in brackets.

    Raises:
        InputError: If it is not two numbers on the globe.
    """
    parts = re.split(r"\s*[,;]\s*|\s+", text.replace("−", "-").strip().strip("()[]").strip())
    try:
        latitude, longitude = map(float, parts)
    except ValueError:
        raise InputError(f"'{text}' is not a point. Write LAT,LON, such as -29.9027,-71.2519.") from None
    return check_point(latitude, longitude)
