"""Reading OpenStreetMap's `maxspeed` in all its spellings."""

import re
from functools import lru_cache

from perds_core.domain.conventions import METRES_IN_A_MILE

KM_IN_A_MILE = METRES_IN_A_MILE / 1000
_KNOT = 1.852
_UNLIMITED_KMH = 130.0
_WALK_KMH = 7.0
_SLOWEST_KMH = 1.0
_FASTEST_KMH = 200.0

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*(km/?h|kph|kmph|km/hr|mph|mi/h|knots?|kn)?")
_ZONE = re.compile(r"zone?[:_ ]?(\d+)")
_MPH_COUNTRIES = {"gb", "uk", "us"}

# Limits implied by a country's law, as `maxspeed=DE:rural`. The key "" holds the commonest value.
_IMPLIED_KMH: dict[str, dict[str, float]] = {
    "urban": {"": 50, "ru": 60, "by": 60, "uz": 70, "za": 60, "be-bru": 30, "gb": 30 * KM_IN_A_MILE},
    "rural": {
        "": 90,
        **dict.fromkeys(["de", "at", "za", "uz"], 100),
        **dict.fromkeys(["fr", "ch", "dk", "nl", "no", "fi"], 80),
        **dict.fromkeys(["se", "be-vlg", "be-bru"], 70),
        "gb": 60 * KM_IN_A_MILE,
    },
    "trunk": {"": 100, "it": 110, "cz": 110, "hu": 110, "dk": 80},
    "motorroad": {"": 100},
    "expressway": {"": 110, "pl": 120},
    "motorway": {
        "": 130,
        **dict.fromkeys(["be", "ch", "es", "pt", "fi", "za"], 120),
        **dict.fromkeys(["ru", "by", "no", "se", "uz"], 110),
        **dict.fromkeys(["pl", "bg"], 140),
        "gb": 70 * KM_IN_A_MILE,
    },
    "living_street": {"": 20, "de": _WALK_KMH, "at": _WALK_KMH, "nl": 15},
    "bicycle_road": {"": 30},
    "cyclestreet": {"": 30},
    "nsl_single": {"": 60 * KM_IN_A_MILE},
    "nsl_dual": {"": 70 * KM_IN_A_MILE},
    "nsl_restricted": {"": 30 * KM_IN_A_MILE, "gb-wls": 20 * KM_IN_A_MILE},
    "national": {"": 60 * KM_IN_A_MILE},
    "walk": {"": _WALK_KMH},
    "none": {"": _UNLIMITED_KMH},
}


@lru_cache(maxsize=4096)
def parse_maxspeed(text: str) -> float | None:
    """Return a speed limit in km/h, or None where the text gives none (`signals`, `0`).

    Args:
        text: A `maxspeed` tag. Of several values, the lowest is taken.
    """
    parts = [part.strip() for part in re.split(r"[;|]", text.lower())]
    # In "30;40 mph" the unit is written once for both.
    in_mph = parts[-1].endswith("mph") and not parts[-1].endswith("kmph")
    speeds = [_one_speed(part, in_mph) for part in parts]
    return min((s for s in speeds if s is not None and _SLOWEST_KMH <= s <= _FASTEST_KMH), default=None)


def _one_speed(text: str, in_mph: bool) -> float | None:
    if number := _NUMBER.fullmatch(text):
        unit = number[2] or ("mph" if in_mph else "km/h")
        factor = KM_IN_A_MILE if unit in ("mph", "mi/h") else _KNOT if unit.startswith("kn") else 1.0
        return float(number[1].replace(",", ".")) * factor
    region, _, kind = text.partition(":") if ":" in text else ("", "", text)
    country = region.split("-")[0].replace("uk", "gb")
    if zone := _ZONE.fullmatch(kind) or re.fullmatch(r"(?:urban:)?(\d+)", kind):
        return float(zone[1]) * (KM_IN_A_MILE if country in _MPH_COUNTRIES else 1.0)
    limits = _IMPLIED_KMH.get(kind)
    return None if limits is None else float(limits.get(region) or limits.get(country) or limits[""])
