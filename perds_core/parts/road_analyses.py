"""The questions that a study with roads can answer."""

from collections.abc import Sequence
from datetime import datetime
from sqlite3 import Connection

import pandas as pd

from perds_core.city import routes
from perds_core.city.city import City, Demands, Roads
from perds_core.city.demand_weights import Weighting
from perds_core.city.routes import Route
from perds_core.coverage.first_arrival import Coverage, measure_coverage
from perds_core.coverage.impact import Impact
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Point, Station, Unit
from perds_core.history.call_log import CallFilter, CallLog
from perds_core.parts.call_records import StudyCalls
from perds_core.parts.scenarios import ScenarioLike, StudyScenarios
from perds_core.routing.driving import Algorithm, Measure
from perds_core.routing.travel_model import TravelModel
from perds_core.scenario.fleet import FleetDraft
from perds_core.store import calls, records
from perds_core.support.arrays import Floats

_CITY_PARTS = ("roads", "zones", "demand", "fleet", "settings", "travel")


class StudyAnalyses(StudyScenarios, StudyCalls):
    """Times are medians for an urgent run over all hours, unless `priority` or `at` says otherwise.

    With `at`, only the scenario's changes in force at that time apply. Without it, all of them do.
    """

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
        """The best way between two (latitude, longitude) points."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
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
        """`seconds` and `metres` for many pairs, in order; infinite where there is no way.

        A pair may start at a station's id in place of a point. It then has that station's fitted effect.
        """
        city = self.city()
        timing = city.timing(type, priority, at)
        table = routes.find_routes(city.under(self.scenario(scenario), at), pairs, by, algorithm, timing)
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
        """The best way to a point from whichever station of a type is nearest by road."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
        service = city.service(type, situation)
        return routes.route_from_station(
            situation, service, destination, by, algorithm, city.timing(service, priority, at)
        )

    def coverage(
        self,
        *,
        type: str | None = None,
        priority: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> Coverage:
        """Travel time from the nearest station of a type, against a target."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
        service = city.service(type, situation)
        return measure_coverage(
            city, situation, service, within_seconds, weighted_by, city.timing(service, priority, at)
        )

    def impact(
        self,
        scenario: ScenarioLike,
        *,
        type: str | None = None,
        priority: str | None = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> Impact:
        """Coverage under a scenario beside the base: who loses cover, who is cut off, and where."""
        city = self.city()
        situation = city.under(self.scenario(scenario), at)
        service = city.service(type, situation)
        timing = city.timing(service, priority, at)
        # In this order a one-off command grows both trees, which is quicker than loading the kernel that repairs one.
        changed, base = (
            measure_coverage(city, each, service, within_seconds, weighted_by, timing)
            for each in (situation, city.under())
        )
        return Impact(base, changed, tuple(city.demands.zones["name"]))

    def fleet(self, scenario: ScenarioLike = None) -> tuple[tuple[Station, ...], tuple[Unit, ...]]:
        """The stations and units under a scenario. It needs no roads."""
        with self._database.read() as db:
            draft = FleetDraft(records.read_stations(db), records.read_units(db))
        for change in self.scenario(scenario).changes:
            draft.apply(change)
        return tuple(draft.stations.values()), tuple(draft.units.values())

    def point(self, text: str) -> Point:
        """The point meant by `LAT,LON`, a street's name, or a schematic network's node id."""
        return self.city().roads.finder.point_named(text)

    def zones(self) -> pd.DataFrame:
        """`id`, `name`, `population` and a Shapely `geometry` in longitude and latitude."""
        return self._fresh("zones", ("zones",), records.read_zones).copy()

    def travel_model(self, db: Connection | None = None) -> TravelModel:
        def load(db: Connection) -> TravelModel:
            return TravelModel.model_validate(records.read_documents(db, "travel").get("model", {}))

        return self._fresh("model", ("travel",), load, db)

    def call_log(self) -> CallLog:
        """Internal: it may change between releases."""

        def load(db: Connection) -> CallLog:
            fleet = records.read_stations(db), records.read_units(db)
            history = self._stored_history(db).without_callers  # editors and viewers share it
            return CallLog(history, records.read_settings(db).timezone, *fleet, records.read_zones(db))

        log = self._fresh("call log", ("calls", "settings", "fleet", "zones"), load)
        if not len(log):
            raise MissingDataError(
                "The study has no calls. Import some, on the Import page or with `perds import incidents`."
            )
        return log

    def city(self) -> City:
        """The study in memory, as maps draw it. Internal: it may change between releases."""
        return self._fresh("city", (*_CITY_PARTS, "calls"), self._with_calls)

    def _with_calls(self, db: Connection) -> City:
        def past_calls() -> pd.DataFrame:
            places = self.history().incidents[["latitude", "longitude"]]
            return places.value_counts(sort=False).reset_index(name="weight")

        def days_on_record() -> float:
            return float(self.call_log().exposure(CallFilter()).sum())

        city = self._fresh("city without calls", _CITY_PARTS, self._load_city, db)
        return city.with_demands(city.demands.with_calls(past_calls, days_on_record)) if calls.has_calls(db) else city

    def _load_city(self, db: Connection) -> City:
        roads = self._roads(db)
        if roads is None:
            raise MissingDataError(
                "The study has no roads. Import them first, on the Data page or with `perds import roads`."
            )
        demands = self._fresh("demands", ("roads", "zones", "demand"), lambda db: _load_demands(db, roads), db)
        fleet = records.read_stations(db), records.read_units(db)
        return City(roads, records.read_settings(db), self.travel_model(db), *fleet, demands)


def _load_demands(db: Connection, roads: Roads) -> Demands:
    given = records.read_demand(db)
    return Demands(roads, records.read_zones(db), {"demand": lambda: given} if given["weight"].sum() > 0 else {})
