"""Lasting corrections to the roads. Each is kept by its place on the map, so that it fits the next import too."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError
from perds_core.domain.points import Point, check_point
from perds_core.network.columns import LIMIT_COLUMNS, typed_segments
from perds_core.network.cutting import cut_segments
from perds_core.network.geometry import Lines, great_circle_m, lonlat_of
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import Place, RoadIndex
from perds_core.network.streets import headings
from perds_core.support.arrays import Bools, Floats, Ints

CorrectionKind = Literal["join", "open", "one-way", "two-way", "speed"]

FITS_WITHIN_M = 20.0
"""How far a road may have moved, in a later import, and still be the one that was corrected."""
LONGEST_JOIN_M = 500.0
_SAME_HEADING_COSINE = 0.7
_PICKED_WITHIN_M = 100.0
_TO_THE_END_M = 3.0
_STUB_M = 1.5


class RoadCorrection(BaseModel):
    """A change to the roads themselves, which every scenario starts from.

    Attributes:
        kind: `join` two roads; `open` a road, lifting its barriers, gates and size limits; make it `one-way` or
            `two-way`; or set its `speed`.
        at: A (latitude, longitude) on the road. A correction is to that road between two junctions.
        to: For `join`, a point on the other road. For `one-way`, a point that traffic heads towards.
        kmh: For `speed`.
        street: The road's name when it was corrected.
        heading: The (east, north) direction that the road then ran in, which tells it from one that crosses it.
        fits: Whether the study's present roads have a road there. One that does not fit is kept, and does nothing.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    kind: CorrectionKind
    at: Point
    to: Point | None = None
    kmh: Annotated[float, Field(ge=1, le=200)] | None = None
    street: str = ""
    heading: tuple[float, float] | None = None
    fits: bool = True

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for point in filter(None, (self.at, self.to)):
            check_point(*point)
        if (self.kind in ("join", "one-way")) != (self.to is not None):
            raise ValueError("A join and a one-way each need a second point (to), and other corrections take none")
        if (self.kind == "speed") != (self.kmh is not None):
            raise ValueError("A speed needs kmh, and other corrections take none")
        return self

    def __str__(self) -> str:
        what = {"join": "Joined", "open": "Opened", "speed": local().speed(self.kmh or 0)}.get(self.kind)
        return f"{what or self.kind.capitalize()}: {self.street or 'a road'} at {self.at[0]:.5f}, {self.at[1]:.5f}"


def corrected(network: RoadNetwork, corrections: Sequence[RoadCorrection]) -> tuple[RoadNetwork, list[RoadCorrection]]:
    """Return a network with some corrections made, and the corrections, each saying whether it `fits`.

    Args:
        network: The roads as they were imported.
        corrections: In the order in which they were made.
    """
    tried = []
    index = RoadIndex(network)
    for correction in corrections:
        if correction.kind == "join":
            changed = _joined(network, index, correction)
            index = RoadIndex(changed) if changed else index
        else:
            changed = _retagged(network, index, correction)  # no shape changes, so the index still holds
        tried.append(correction.model_copy(update={"fits": changed is not None}))
        network = changed or network
    return network, tried


def tied_to_its_road(correction: RoadCorrection, index: RoadIndex) -> RoadCorrection:
    """Return a new correction moved onto the nearest road, with that road's name and heading.

    Args:
        correction: As the user gave it.
        index: The study's roads.

    Raises:
        InputError: If a point is far from any road, or a join is too long.
    """
    network = index.network
    points = lonlat_of([correction.at, correction.to or correction.at])
    here, there = index.pick(points).each()
    if max(here.gap_m, there.gap_m * (correction.kind == "join")) > _PICKED_WITHIN_M:
        raise InputError(
            f"There is no road within {local().near(_PICKED_WITHIN_M)} of that point. Is its latitude first?"
        )
    if correction.to and np.array_equal(*points) and correction.kind == "one-way":
        raise InputError("Give two different points, in the direction that traffic goes.")
    if correction.kind == "one-way":
        here = _heading_that_way(index, points, here)
    tied: dict[str, object] = {"street": network.name_of(here.segment), "at": network.point_on(*here[:2])}
    if correction.kind != "join":
        heading = headings(network, np.array([here.segment]), here.fraction)[0]
        return correction.model_copy(update=tied | {"heading": tuple(heading.round(3).tolist())})
    if great_circle_m(*points) > LONGEST_JOIN_M:
        raise InputError(f"A join is at most {local().near(LONGEST_JOIN_M)} long. Try a longer road in a scenario.")
    is_a_junction = len(index.near(points[0], _TO_THE_END_M).segment) > 1
    if here.segment == there.segment and (not is_a_junction or great_circle_m(*points) > _TO_THE_END_M):
        raise InputError("Both points are on the same road. Choose one on each of the two roads.")
    return correction.model_copy(update=tied | {"to": network.point_on(*there[:2])})


