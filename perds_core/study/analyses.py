"""The questions that a study with roads can answer."""

from collections.abc import Sequence
from datetime import datetime
from sqlite3 import Connection

import pandas as pd

from perds_core.errors import MissingDataError
from perds_core.model import Point, Station, Unit
from perds_core.planning import routes
from perds_core.planning.city import City, Demands, Roads
from perds_core.planning.coverage import Coverage, measure_coverage
from perds_core.planning.demand import Weighting
from perds_core.planning.impact import Impact
from perds_core.planning.routes import Route
from perds_core.routing.router import Algorithm, Measure
from perds_core.scenario.fleet import FleetDraft
from perds_core.store import records
from perds_core.study.scenarios import ScenarioLike, StudyScenarios


class StudyAnalyses(StudyScenarios):
    """With `at`, only the scenario's changes in force at that time apply. Without it, all of them do."""

    def route(
        self,
        origin: Point,
        destination: Point,
        *,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
    ) -> Route:
        """The best way between two (latitude, longitude) points."""
        return routes.find_route(self.city().under(self.scenario(scenario), at), origin, destination, by, algorithm)

    def routes(
        self,
        pairs: Sequence[tuple[Point, Point]],
        *,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
    ) -> pd.DataFrame:
        """`seconds` and `metres` for many pairs, in order; infinite where there is no way."""
        return routes.find_routes(self.city().under(self.scenario(scenario), at), pairs, by, algorithm)

    def route_from_station(
        self,
        destination: Point,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        by: Measure = "time",
        algorithm: Algorithm = "cch",
    ) -> Route:
        """The best way to a point from whichever station of a type is nearest by road."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
        return routes.route_from_station(situation, city.service(type, situation), destination, by, algorithm)

    def coverage(
        self,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> Coverage:
        """Travel time from the nearest station of a type, against a target."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
        return measure_coverage(city, situation, city.service(type, situation), within_seconds, weighted_by)

    def impact(
        self,
        scenario: ScenarioLike,
        *,
        type: str | None = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> Impact:
        """Coverage under a scenario beside the base: who loses cover, who is cut off, and where."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
        service = city.service(type, situation)
        # In this order a one-off command grows both trees, which is quicker than loading the kernel that repairs one.
        changed, base = (
            measure_coverage(city, each, service, within_seconds, weighted_by) for each in (situation, city.under())
        )
        return Impact(base, changed, tuple(city.demands.zones["name"]))

    def fleet(self, scenario: ScenarioLike = None) -> tuple[tuple[Station, ...], tuple[Unit, ...]]:
        """The stations and units under a scenario. It needs no roads."""
        with self._database.read() as db:
            draft = FleetDraft(records.read_stations(db), records.read_units(db))
        for change in self.scenario(scenario).changes:
            draft.apply(change)
        return tuple(draft.stations.values()), tuple(draft.units.values())

    def city(self) -> City:
        """The study in memory, as maps draw it. Internal: it may change between releases."""
        return self._fresh("city", ("roads", "zones", "fleet", "settings"), self._load_city)

    def _load_city(self, db: Connection) -> City:
        roads = self._fresh("roads", ("roads",), _load_roads, db)
        demands = self._fresh("demands", ("roads", "zones"), lambda db: Demands(roads, records.read_zones(db), {}), db)
        return City(roads, records.read_settings(db), records.read_stations(db), records.read_units(db), demands)


def _load_roads(db: Connection) -> Roads:
    network = records.read_roads(db)
    if network is None:
        raise MissingDataError(
            "The study has no roads. Import them first, on the Data page or with `perds import roads`."
        )
    return Roads(network)
