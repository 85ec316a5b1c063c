"""The addresses and named places that OpenStreetMap maps."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from perds_core.network.addresses.entries import NO_NUMBER, entry_table, house_numbers
from perds_core.support.arrays import Floats, Ints

PLACE_KEYS = ("amenity", "shop", "tourism", "leisure", "historic", "office", "healthcare", "aeroway", "building")
"""An object with a name and one of these is a place that a call may be at."""
NAME_KEYS = ("name", "name:en", "alt_name", "short_name")
ADDRESS_KEYS = ("addr:housenumber", "addr:interpolation", "name")
"""Any object that matters here has one of these."""
_STEPS = {"odd": 2, "even": 2, "all": 1}


class AddressCollector:
    """Takes objects one at a time, and keeps those with an address or a name."""

    def __init__(self) -> None:
        self._rows: list[tuple[int, int, str, str, str, str]] = []
        self._interpolations: list[tuple[int, str, list[int]]] = []

    def add(self, tags: Mapping[str, str], nodes: Sequence[int]) -> None:
        """Take a node or a way.

        Args:
            tags: Its tags.
            nodes: Its own id; or those of its nodes, in order.
        """
        if step := _STEPS.get(tags.get("addr:interpolation", "")):
            self._interpolations.append((step, tags.get("addr:street", ""), list(nodes)))
            return
        is_a_place = "name" in tags and (any(key in tags for key in PLACE_KEYS) or tags.get("railway") == "station")
        names = list(dict.fromkeys(filter(None, map(tags.get, NAME_KEYS)))) if is_a_place else []
        number = tags.get("addr:housenumber", "")
        street = tags.get("addr:street") or tags.get("addr:place", "")
        for name in (names or [""] * bool(number)) if nodes else ():
            # Two opposite corners are enough to find the middle of a building.
            self._rows.append((nodes[0], nodes[len(nodes) // 2], street, number, name, tags.get("addr:city", "")))

    def finish(self, locate: Callable[[Ints], Floats]) -> pd.DataFrame:
        """Return what was kept, with `ENTRY_COLUMNS`.

        Args:
            locate: Gives the (longitude, latitude) of node ids, with NaN for those that the extract lacks.
        """
        if not self._rows:
            return entry_table()
        rows = pd.DataFrame(self._rows, columns=["node", "opposite", "street", "number", "name", "town"])
        rows[["low", "high"]] = house_numbers(rows["number"])
        rows[["longitude", "latitude"]] = (locate(rows["node"].to_numpy()) + locate(rows["opposite"].to_numpy())) / 2
        rows = rows.dropna(subset="longitude")
        is_findable = (rows["name"] != "") | ((rows["street"] != "") & (rows["low"] != NO_NUMBER))
        return entry_table(rows[is_findable], self._ranges(rows, locate))

    def _ranges(self, rows: pd.DataFrame, locate: Callable[[Ints], Floats]) -> pd.DataFrame:
        on_a_way = rows["node"].isin({node for _, _, nodes in self._interpolations for node in nodes})
        ends = rows[on_a_way & (rows["node"] == rows["opposite"]) & (rows["low"] != NO_NUMBER)]
        houses = {node: tuple(house) for node, *house in ends[["node", "low", "street", "town"]].to_numpy()}
        ranges = []
        for step, own_street, nodes in self._interpolations:
            for first, last in pairwise(at for at, node in enumerate(nodes) if node in houses):
                (one, street, town), (other, _, _) = houses[nodes[first]], houses[nodes[last]]
                line = locate(np.array(nodes[first : last + 1]))[:: 1 if one <= other else -1]
                if not np.isnan(line).any():
                    wkb = shapely.LineString(line).wkb
                    ranges.append((street or own_street, min(one, other), max(one, other), step, town, wkb))
        return pd.DataFrame(ranges, columns=["street", "low", "high", "step", "town", "line"])