def _heading_that_way(index: RoadIndex, points: Floats, nearest: Place) -> Place:
    """At a junction, the middle of the road that leaves it towards the second point."""
    network = index.network
    near = index.near(points[0], nearest.gap_m + _TO_THE_END_M).segment
    if len(near) < 2:
        return nearest
    here, there = network.plane.project(points)
    ways = network.plane.project(network.lines.point_at(near, np.full(len(near), 0.5))) - here
    along = ways @ (there - here) / np.linalg.norm(ways, axis=1).clip(1e-9)
    return Place(int(near[along.argmax()]), 0.5, 0.0)


def _joined(network: RoadNetwork, index: RoadIndex, correction: RoadCorrection) -> RoadNetwork | None:
    assert correction.to is not None
    places = index.pick(lonlat_of([correction.at, correction.to]))
    if places.gap_m.max() > FITS_WITHIN_M:
        return None
    to_an_end_m = np.minimum(places.fraction, 1 - places.fraction) * network.length_m[places.segment]
    fraction = np.where(to_an_end_m < _TO_THE_END_M, places.fraction.round(), places.fraction)
    segment = places.segment
    if segment[0] == segment[1]:  # the two roads all but touch, so the second is the nearest other one
        others = index.pick(lonlat_of([correction.to]), network.on_land & (np.arange(len(network)) != segment[0]))
        if others.gap_m[0] > FITS_WITHIN_M:
            return None
        segment[1], fraction[1] = others.segment[0], others.fraction[0]
    cutting = cut_segments(network, segment, fraction)
    if cutting.node[0] == cutting.node[1]:
        return network
    line = Lines.of([cutting.network.node_lonlat[cutting.node]])
    link = network.segments.iloc[segment[:1]][["road_class", "name", "forward_kmh", "backward_kmh"]].assign(
        start=cutting.node[0],
        end=cutting.node[1],
        length_m=line.length_m,
        forward=True,
        backward=True,
        bridge=False,
        tunnel=False,
    )
    return cutting.network.with_segments(link, line)


def _retagged(network: RoadNetwork, index: RoadIndex, correction: RoadCorrection) -> RoadNetwork | None:
    among = network.on_land
    if correction.heading:
        near = index.near(lonlat_of([correction.at])[0], FITS_WITHIN_M)
        along = headings(network, near.segment, near.fraction) @ correction.heading
        among = np.isin(np.arange(len(network)), near.segment[np.abs(along) >= _SAME_HEADING_COSINE])
    [place] = index.pick(lonlat_of([correction.at]), among).each()
    if not among.any() or place.gap_m > FITS_WITHIN_M:
        return None

    rows, is_reversed = _with_its_stubs(network, place.segment)
    values: dict[str, object] = {"forward_kmh": correction.kmh, "backward_kmh": correction.kmh}
    if correction.kind == "open":
        values = {"status": "", "gates": 0.0, **dict.fromkeys(LIMIT_COLUMNS, np.inf)}
    elif correction.kind == "two-way":
        values = {"forward": True, "backward": True}
    elif correction.to:
        here, there = network.plane.project(lonlat_of([correction.at, correction.to]))
        is_forward = headings(network, np.array([place.segment]), place.fraction)[0] @ (there - here) > 0
        values = {"forward": is_reversed != is_forward, "backward": is_reversed == is_forward}
    columns = {name: np.array(network.segments[name], object) for name in values}
    for name, value in values.items():
        columns[name][rows] = value
    return replace(network, segments=typed_segments(network.segments.assign(**columns)))


def _with_its_stubs(network: RoadNetwork, segment: int) -> tuple[Ints, Bools]:
    """A segment, with the stubs that stand for the barriers at its ends; and whether each is drawn against it."""
    own = network.ends[segment]
    is_obstacle = (network.segments["gates"].to_numpy() > 0) | (network.segments["status"] != "").to_numpy()
    is_obstacle |= np.isfinite(network.segments[list(LIMIT_COLUMNS)].to_numpy()).any(axis=1)
    stubs = np.flatnonzero(is_obstacle & (network.length_m < _STUB_M) & np.isin(network.ends, own).any(axis=1))
    stubs = stubs[stubs != segment]
    return np.append(segment, stubs), np.append(False, (network.ends[stubs] == own).any(axis=1))
