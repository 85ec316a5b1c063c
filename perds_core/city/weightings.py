"""The ways of weighting coverage that a study's data allows."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import get_args

import pandas as pd

from perds_core.city.demand_weights import Demand, Weighting, at_points, by_population, by_street_length
from perds_core.city.growth import Growth, growth_of
from perds_core.city.roads import Roads
from perds_core.city.situation import Situation
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.domain.errors import MissingDataError
from perds_core.scenario.changes import Change
from perds_core.scenario.growth import growth_in
from perds_core.support.cache import BoundedCache
from perds_core.support.text import listing


class DemandWeightings:
    """A study's demand under each weighting, worked out on first use.

    Args:
        roads: The roads to place it on.
        zones: The study's zones.
        points: A loader for each kind of point that the study holds. It gives `latitude`, `longitude` and `weight`.

    Attributes:
        available: The weightings that can be used, the best first.
    """

    def __init__(
        self, roads: Roads, zones: pd.DataFrame, points: Mapping[Weighting, Callable[[], pd.DataFrame]]
    ) -> None:
        self.zones = zones
        self._roads = roads
        self._points = dict(points)
        present = {*points, "streets"}
        if zones["population"].sum() > 0:
            present.add("population")
        self.available: list[Weighting] = [name for name in get_args(Weighting) if name in present]
        self._made: dict[Weighting, Demand] = {}
        self._without_calls: DemandWeightings | None = None
        self._days: Callable[[], float] | None = None
        self._growths: BoundedCache[Growth] = BoundedCache(8)
        self._grown: BoundedCache[Demand] = BoundedCache(2)

    @property
    def zone_names(self) -> tuple[str, ...]:
        """The zones' names, by row. Those that share one have their ids too."""
        names = self.zones["name"]
        return tuple(names.mask(names.duplicated(keep=False), names + " (" + self.zones["id"] + ")"))

    def with_calls(self, load: Callable[[], pd.DataFrame], days: Callable[[], float]) -> "DemandWeightings":
        """Return these weightings and one by past calls.

        The others are still worked out here, so they outlive a change to the calls.

        Args:
            load: Gives the calls' places, with the number at each as its `weight`.
            days: Gives the days of records that they cover.
        """
        wider = DemandWeightings(self._roads, self.zones, self._points | {"incidents": load})
        wider._without_calls = self
        wider._days = cache(days)
        return wider

    def on(self, roads: Roads) -> "DemandWeightings":
        """Return the same demand, placed on other roads.

        Args:
            roads: Those roads.
        """
        moved = DemandWeightings(roads, self.zones, self._points)
        moved._days = self._days
        return moved

    def get(self, weighting: Weighting | None) -> Demand:
        """Return the demand under a weighting.

        Args:
            weighting: One of `available`, or None for the best.

        Raises:
            MissingDataError: If the study lacks the data for it.
        """
        weighting = weighting or self.available[0]
        if weighting not in self.available:
            raise MissingDataError(f"This study cannot be weighted by '{weighting}'. It has {listing(self.available)}.")
        if self._without_calls and weighting != "incidents":
            return self._without_calls.get(weighting)
        if weighting not in self._made:
            self._made[weighting] = self._make(weighting)
        return self._made[weighting]

    def calls_a_year(self) -> float:
        """Return how many past calls there are on the map in a year, or 0."""
        if "incidents" not in self.available:
            return 0.0
        calls = self.get("incidents")
        return float(calls.weight.sum() * DAYS_A_YEAR / (calls.days or DAYS_A_YEAR))

    def growth(self, changes: Iterable[Change]) -> Growth:
        """Return what a scenario adds to the demand.

        Args:
            changes: Its changes.

        Raises:
            ScenarioError: If the study lacks what a development or growing zone refers to.
        """
        own = growth_in(changes)
        return self._growths.get(own, lambda: growth_of(own, self._roads.finder.index, self.zones, self.calls_a_year))

    def under(self, situation: Situation, weighting: Weighting | None) -> Demand:
        """Return the demand under a weighting, after all of a scenario's growth.

        Args:
            situation: The city under the scenario.
            weighting: As for `get`.
        """
        own = growth_in(situation.applied.in_force)
        today = self.get(weighting)
        return self._grown.get((own, today.weighting), lambda: self.growth(own).of(today)) if own else today

    def _make(self, weighting: Weighting) -> Demand:
        index = self._roads.finder.index
        if weighting == "population":
            return by_population(index, self.zones)
        if weighting == "streets":
            return by_street_length(index, self.zones)
        demand = at_points(weighting, index, self.zones, self._points[weighting]())
        return replace(demand, count_days=self._days) if weighting == "incidents" else demand
