"""Where a scenario's developments and growing zones add demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from perds_core.city.demand_weights import Demand, at_points
from perds_core.domain.conventions import local
from perds_core.domain.errors import ScenarioError
from perds_core.network.geometry import lonlat_of
from perds_core.network.snapping import RoadIndex
from perds_core.scenario.growth import Development, ZoneGrowth
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import fold, suggest

_POINTS_ACROSS = 10
_FURTHEST_M = 5000


@dataclass(frozen=True, eq=False)
class Growth:
    """What a scenario adds to any demand. It goes by shares, so new people call as often as today's do.

    Attributes:
        zone_factor: How many times as much each zone has. The last is for outside every zone.
        added: The developments' places, each weighted by its share of today's whole demand; None if there are none.
    """

    zone_factor: Floats
    added: Demand | None

    @property
    def is_none(self) -> bool:
        """Whether it leaves demand as it is."""
        return self.added is None and bool((self.zone_factor == 1).all())

    def of(self, demand: Demand) -> Demand:
        """Return some demand after this growth. The developments' places come last.

        Args:
            demand: Today's.
        """
        if self.is_none:
            return demand
        grown = replace(demand, weight=demand.weight * self.zone_factor[demand.zone])
        if self.added is None:
            return grown
        return replace(
            grown,
            places=demand.places.followed_by(self.added.places),
            weight=np.append(grown.weight, self.added.weight * demand.weight.sum()),
            zone=np.append(demand.zone, self.added.zone),
        )


def _points_in(development: Development) -> Floats:
    outline = shapely.make_valid(shapely.Polygon(lonlat_of(development.area)))
    west, south, east, north = outline.bounds
    steps = (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS
    x, y = (each.ravel() for each in np.meshgrid(west + steps * (east - west), south + steps * (north - south)))
    inside = np.column_stack([x, y])[shapely.intersects_xy(outline, x, y)]
    return np.asarray(inside if len(inside) else shapely.get_coordinates(outline.point_on_surface()))


def _share_of(development: Development, people: float, calls_a_year: Callable[[], float]) -> float:
    today = people if development.people else calls_a_year()
    if not today:
        lacking, cure = (
            ("zones with populations", "calls") if development.people else ("past calls on the map", "people")
        )
        raise ScenarioError(
            f"'{development.name}' is sized against today, which takes {lacking}. Import some, or give its '{cure}'."
        )
    return (development.people or development.calls or 0) / today


def _rows_named(zones: pd.DataFrame, name: str) -> Bools:
    is_named = (zones["id"] == name) | (zones["name"].map(fold) == fold(name))
    if not is_named.any():
        raise ScenarioError(f"There is no zone '{name}' to grow.{suggest(name, zones['name'])}")
    return np.append(is_named.to_numpy(), False)


def growth_of(
    changes: Sequence[Development | ZoneGrowth],
    index: RoadIndex,
    zones: pd.DataFrame,
    calls_a_year: Callable[[], float],
) -> Growth:
    """Return what some changes add.

    Args:
        changes: The developments and growing zones.
        index: The roads.
        zones: The study's zones.
        calls_a_year: Gives the study's own, or 0.

    Raises:
        ScenarioError: If a zone is not there, or the study lacks the people or calls by which to size a development.
    """
    factor = np.ones(len(zones) + 1)
    points = []
    for change in changes:
        if isinstance(change, ZoneGrowth):
            factor[_rows_named(zones, change.zone) if change.zone else slice(None)] *= change.factor
        else:
            own = pd.DataFrame(_points_in(change), columns=["longitude", "latitude"])
            if (gap_m := index.snap(own.to_numpy()).gap_m.min()) > _FURTHEST_M:
                raise ScenarioError(
                    f"'{change.name}' is {local().far(gap_m, 0)} from the nearest road. Check its corners."
                )
            points.append(own.assign(weight=_share_of(change, zones["population"].sum(), calls_a_year) / len(own)))
    return Growth(factor, at_points("demand", index, zones, pd.concat(points)) if points else None)
