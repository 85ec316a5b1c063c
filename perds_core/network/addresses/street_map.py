"""Where the named streets of a network are, and where they meet."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from perds_core.network.addresses.street_list import StreetList
from perds_core.network.geometry import great_circle_m
from perds_core.network.roads import RoadNetwork

_ALL_BUT_MEET_M = 50
_ALL_BUT_MEET = 0.9
_ONE_CROSSING_M = 100
_SHORT_STREET_M = 250
_ON_A_SHORT_STREET = 0.82
_ON_A_LONG_STREET = 0.5
_LONLAT = ["longitude", "latitude"]


def street_names(network: RoadNetwork) -> pd.DataFrame:
    """Return a row for each `name` of each `segment`. One called `A; B` has two.

    Args:
        network: The road network.
    """
    names = network.segments["name"].cat
    each = [(code, part.strip()) for code, name in enumerate(names.categories) for part in name.split(";")]
    by_code = pd.DataFrame([pair for pair in each if pair[1]], columns=["code", "name"]).astype({"code": "int64"})
    segments = pd.DataFrame({"segment": np.arange(len(network)), "code": names.codes.to_numpy(np.int64)})
    return segments[network.on_land].merge(by_code)[["segment", "name"]]


class StreetMap:
    """A network's streets, by their numbers in a list.

    Args:
        network: The road network.
        streets: A list that has all of its `street_names`.
    """

    def __init__(self, network: RoadNetwork, streets: StreetList) -> None:
        self._network = network
        names = street_names(network)
        self.segments = names.assign(street=names["name"].map(streets.number_of).astype("int64"))
        """A row for each `street` of each `segment`."""

    @cached_property
    def _nodes(self) -> pd.DataFrame:
        ends = self._network.ends[self.segments["segment"].to_numpy()]
        return pd.DataFrame({"street": self.segments["street"].repeat(2), "node": ends.ravel()}).drop_duplicates()

    @cached_property
    def meetings(self) -> pd.DataFrame:
        """A row for each `node` of a `street` where it meets an `other`, or all but meets it, with a `fit`."""
        network = self._network
        nodes = self._nodes["node"].unique()
        near = nodes[
            cKDTree(network.plane.project(network.node_lonlat[nodes])).query_pairs(
                _ALL_BUT_MEET_M, output_type="ndarray"
            )
        ]
        pairs = pd.DataFrame(
            np.concatenate([np.column_stack([nodes, nodes]), near, near[:, ::-1]]), columns=["node", "by"]
        )
        met = pairs.merge(self._nodes).merge(self._nodes.rename(columns={"street": "other", "node": "by"}))
        met = met[met["street"] != met["other"]]
        met["fit"] = np.where(met["node"] == met["by"], 1.0, _ALL_BUT_MEET)
        is_best = met["fit"] == met.groupby(["street", "other"])["fit"].transform("max")
        return met.loc[is_best, ["street", "other", "node", "fit"]].drop_duplicates()

    @cached_property
    def crossings(self) -> pd.DataFrame:
        """`meetings` as points. Those of two divided roads are one, at their middle."""
        network = self._network
        lonlat = network.node_lonlat[self.meetings["node"].to_numpy()]
        pair = self.meetings.groupby(["street", "other"]).ngroup().to_numpy()
        middle = pd.DataFrame(lonlat).groupby(pair).transform("mean").to_numpy()
        metres = pd.Series(great_circle_m(lonlat, middle)).groupby(pair).transform("max").to_numpy()
        lonlat = np.where(metres[:, None] <= _ONE_CROSSING_M, middle, lonlat)
        return (
            self.meetings.drop(columns="node").assign(longitude=lonlat[:, 0], latitude=lonlat[:, 1]).drop_duplicates()
        )

    @cached_property
    def middles(self) -> pd.DataFrame:
        """A point in the middle of each `street`, with a `fit` that says how well it stands for the whole."""
        network = self._network
        segment = self.segments["segment"].to_numpy()
        street = self.segments["street"].to_numpy()
        points = pd.DataFrame(network.lines.point_at(segment, np.full(len(segment), 0.5)), columns=_LONLAT)
        metres = great_circle_m(points.to_numpy(), points.groupby(street).transform("mean").to_numpy())
        reach_m = pd.Series(metres + network.length_m[segment] / 2).groupby(street).transform("max")
        fit = np.where(2 * reach_m <= _SHORT_STREET_M, _ON_A_SHORT_STREET, _ON_A_LONG_STREET)
        return points.assign(street=street, fit=fit).iloc[np.argsort(metres, kind="stable")].drop_duplicates("street")
