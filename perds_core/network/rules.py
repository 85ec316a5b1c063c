"""Which OpenStreetMap ways an emergency vehicle may use, in which direction, and how fast.

Every OSM source (files, downloads, OSMnx graphs) goes through `classify_way`.
"""

from collections.abc import Mapping
from typing import NamedTuple

from perds_core.domain.road_classes import CLASS_SPEEDS_KMH, EMERGENCY_PATH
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
_BUS_LANE_KEYS = ("busway", "busway:left", "busway:right")
_SPEED_KEYS = ("maxspeed", "maxspeed:type", "source:maxspeed", "zone:maxspeed")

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


def classify_way(way_tags: Mapping[str, str]) -> Road | str:
    """Return the road that a way's tags describe, or the reason why the way is left out.

    Args:
        way_tags: Its OpenStreetMap tags.
    """
    tags = {key: value.strip().lower() for key, value in way_tags.items()}
    highway = tags.get("highway", "")
    if reason := _why_not_usable(highway, tags):
        return reason
    return Road(
        highway if highway in CLASS_SPEEDS_KMH else EMERGENCY_PATH,
        *_directions(highway, tags),
        _speed(tags, "maxspeed:forward"),
        _speed(tags, "maxspeed:backward"),
        bridge=tags.get("bridge", "no") not in _BOTH,
        tunnel=tags.get("tunnel", "no") not in {*_BOTH, "building_passage"},
    )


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
        contraflow = any(tags.get(key) == "no" for key in _ONEWAY_EXCEPTIONS) or any(
            tags.get(key, "").startswith("opposite") for key in _BUS_LANE_KEYS
        )
        oneway = "no" if contraflow else next((tags[key] for key in _ONEWAY_KEYS if key in tags), "")
    if oneway in _BACKWARD:
        return False, True
    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return True, not (oneway in _FORWARD or (implied and oneway not in _BOTH))


def _speed(tags: Mapping[str, str], directed_key: str) -> float | None:
    # On a minor road, "none" means that no sign is posted.
    no_limit_counts = tags["highway"].removesuffix("_link") in ("motorway", "trunk", "primary")
    texts = (tags[key] for key in (directed_key, *_SPEED_KEYS) if key in tags)
    speeds = (parse_maxspeed(text) for text in texts if no_limit_counts or text != "none")
    return next((speed for speed in speeds if speed is not None), None)
