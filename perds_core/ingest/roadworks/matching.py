"""Finding the roads, and the direction on them, that a row of roadworks names."""

import re
from typing import Any

import numpy as np
import shapely

from perds_core.domain.errors import InputError, ScenarioError
from perds_core.network.geometry import great_circle_m
from perds_core.network.snapping import Place
from perds_core.network.streets import COMPASS, heading_towards, headings, other_carriageway
from perds_core.scenario.selection import RoadFinder
from perds_core.support.arrays import Floats
from perds_core.support.text import fold, squash

AS_DRAWN = "as drawn"
"""The direction of works on one side only, whose line runs with the traffic."""
_STEP_M = 15
_ON_THE_LINE_M = 25
_BOTH = r"(all|both|two|bi)(ways?|directions?|directional|lanes)?"
_ONE_WAY = {"onedirection", "oneway", "undefined", "innerloop", "outerloop"}
_INITIALS = dict(zip(("n", "ne", "e", "se", "s", "sw", "w", "nw"), COMPASS, strict=True))


def direction_in(text: str) -> str:
    """Return `both`, a point of the compass, `AS_DRAWN`, or blank if the text does not say.

    Args:
        text: Such as `ALL`, `NB`, `Eastbound` or `NB/SB`.

    Raises:
        InputError: If it is not a direction.
    """
    if squash(text) in ("", "unknown"):
        return ""
    if re.fullmatch(_BOTH, squash(text)):
        return "both"
    if squash(text) in _ONE_WAY:
        return AS_DRAWN
    parts = re.split(r"\band\b|(?<=b)\s+|(?<=bound)\s+|[&,;+]|/(?!b\b)", fold(text))
    names = {re.sub(r"(bound|b)?(only)?$", "", squash(part)) for part in parts} - {""}
    found = {_INITIALS.get(name, name) for name in names}
    if not found or not found <= set(COMPASS):
        raise InputError(f"'{text}' is not a direction. Use both, or a point of the compass such as north or NB.")
    return found.pop() if len(found) == 1 else "both"


def roads_of(finder: RoadFinder, shape: Any, street: str, direction: str) -> list[dict[str, Any]]:
    """Return the fields that name each of a row's roads in a scenario.

    Args:
        finder: Finds the study's roads.
        shape: Its point, line or outline in degrees; or None.
        street: Its street; or blank.
        direction: From `direction_in`.

    Raises:
        ScenarioError: If a line follows no road.
    """
    named = {"street": street} if street else {}
    named |= {"direction": direction} if direction in COMPASS else {}
    if shape is None:
        return [named]
    found: list[dict[str, Any]] = []
    for part in shapely.get_parts(shape):
        if part.geom_type == "Polygon":
            found.append({"area": shapely.get_coordinates(part.exterior)[:, ::-1].tolist(), **named})
        elif part.geom_type == "Point":
            found.append({"at": (part.y, part.x), **named})
        else:
            found += _along(finder, part, direction)
    if not found:
        raise ScenarioError(
            "Its line does not follow any road" + (" in that direction." if direction in COMPASS else ".")
        )
    return found


def _along(finder: RoadFinder, line: Any, direction: str) -> list[dict[str, Any]]:
    """The segments that a drawn line follows, and not those that it only crosses."""
    corners = shapely.get_coordinates(line)
    steps = int(np.clip(great_circle_m(corners[1:], corners[:-1]).sum() / _STEP_M, 3, 5000))
    shares = (np.arange(steps) + 0.5) / steps
    samples = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
    places = finder.index.pick(samples, None)
    travel = _travel_along(finder.network.plane.project(samples), direction)
    lengths = finder.network.length_m
    found = []
    for segment in dict.fromkeys(places.segment[places.gap_m < _ON_THE_LINE_M].tolist()):
        own = np.flatnonzero((places.segment == segment) & (places.gap_m < _ON_THE_LINE_M))
        runs_along = np.ptp(places.fraction[own]) * lengths[segment] > 4
        is_short_and_under_it = lengths[segment] < 2 * _STEP_M and 0.2 < places.fraction[own[0]] < 0.8
        if runs_along or is_short_and_under_it:
            middle = own[len(own) // 2]
            [place] = places.take(np.array([middle])).each()
            found += _sides(finder, place, direction, travel[middle])
    return found


def _travel_along(xy: Floats, direction: str) -> Floats:
    """The way that traffic runs at each point of a line. A road called northbound bends east and west on its way."""
    forward = np.gradient(xy, axis=0)
    if direction not in COMPASS:
        return np.asarray(forward)
    overall = (xy[-1] - xy[0]) / max(np.linalg.norm(xy[-1] - xy[0]), 1e-9)
    [[_, is_drawn_backwards]] = heading_towards(overall[None], direction)
    return np.asarray(-forward if is_drawn_backwards else forward)


def _sides(finder: RoadFinder, place: Place, direction: str, travel: Floats) -> list[dict[str, Any]]:
    """A line down the middle of a divided road may be nearer to either half."""
    if not direction:
        return [{"at": finder.point_of(place)}]
    halves = [place, *filter(None, [other_carriageway(finder.index, place)])]
    if direction == "both":
        return [{"at": finder.point_of(half)} for half in halves]
    heading = COMPASS[round(np.degrees(np.arctan2(*travel)) / 45) % 8]
    for half in halves:
        forward = headings(finder.network, np.array([half.segment]), half.fraction)
        if (heading_towards(forward, heading) & finder.network.allowed[half.segment]).any():
            return [{"at": finder.point_of(half), "direction": heading}]
    return []
