"""Routes and places on a study's roads."""

from collections.abc import Sequence
from datetime import datetime

import pandas as pd

from perds_core.city import routes
from perds_core.city.routes import Route
from perds_core.domain.points import Point
from perds_core.parts.scenarios import Scenarios
from perds_core.routing.driving import Algorithm, Measure
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.arrays import Floats


class Routing:
    """Finds routes in a study. Times are medians.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._scenarios = scenarios

    def route(
        self,
        origin: Point,
        destination: Point,
        *,
        type: str | None = None,
        priority: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
    ) -> Route:
        """Return the best route between two points.

        Args:
            origin: Where the run starts, as (latitude, longitude).
            destination: Where it ends, as (latitude, longitude).
            type: The service, if its speed differs from the others'.
            priority: The calls' priority. By default, an urgent run.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            at: The time of day, and when to judge the scenario's dated changes. By default, all hours and every change.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.

        Raises:
            MissingDataError: If the study has no roads.
        """
        city = self._contents.city()
        situation = city.under(self._scenarios.scenario(scenario), at, type)
        return routes.find_route(situation, origin, destination, by, algorithm, city.timing(type, priority, at))

    def routes(
        self,
        pairs: Sequence[tuple[Point | str, Point]] | Floats,
        *,
        type: str | None = None,
        priority: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
        within_seconds: float | None = None,
    ) -> pd.DataFrame:
        """Route many pairs of points.

        Args:
            pairs: Each origin and destination, as a list or an array. An origin may be a station's id, and then has
                that station's fitted effect.
            type: The service, if its speed differs from the others'.
            priority: The calls' priority. By default, an urgent run.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            at: The time of day, and when to judge the scenario's dated changes. By default, all hours and every change.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.
            within_seconds: A target for travel time, to add each route's `chance_within` it.

        Returns:
            A row for each pair, in order: `seconds` and `metres` (infinite where there is no way), `walk_m`, and the
            metres from each end to its road, as `from_gap_m` and `to_gap_m`.

        Raises:
            MissingDataError: If the study has no roads.
        """
        city = self._contents.city()
        timing = city.timing(type, priority, at)
        situation = city.under(self._scenarios.scenario(scenario), at, type)
        table = routes.find_routes(situation, pairs, by, algorithm, timing)
        if within_seconds is None:
            return table
        return table.assign(chance_within=timing.chance(table["seconds"].to_numpy(), within_seconds))

    def route_from_station(
        self,
        destination: Point,
        *,
        type: str | None = None,
        priority: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
    ) -> Route:
        """Return the best route to a point from whichever station of a service is nearest by road.

        Args:
            destination: Where it ends, as (latitude, longitude).
            type: The service, such as `ambulance`. By default, the first that has stations.
            priority: The calls' priority. By default, an urgent run.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            at: The time of day, and when to judge the scenario's dated changes. By default, all hours and every change.
            by: What to minimise: `time` or `distance`.
            algorithm: The search: `cch` (a contraction hierarchy), `astar` or `dijkstra`. All find the same totals.

        Raises:
            MissingDataError: If the study has no roads or no stations.
        """
        city = self._contents.city()
        situation = city.under(self._scenarios.scenario(scenario), at)
        service = city.service(type, situation)
        timing = city.timing(service, priority, at)
        return routes.route_from_station(situation, service, destination, by, algorithm, timing)

    def is_schematic(self) -> bool:
        """Return whether the roads are a diagram of named nodes, with no real positions."""
        roads = self._contents.roads()
        return roads is not None and roads.network.is_schematic
