"""Sorting zones into groups by an attribute, such as income or age."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError, MissingDataError
from perds_core.network.geometry import area_m2
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import listing, natural_order, squash

DENSITY = "population density"
_BANDS = 5
_MOST_VALUES = 12
"""An attribute with no more values than this has a group for each."""
_NO_DATA_CODES = (-1, -9, -99, -999, -9999, -99999, *(-111_111_111 * digit for digit in range(2, 10)))
"""What censuses write for a figure that is missing."""


def people_per_km2(zones: pd.DataFrame) -> Floats:
    """Return each zone's population density.

    Args:
        zones: The study's zones.
    """
    return np.asarray(1e6 * zones["population"].to_numpy(np.float64) / area_m2(zones["geometry"].to_numpy()))


def zone_attributes(zones: pd.DataFrame) -> pd.DataFrame:
    """Return a column for each attribute by which the zones can be grouped.

    Args:
        zones: The study's zones.
    """
    table = pd.DataFrame(list(zones["attributes"])) if "attributes" in zones else pd.DataFrame()
    if zones["population"].sum() > 0:
        table[DENSITY] = people_per_km2(zones).round()
    usable = {}
    for name, values in table.items():
        if pd.api.types.is_numeric_dtype(values):
            is_a_code = values.isin(_NO_DATA_CODES)
            values = values.mask(is_a_code) if (values[~is_a_code].dropna() >= 0).all() else values
        elif values.nunique() > _MOST_VALUES:
            continue
        if values.nunique() > 1:
            usable[name] = values
    return pd.DataFrame(usable)


@dataclass(frozen=True, eq=False)
class ZoneGroups:
    """A study's zones in groups.

    Attributes:
        attribute: What they are grouped by.
        names: The groups, from the lowest. The last is for zones with no value, and places outside every zone.
        of_zone: Each zone's group; and last, that of no zone.
    """

    attribute: str
    names: list[str]
    of_zone: Ints

    def total(self, zone: Ints, values: Floats) -> Floats:
        """Return a sum for each group.

        Args:
            zone: Each item's row in the zones, or -1.
            values: Each item's value.
        """
        return np.asarray(np.bincount(self.of_zone[zone], values, len(self.names)), np.float64)


def _written(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def group_zones(zones: pd.DataFrame, attribute: str | None) -> ZoneGroups:
    """Group zones by each value of an attribute; or, if it has many, into fifths of the people.

    Args:
        zones: The study's zones.
        attribute: By default, the first.

    Raises:
        MissingDataError: If the zones have no attributes.
        InputError: If they do not have this one.
    """
    table = zone_attributes(zones)
    if table.empty:
        raise MissingDataError("That takes zones with attributes, such as income or age. Import zones that have some.")
    by_name = {squash(str(name)): str(name) for name in table}
    name = by_name.get(squash(attribute)) if attribute else str(table.columns[0])
    if name is None:
        raise InputError(f"The zones cannot be grouped by '{attribute}'. They can by {listing(table.columns, 30)}.")
    values = table[name].dropna()
    if values.nunique() <= _MOST_VALUES:
        distinct = sorted(values.unique(), key=lambda value: natural_order(value) if isinstance(value, str) else value)
        group = values.map(distinct.index)
    else:
        people = zones["population"].fillna(0).to_numpy()[values.index]
        cuts = np.arange(1, _BANDS) / _BANDS
        tops = np.quantile(values, cuts, weights=people if people.any() else None, method="inverted_cdf")
        group = pd.Series(np.unique(np.searchsorted(tops, values), return_inverse=True)[1], values.index)
    ranges = values.groupby(group).agg(["min", "max"]).to_numpy().tolist()
    names = [" to ".join(dict.fromkeys(map(_written, ends))) for ends in ranges]
    of_zone = group.reindex(range(len(zones) + 1), fill_value=len(names)).to_numpy(np.int64)
    return ZoneGroups(name, [*names, "Not known"], of_zone)
