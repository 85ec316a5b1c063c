"""What a node's OpenStreetMap tags do to an emergency vehicle."""

from collections.abc import Mapping
from typing import NamedTuple

from perds_core.network.sizes import LIMIT_TAGS, NO_LIMITS, Limits, limits_of

_PASSED = {"", "no", "none", "cattle_grid", "toll_booth", "toll_gantry", "border_control", "checkpoint", "entrance"}
_PASSED |= {"sally_port", "arch", "archway", "kerb", "height_restrictor", "width_restrictor", "coupure", "spikes"}
_PASSED |= {"bus_trap", "sump_buster", "bump", "speed_bump", "chicane"}
_POSTS = {"bollard", "bollards", "post"}
_FIXED = {*_POSTS, "block", "blocks", "jersey_barrier", "concrete_block", "planter", "tank_trap"}
_FIXED |= {"wall", "city_wall", "retaining_wall", "fence", "hedge", "guard_rail", "cable_barrier", "handrail", "ditch"}
_FIXED |= {"debris", "log", "rock", "rocks", "stone", "boulder", "berm", "earth_bank", "tyres", "step"}
_FIXED |= {"stile", "horse_stile", "turnstile", "full-height_turnstile", "kissing_gate", "wicket_gate"}
_FIXED |= {"cycle_barrier", "motorcycle_barrier"}
_MOVES = {"removable", "rising", "foldable", "folding", "retractable", "flexible", "automatic", "openable", "unlocked"}
_YES = {"yes", "designated", "official", "permissive", "destination"}
_WITH_A_KEY = {"private", "delivery", "permit", "emergency"}

OBSTACLE_TAGS = ("barrier", *LIMIT_TAGS)
"""A node with none of these is no obstacle."""


class Obstacle(NamedTuple):
    """Something on a road that stops vehicles, delays them as a gate does, or limits their size."""

    blocks: bool
    is_gate: bool
    limits: Limits


def classify_node(node_tags: Mapping[str, str]) -> Obstacle | None:
    """Return the obstacle that a node's tags describe, or None if every vehicle passes freely.

    A barrier of a kind that is not known counts as a gate.

    Args:
        node_tags: Its OpenStreetMap tags.
    """
    tags = {key: value.strip().lower() for key, value in node_tags.items()}
    kinds = {kind.strip() for kind in tags.get("barrier", "").split(";")} - _PASSED
    limits = limits_of(tags)
    for_cars = tags.get("motorcar", tags.get("motor_vehicle", ""))
    if "barrier" in tags and tags.get("emergency") == "no":
        return Obstacle(blocks=True, is_gate=False, limits=limits)
    can_move = _can_move(tags, for_cars, has_a_lock=kinds <= _POSTS and tags.get("bollard") != "fixed")
    # Fixed posts that cars may pass only narrow the road.
    narrows_only = kinds <= _FIXED and for_cars in _YES - {"destination"} and tags.get("bollard") not in _MOVES
    if not kinds or narrows_only:
        return None if limits == NO_LIMITS else Obstacle(blocks=False, is_gate=False, limits=limits)
    blocks = bool(kinds & _FIXED) and not can_move
    # The width between posts no longer matters once one is taken out.
    own_limits = limits._replace(max_width_m=NO_LIMITS.max_width_m) if kinds & _FIXED else limits
    return Obstacle(blocks=blocks, is_gate=not blocks, limits=own_limits)


def _can_move(tags: Mapping[str, str], for_cars: str, *, has_a_lock: bool) -> bool:
    how = {tags.get(key) for key in ("bollard", "block", "cycle_barrier:installation")}
    for_crews = any(tags.get(key) in _YES | _WITH_A_KEY for key in ("emergency", "psv", "bus"))
    with_a_key = (has_a_lock and for_cars in _WITH_A_KEY | {"destination"}) or "emergency" in (
        tags.get("access"),
        tags.get("vehicle"),
    )
    return bool(how & _MOVES) or tags.get("removable") == "yes" or for_crews or with_a_key
