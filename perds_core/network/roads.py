"""A road network as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from perds_core.domain.points import Point
from perds_core.domain.road_classes import MOTORWAYS
from perds_core.network.geometry import Lines, Plane
from perds_core.support.arrays import Bools, Floats, Ints, expand_counts

PIECE_M = 100.0
# A part of the network this large is a place of its own, such as an island, and not a stray fragment.
_SIZEABLE_SEGMENTS = 200
_SIZEABLE_SHARE = 0.25
_NEAR_A_NAME_M = 1000

SEGMENT_COLUMNS = {
    "start": "int64",
    "end": "int64",
    "length_m": "float64",
    "forward": "bool",
    "backward": "bool",
    "forward_kmh": "float64",
    "backward_kmh": "float64",
    "road_class": "category",
    "name": "category",
    "bridge": "bool",
    "tunnel": "bool",
}
SCHEMATIC_COLUMNS = {"start_name": "str", "end_name": "str", "availability": "float64", "open": "bool"}
"""A schematic network, whose nodes have names and no real position, has these too."""


def typed_segments(table: pd.DataFrame) -> pd.DataFrame:
    """Return only a network's own columns, with their types.

    Args:
        table: A row for each segment, with at least `SEGMENT_COLUMNS`.
    """
    columns = SEGMENT_COLUMNS | (SCHEMATIC_COLUMNS if "start_name" in table else {})
    return table[list(columns)].astype(columns).reset_index(drop=True)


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
    """

    segments: pd.DataFrame
    lines: Lines
    credit: str = ""

    @classmethod
    def build(cls, segments: pd.DataFrame, lines: Lines, credit: str = "") -> Self:
        """Make a network, numbering its nodes from 0.

        Args:
            segments: `SEGMENT_COLUMNS`, with any labels for `start` and `end`. A missing length is measured.
            lines: Each segment's shape.
            credit: Whose data it is.
        """
        ends, _ = pd.factorize(segments[["start", "end"]].to_numpy().ravel())
        given = segments.get("length_m", np.nan)
        table = segments.assign(
            start=ends[0::2], end=ends[1::2], length_m=np.where(pd.isna(given), lines.length_m, given)
        )
        return cls(typed_segments(table), lines, credit)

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

    @cached_property
    def component(self) -> Ints:
        """A number shared by segments that can all be driven to from one another; -1 on a one-way dead end."""
        tails = self.ends[self.allowed]
        heads = self.ends[:, ::-1][self.allowed]
        matrix = coo_array((np.ones(len(tails)), (tails, heads)), shape=(self.node_count, self.node_count))
        labels = connected_components(matrix.tocsr(), connection="strong")[1][self.ends]
        return np.where(labels[:, 0] == labels[:, 1], labels[:, 0], -1).astype(np.int64)

    @cached_property
    def connected(self) -> Bools:
        """False on cut-off fragments."""
        if self.is_schematic or (self.component < 0).all():
            return np.ones(len(self), np.bool_)
        counts, metres = (np.bincount(self.component + 1, weights)[1:] for weights in (None, self.length_m))
        sizeable = (counts >= _SIZEABLE_SEGMENTS) | (metres >= _SIZEABLE_SHARE * metres.max())
        return np.asarray((self.component >= 0) & sizeable[self.component])

    @cached_property
    def stack(self) -> Ints:
        """A number shared by segments that lie on top of one another, and so can only be chosen together."""
        middles = self.lines.point_at(np.arange(len(self)), np.full(len(self), 0.5)).round(5)
        keys = pd.DataFrame(np.column_stack([np.sort(self.ends, axis=1), middles]))
        return np.asarray(keys.groupby(list(keys.columns), sort=False).ngroup(), np.int64)

    @cached_property
    def has_frontage(self) -> Bools:
        """False on motorways and in tunnels, where no door opens onto the road."""
        walled = self.segments["road_class"].isin(MOTORWAYS) | self.segments["tunnel"]
        return ~walled.to_numpy(np.bool_)

    @cached_property
    def pieces(self) -> Pieces:
        """The segments cut into short pieces."""
        counts = np.maximum(np.ceil(self.length_m / PIECE_M), 1).astype(np.int64)
        segment, step = expand_counts(counts)
        share = 1 / counts[segment]
        lines = self.lines.cut(segment, step * share, (step + 1) * share)
        return Pieces(segment, (step + 0.5) * share, self.length_m[segment] * share, lines)

    def with_segments(self, segments: pd.DataFrame, lines: Lines, retired: Ints | None = None) -> "RoadNetwork":
        """Return this network with more segments.

        Args:
            segments: The new ones, with their nodes numbered to match.
            lines: Their shapes.
            retired: Old segments that can no longer be driven, because the new ones replace them.
        """
        if self.is_schematic:
            segments = segments.assign(start_name="", end_name="", availability=1.0, open=segments.get("open", True))
        table = typed_segments(pd.concat([self.segments, segments], ignore_index=True))
        if retired is not None:
            table.loc[retired.tolist(), ["forward", "backward"]] = False
        return RoadNetwork(table, self.lines.followed_by(lines), self.credit)
