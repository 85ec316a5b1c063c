"""Which OpenStreetMap ways an emergency vehicle may use, in which direction, and how fast.

Every OSM source (files, downloads, OSMnx graphs) goes through `classify_way`.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from perds_core.domain.road_classes import CLASS_SPEEDS_KMH, EMERGENCY_PATH, UNKNOWN_CLASS
from perds_core.network.columns import FERRY, FOOT_FERRY, IMPASSABLE, SEASONAL
from perds_core.network.sizes import LIMIT_TAGS, limits_of, parse_metres
from perds_core.network.speeds import parse_maxspeed

_PATHS = {"footway", "path", "pedestrian", "cycleway", "bridleway", "track"}
_NEVER_DRIVEN = {"steps", "corridor", "elevator", "platform", "bus_guideway", "raceway", "via_ferrata"}
_NOT_BUILT = {"construction", "proposed", "planned", "abandoned", "disused", "razed"}
_YES = {"yes", "designated", "official", "permissive", "destination", "true", "1"}
_FORWARD = {"yes", "true", "1"}
_BACKWARD = {"-1", "reverse"}
_BOTH = {"no", "false", "0", "alternating"}
_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_BUS_KEYS = ("psv", "bus", "psv:lanes", "bus:lanes")
_ONEWAY_EXCEPTIONS = ("oneway:emergency", "oneway:psv", "oneway:bus")
_BUS_LANE_KEYS = ("busway", "busway:left", "busway:right", "busway:both")
_LANE_FORMS = ("{}", "{}:lanes", "lanes:{}")
_CONTRAFLOW_KEYS = tuple(form.format(mode) for mode in ("emergency", "psv", "bus") for form in _LANE_FORMS)
_SEASONAL_KEYS = ("seasonal", "winter_road", "ice_road")
_CONDITIONAL_KEYS = tuple(f"{key}:conditional" for key in _ACCESS_KEYS)
_SHUT_IN_SEASON = r"no\s*@\s*\(?\s*(winter|snow|(oct|nov|dec)\w*[ \d]*-[ \d]*(feb|mar|apr|may|jun))[^:]*$"
_FERRY_ROUTES = ("ferry", "shuttle_train")
_FERRY_KMH = 15.0
# A width mapped on a through road is too often that of one lane, or a count of them.
_NARROW_CLASSES = {"residential", "living_street", "service", "unclassified", *_PATHS}
_SPEED_KEYS = ("maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed")

NOT_A_HIGHWAY = "river, railway or ferry"
OSM_CLASSES = {*CLASS_SPEEDS_KMH, *_PATHS, *_NEVER_DRIVEN, *_NOT_BUILT}
RULE_TAGS = (
    *("highway", "area", "service", "emergency", "junction", "bridge", "tunnel"),
    *("maxspeed:forward", "maxspeed:backward"),
    *_ACCESS_KEYS,
    *_ONEWAY_KEYS,
    *_BUS_KEYS,
    *_ONEWAY_EXCEPTIONS,
    *_BUS_LANE_KEYS,
    *_SPEED_KEYS,
    *(f"{key}:{way}" for key in _CONTRAFLOW_KEYS for way in ("forward", "backward")),
    *_SEASONAL_KEYS,
    *_CONDITIONAL_KEYS,
    *("impassable", "smoothness", "status", "surface", "width", "route", "ferry", "foot", "hgv"),
    *LIMIT_TAGS,
)
"""Every tag that `classify_way` reads."""


class Road(NamedTuple):
    """A usable way. Directions are relative to the order of its nodes; a speed of None is not known."""

    road_class: str
    forward: bool
    backward: bool
    forward_kmh: float | None
    backward_kmh: float | None
    bridge: bool
    tunnel: bool
    elevated: bool = False
    status: str = ""
    max_height_m: float = math.inf
    max_width_m: float = math.inf
    max_weight_t: float = math.inf


def classify_way(way_tags: Mapping[str, str]) -> Road | str:
    """Return the road that a way's tags describe, or the reason why the way is left out.

    Args:
        way_tags: Its OpenStreetMap tags.
    """
    tags = {key: value.strip().lower() for key, value in way_tags.items()}
    highway = tags.get("highway", "")
    if tags.get("route") in _FERRY_ROUTES and highway != "service":  # that is the ramp
        return _ferry(tags)
    if not highway:
        return NOT_A_HIGHWAY
    if reason := _why_not_usable(highway, tags):
        return reason
    is_bridge = tags.get("bridge", "no") not in _BOTH
    height_m, width_m, weight_t = limits_of(tags)
    if highway in _NARROW_CLASSES and "width" in tags:
        width_m = min(width_m, parse_metres(tags["width"]))
    return Road(
        highway if highway in CLASS_SPEEDS_KMH else EMERGENCY_PATH,
        *_directions(highway, tags),
        _speed(tags, "maxspeed:forward"),
        _speed(tags, "maxspeed:backward"),
        bridge=is_bridge,
        tunnel=tags.get("tunnel", "no") not in {*_BOTH, "building_passage"},
        elevated=is_bridge,
        status=_status(tags),
        max_height_m=height_m,
        max_width_m=width_m,
        max_weight_t=weight_t,
    )


def _ferry(tags: Mapping[str, str]) -> Road:
    """One that says nothing of vehicles carries them, unless it speaks of people on foot."""
    access = next((tags[key] for key in ("emergency", *_ACCESS_KEYS[:-1], "hgv") if key in tags), None)
    for_people = "foot" in tags or tags.get("ferry") in _PATHS or tags.get("access") == "no"
    carries_vehicles = not for_people if access is None else access != "no"
    status = FERRY if carries_vehicles else FOOT_FERRY
    road = Road(UNKNOWN_CLASS, *_directions("", tags), _FERRY_KMH, _FERRY_KMH, False, False, status=status)
    return road._replace(**limits_of(tags)._asdict())


def _status(tags: Mapping[str, str]) -> str:
    if tags.get("impassable") in _YES or "impassable" in (tags.get("smoothness"), tags.get("status")):
        return IMPASSABLE
    is_seasonal = any(tags.get(key, "no") != "no" for key in _SEASONAL_KEYS) or tags.get("surface") in ("ice", "snow")
    is_shut_in_season = any(re.search(_SHUT_IN_SEASON, tags.get(key, "")) for key in _CONDITIONAL_KEYS)
    return SEASONAL if is_seasonal or is_shut_in_season else ""


def _why_not_usable(highway: str, tags: Mapping[str, str]) -> str | None:
    if highway in _NOT_BUILT:
        return "not built, or disused"
    if highway in _NEVER_DRIVEN:
        return "footway, path or steps" if highway == "steps" else "not a road"
    if highway not in CLASS_SPEEDS_KMH and highway not in _PATHS:
        return "not a road"
    if tags.get("emergency") == "no":
        return "closed to emergency vehicles"

    for_emergencies = (
        tags.get("emergency") in _YES
        or "emergency" in tags.get("service", "")
        or any(tags.get(key) == "emergency" for key in _ACCESS_KEYS)
    )
    for_buses = highway == "busway" or any(_YES & set(tags.get(key, "").split("|")) for key in _BUS_KEYS)
    if highway in _PATHS and not for_emergencies:
        for_cars = tags.get("motorcar", tags.get("motor_vehicle")) in _YES
        if not (highway in ("track", "pedestrian") and (for_cars or for_buses)):
            return "farm or forest track" if highway == "track" else "footway, path or steps"

    if tags.get("area") == "yes":
        return "a square or yard, not a line"
    access = next((tags[key] for key in _ACCESS_KEYS if key in tags), "yes")
    if access == "no" and not (for_emergencies or for_buses):
        return "closed to all vehicles"
    if tags.get("oneway") == "reversible":
        return "direction changes during the day"
    return None


def _directions(highway: str, tags: Mapping[str, str]) -> tuple[bool, bool]:
    oneway = tags.get("oneway:emergency", "")
    if oneway not in _FORWARD | _BACKWARD | _BOTH:
        oneway = next((tags[key] for key in _ONEWAY_KEYS if key in tags), "")
        if oneway and _has_contraflow(tags, "forward" if oneway in _BACKWARD else "backward"):
            oneway = "no"
        if not oneway and any(tags.get(key) == "no" for key in _ONEWAY_EXCEPTIONS):
            oneway = "no"
    if oneway in _BACKWARD:
        return False, True
    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return True, not (oneway in _FORWARD or (implied and oneway not in _BOTH))


def _has_contraflow(tags: Mapping[str, str], against: str) -> bool:
    lanes = (lane for key in _CONTRAFLOW_KEYS for lane in tags.get(f"{key}:{against}", "").split("|"))
    return (
        any(tags.get(key) == "no" for key in _ONEWAY_EXCEPTIONS)
        or any(tags.get(key, "").startswith("opposite") for key in _BUS_LANE_KEYS)
        or any(lane in _YES or lane == "2" for lane in lanes)
    )


def _speed(tags: Mapping[str, str], directed_key: str) -> float | None:
    # On a minor road, "none" means that no sign is posted.
    no_limit_counts = tags["highway"].removesuffix("_link") in ("motorway", "trunk", "primary")
    texts = (tags[key] for key in (directed_key, *_SPEED_KEYS) if key in tags)
    speeds = (parse_maxspeed(text) for text in texts if no_limit_counts or text != "none")
    return next((speed for speed in speeds if speed is not None), None)
