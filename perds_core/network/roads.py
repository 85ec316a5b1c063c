"""A road network as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from perds_core.domain.points import Point
from perds_core.domain.road_classes import MOTORWAYS
from perds_core.network.columns import BARRIER, FERRY, FOOT_FERRY, typed_segments
from perds_core.network.geometry import Lines, Plane
from perds_core.support.arrays import Bools, Floats, Ints, expand_counts

PIECE_M = 100.0
# A part of the network this large is a place of its own, such as an island, and not a stray fragment.
_SIZEABLE_SEGMENTS = 200
_SIZEABLE_SHARE = 0.25
_NEAR_A_NAME_M = 1000

NO_TURNS: Ints = np.empty((0, 2), np.int64)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Segments cut into equal parts of at most `PIECE_M`: the unit in which streets are weighed and coloured."""

    segment: Ints
    middle: Floats
    length_m: Floats
    lines: Lines


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Road segments between numbered junctions.

    A segment runs from its `start` to its `end` node and may be driven `forward`, `backward` or both. Arrays
    of shape (segments, 2) hold one value per direction; flattened, they are indexed by *edge*, which is
    `2 * segment` forwards and `2 * segment + 1` backwards. A speed of NaN means the class's default.

    An *arm* of a junction has the number of the edge that leaves by it. `banned_turns` has a row for each turn that
    is not allowed: the arm that a vehicle comes in by, and the arm that it may then not leave by.
    """

    segments: pd.DataFrame
    lines: Lines
    credit: str = ""
    banned_turns: Ints = field(default_factory=NO_TURNS.copy)

    @classmethod
    def build(cls, segments: pd.DataFrame, lines: Lines, credit: str = "", banned_turns: Ints = NO_TURNS) -> Self:
        """Make a network, numbering its nodes from 0.

        Args:
            segments: `SEGMENT_COLUMNS`, with any labels for `start` and `end`. A missing length is measured.
            lines: Each segment's shape.
            credit: Whose data it is.
            banned_turns: Rows of the arm in and the arm out.
        """
        lines = lines.across_the_antimeridian()
        ends, _ = pd.factorize(segments[["start", "end"]].to_numpy().ravel())
        ends = _joined_at_the_antimeridian(ends, lines)
        given = segments.get("length_m", np.nan)
        table = segments.assign(
            start=ends[0::2], end=ends[1::2], length_m=np.where(pd.isna(given), lines.length_m, given)
        )
        return cls(typed_segments(table), lines, credit, banned_turns)

    def __len__(self) -> int:
        return len(self.segments)

    @cached_property
    def ends(self) -> Ints:
        """Each segment's start and end node. Flattened, each edge's first node."""
        return np.ascontiguousarray(self.segments[["start", "end"]].to_numpy(np.int64))

    @cached_property
    def allowed(self) -> Bools:
        """Whether one-way rules let each edge be driven, as (segments, 2)."""
        return np.ascontiguousarray(self.segments[["forward", "backward"]].to_numpy(np.bool_))

    @cached_property
    def drivable(self) -> Bools:
        """False for a segment that a scenario has replaced by its parts."""
        return np.asarray(self.allowed.any(axis=1))

    @cached_property
    def length_m(self) -> Floats:
        """Each segment's length."""
        return self.segments["length_m"].to_numpy(np.float64)

    @cached_property
    def posted_kmh(self) -> Floats:
        """Each edge's speed limit, as (segments, 2); NaN where it is not known."""
        return np.ascontiguousarray(self.segments[["forward_kmh", "backward_kmh"]].to_numpy(np.float64))

    @cached_property
    def node_count(self) -> int:
        """The number of junctions and dead ends."""
        return int(self.ends.max()) + 1

    @property
    def edge_count(self) -> int:
        """The number of edges that may be driven."""
        return int(self.allowed.sum())

    @cached_property
    def node_lonlat(self) -> Floats:
        """Each node's (longitude, latitude)."""
        lonlat = np.empty((self.node_count, 2))
        lonlat[self.ends[:, 0]] = self.lines.firsts
        lonlat[self.ends[:, 1]] = self.lines.lasts
        return lonlat

    @cached_property
    def plane(self) -> Plane:
        """A flat map centred on the network."""
        longitude, latitude = np.quantile(self.node_lonlat, 0.5, axis=0, method="nearest")
        return Plane(float(longitude), float(latitude))

    @property
    def is_schematic(self) -> bool:
        """Whether its nodes have names and no real position."""
        return "start_name" in self.segments

    @cached_property
    def node_names(self) -> dict[str, int]:
        """A schematic network's nodes by id."""
        if not self.is_schematic:
            return {}
        names = self.segments[["start_name", "end_name"]].to_numpy().ravel()
        return {name: node for name, node in zip(names, self.ends.ravel().tolist(), strict=True) if name}

    @cached_property
    def usable(self) -> Bools:
        """`allowed`, less a schematic network's edges that start out closed."""
        return self.allowed & self.segments[["open"]].to_numpy(np.bool_) if self.is_schematic else self.allowed

    @cached_property
    def _names(self) -> tuple[list[str], Ints]:
        names = self.segments["name"].cat
        return names.categories.tolist(), np.asarray(names.codes, np.int64)

    def name_of(self, segment: int) -> str:
        """Return a segment's street name, or "" if it has none.

        Args:
            segment: A segment's number.
        """
        names, codes = self._names
        return names[codes.item(segment)]

    def middle_of(self, segment: int) -> Point:
        """Return the (latitude, longitude) half-way along a segment.

        Args:
            segment: A segment's number.
        """
        return self.point_on(segment, 0.5)

    def point_on(self, segment: int, fraction: float) -> Point:
        """Return the (latitude, longitude) of a point on a segment.

        Args:
            segment: A segment's number.
            fraction: How far along it, from 0 to 1.
        """
        longitude, latitude = self.lines.point_at(np.array([segment]), np.array([fraction]))[0].tolist()
        return latitude, longitude

    def node_point(self, node: int) -> Point:
        """Return a node's (latitude, longitude).

        Args:
            node: Its number.
        """
        longitude, latitude = self.node_lonlat[node].tolist()
        return latitude, longitude

    @cached_property
    def _named_junctions(self) -> tuple[Ints, cKDTree]:
        """A segment with a name at each end of one, and where those ends are."""
        named = np.flatnonzero(self.segments["name"] != "")
        return np.repeat(named, 2), cKDTree(self.plane.project(self.node_lonlat[self.ends[named].ravel()]))

    def label_of(self, segment: int, otherwise: str = "Unnamed road") -> str:
        """Return a segment's name; or, for a road with none, the nearest that a planner could look for.

        Args:
            segment: A segment's number.
            otherwise: The label when no named road is within a kilometre.
        """
        if name := self.name_of(segment):
            return name
        named, junctions = self._named_junctions
        metres, row = np.asarray(junctions.query(self.plane.project(self.node_lonlat[self.ends[segment]])))
        if metres.min() > _NEAR_A_NAME_M:
            return otherwise
        nearest = named.item(int(row[metres.argmin()]))
        return f"Unnamed road near {self.name_of(nearest)}"

    def speeds_kmh(self, class_speeds_kmh: Mapping[str, float]) -> Floats:
        """Return each edge's speed, as (segments, 2).

        Args:
            class_speeds_kmh: The speed of each class of road, for edges with no limit.
        """
        classes = self.segments["road_class"].cat
        defaults = np.array([class_speeds_kmh[name] for name in classes.categories])[classes.codes.to_numpy()]
        return np.where(np.isnan(self.posted_kmh), defaults[:, None], self.posted_kmh)

    def seconds(self, class_speeds_kmh: Mapping[str, float]) -> Floats:
        """Return the seconds to drive each edge at its speed, as (segments, 2); infinite against a one-way street.

        Args:
            class_speeds_kmh: The speed of each class of road, for edges with no limit.
        """
        return np.where(self.usable, self.length_m[:, None] * 3.6 / self.speeds_kmh(class_speeds_kmh), np.inf)

    @property
    def share_speeds_guessed(self) -> float:
        """The share of directed edges that take their class's default speed."""
        return float(np.isnan(self.posted_kmh[self.allowed]).mean())

    def has_status(self, *statuses: str) -> Bools:
        """Return which segments have one of some statuses.

        Args:
            *statuses: Values of the column `status`.
        """
        return self.segments["status"].isin(statuses).to_numpy(np.bool_)

    @cached_property
    def is_ferry(self) -> Bools:
        """Which segments are crossings by boat."""
        return self.has_status(FERRY, FOOT_FERRY)

    @cached_property
    def on_land(self) -> Bools:
        """The segments that a place may be on, and that a crew may walk."""
        return self.drivable & ~self.is_ferry

    def components_by(self, open_edges: Bools) -> Ints:
        """Return a number shared by segments that can all be driven to from one another; -1 on a one-way dead end.

        Args:
            open_edges: (segments, 2): the edges that may be driven.
        """
        tails = self.ends[open_edges]
        heads = self.ends[:, ::-1][open_edges]
        matrix = coo_array((np.ones(len(tails)), (tails, heads)), shape=(self.node_count, self.node_count))
        labels = connected_components(matrix.tocsr(), connection="strong")[1][self.ends]
        return np.where(labels[:, 0] == labels[:, 1], labels[:, 0], -1).astype(np.int64)

    def sizeable(self, component: Ints) -> Bools:
        """Return which segments are in a part that is a place of its own, and not a stray fragment.

        Args:
            component: From `components_by`.
        """
        if self.is_schematic or (component < 0).all():
            return np.ones(len(self), np.bool_)
        land_m = np.where(self.is_ferry, 0, self.length_m)
        counts, metres = (np.bincount(component + 1, weights)[1:] for weights in (None, land_m))
        sizeable = (counts >= _SIZEABLE_SEGMENTS) | (metres >= _SIZEABLE_SHARE * metres.max())
        return np.asarray((component >= 0) & sizeable[component])

    @cached_property
    def component(self) -> Ints:
        """`components_by` any vehicle, under any settings. A ferry joins its two shores, and a barrier does not."""
        return self.components_by(self.allowed & ~self.has_status(BARRIER)[:, None])

    @cached_property
    def connected(self) -> Bools:
        """False on cut-off fragments."""
        return self.sizeable(self.component)

    @cached_property
    def stack(self) -> Ints:
        """A number shared by segments that lie on top of one another, and so can only be chosen together."""
        middles = self.lines.point_at(np.arange(len(self)), np.full(len(self), 0.5)).round(5)
        keys = pd.DataFrame(np.column_stack([np.sort(self.ends, axis=1), middles]))
        return np.asarray(keys.groupby(list(keys.columns), sort=False).ngroup(), np.int64)

    @cached_property
    def has_frontage(self) -> Bools:
        """False where no door opens onto the road: on motorways, in tunnels, and on what is not an ordinary road."""
        walled = self.segments["road_class"].isin(MOTORWAYS) | self.segments["tunnel"] | (self.segments["status"] != "")
        return ~walled.to_numpy(np.bool_)

    @cached_property
    def pieces(self) -> Pieces:
        """The segments on land, cut into short pieces."""
        counts = np.maximum(np.ceil(self.length_m / PIECE_M), 1).astype(np.int64)
        counts[self.is_ferry] = 0
        segment, step = expand_counts(counts)
        share = 1 / counts[segment]
        lines = self.lines.cut(segment, step * share, (step + 1) * share)
        return Pieces(segment, (step + 0.5) * share, self.length_m[segment] * share, lines)

    def with_segments(self, segments: pd.DataFrame, lines: Lines, retired: Ints | None = None) -> "RoadNetwork":
        """Return this network with more segments.

        Args:
            segments: The new ones, with their nodes numbered to match.
            lines: Their shapes.
            retired: For each new one, the old segment that it is a part of, which can no longer be driven. The parts of
                a segment come in order.
        """
        if self.is_schematic:
            segments = segments.assign(start_name="", end_name="", availability=1.0, open=segments.get("open", True))
        table = typed_segments(pd.concat([self.segments, segments], ignore_index=True))
        arm = np.arange(2 * len(self))
        if retired is not None:
            table.loc[retired.tolist(), ["forward", "backward"]] = False
            wholes, first, count = np.unique(retired, return_index=True, return_counts=True)
            arm[2 * wholes] = 2 * (len(self) + first)
            arm[2 * wholes + 1] = 2 * (len(self) + first + count) - 1
        return RoadNetwork(table, self.lines.followed_by(lines), self.credit, arm[self.banned_turns])

    def rows_of_parts(self, whole: Ints, share: Floats) -> pd.DataFrame:
        """Return rows for parts of some segments. They still have their wholes' nodes.

        Args:
            whole: Each part's segment.
            share: How much of that it is.
        """
        rows = self.segments.iloc[whole]
        return rows.assign(length_m=rows["length_m"] * share, gates=rows["gates"] * share)


def _joined_at_the_antimeridian(ends: Ints, lines: Lines) -> Ints:
    """Maps cut roads at 180°, and give each side a node of its own."""
    lonlat = np.stack([lines.firsts, lines.lasts], axis=1).reshape(-1, 2)
    on_it = np.flatnonzero(np.abs(lonlat[:, 0]) > 180 - 1e-6)
    if not len(on_it):
        return ends
    _, first, place = np.unique(lonlat[on_it, 1].round(5), return_index=True, return_inverse=True)
    ends[on_it] = ends[on_it[first]][place]
    return pd.factorize(ends)[0]
