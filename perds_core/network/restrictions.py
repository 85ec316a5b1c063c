"""What an OpenStreetMap turn restriction means for an emergency vehicle."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

Member = tuple[str, int, str]
"""Of a relation: `n`, `w` or `r`; its id; and its role."""

EXEMPT = "it does not bind emergency vehicles"
_KEYS = ("restriction:emergency", "restriction:motorcar", "restriction:motor_vehicle", "restriction")
_TYPES = ("restriction", "restriction:motorcar", "restriction:motor_vehicle")
# Where a bus may turn, so may a crew, as with contraflow lanes.
_EXEMPTIONS = {"emergency", "psv", "bus", "motorcar", "motor_vehicle", "vehicle"}


class Restriction(NamedTuple):
    """From some ways, through a node, a vehicle may not take some others; or may take `only` those."""

    from_ways: tuple[int, ...]
    via_node: int
    to_ways: tuple[int, ...]
    only: bool
    is_u_turn: bool


def classify_restriction(relation_tags: Mapping[str, str], members: Sequence[Member]) -> Restriction | str:
    """Return the restriction that a relation describes; or `EXEMPT`; or the reason why it is not modelled.

    Args:
        relation_tags: Its OpenStreetMap tags.
        members: Its members.
    """
    tags = {key: value.strip().lower() for key, value in relation_tags.items()}
    exempt = {mode.strip() for mode in tags.get("except", "").replace(",", ";").split(";")}
    if tags.get("type") not in _TYPES or exempt & _EXEMPTIONS:
        return EXEMPT
    kind = next((tags[key] for key in _KEYS if key in tags), "")
    at_some_hours = "hour_on" in tags or "day_on" in tags or "time" in tags
    if at_some_hours or (not kind and any(f"{key}:conditional" in tags for key in _KEYS)):
        return "it holds only at some hours"
    if not kind.startswith(("no_", "only_")) or kind.endswith("_on_red"):
        return EXEMPT if kind or any(key.startswith("restriction:") for key in tags) else "it names no turn"

    def having(role: str, member_type: str) -> tuple[int, ...]:
        return tuple(number for own_type, number, own_role in members if (own_type, own_role) == (member_type, role))

    if having("via", "w"):
        return "it passes along a way, not through one junction"
    via = having("via", "n")
    if not (len(via) == 1 and having("from", "w") and having("to", "w")):
        return "it lacks its from, via or to"
    only = kind.startswith("only_")
    return Restriction(having("from", "w"), via[0], having("to", "w"), only, is_u_turn=kind.endswith("u_turn"))
