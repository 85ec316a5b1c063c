"""A study's coverage, and what closures, roadworks and lost stations do to it."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

import pandas as pd

from perds_core.city.demand_weights import Weighting
from perds_core.coverage.availability import Availability
from perds_core.coverage.clashes import find_clashes
from perds_core.coverage.critical.ranking import CriticalRoads, find_critical_roads, find_critical_stations
from perds_core.coverage.first_arrival import Coverage, CoverageQuestion, measure_coverage
from perds_core.coverage.impact import Impact, measure_impact
from perds_core.coverage.remedy import Remedy, best_remedy
from perds_core.coverage.roadworks import works_calendar, works_harms
from perds_core.coverage.run_cards import RunCards, make_run_cards
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import services_of
from perds_core.domain.requirements import requirements_by_name, usual_for
from perds_core.ingest.roadworks.works_columns import WORKS_COLUMNS
from perds_core.ingest.roadworks.works_table import WorksReview, read_roadworks
from perds_core.ingest.tables.formats import open_table
from perds_core.parts.forces import Units, about_units
from perds_core.parts.run_card_areas import card_areas
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import Scenario, ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.paths import FilePath


class CoverageAnalyses:
    """Measures coverage in a study. Times are medians.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
        self._contents = contents
        self._find = scenarios.scenario

    def zones(self) -> pd.DataFrame:
        """Return the zones: `id`, `name`, `population`, a Shapely `geometry` in degrees, and a dict of `attributes`."""
        return self._contents.zones().copy()

    def coverage(
        self,
        *,
        type: str | None = None,
        priority: str | None = None,
        scenario: ScenarioLike = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
        apparatus: str | None = None,
        capability: str | None = None,
        nth: int | None = None,
        crew: int | None = None,
        plan: str | None = None,
        availability: Availability = "all",
    ) -> Coverage:
        """Return the travel time from the nearest station, or of some units, over everyone who might call.

        Args:
            type: The service, such as `ambulance`. By default, the first that has stations.
            priority: The calls' priority. By default, an urgent run.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            at: The time of day, and when to judge the scenario's dated changes. By default, all hours and every change.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.
            apparatus: Time only units of this class, such as `engine`. This and the rest count units, not stations.
            capability: Time only units that have this, such as `als`. With no `type`, they may be of any service.
            nth: Time this unit to arrive: 2 for the second.
            crew: Or time the arrival of this many people.
            plan: Or time all that the response plan sends to this risk or call type.
            availability: `all` units are in quarters; or they are busy and absent as often as in `history`; or as
                the `model` works out from the rosters and the calls.

        Raises:
            MissingDataError: If the study has no roads or no stations.
        """
        chosen = self._find(scenario)
        units = Units(
            apparatus=apparatus, capability=capability, nth=nth, crew=crew, plan=plan, availability=availability
        )
        question = about_units(
            self._contents, chosen, CoverageQuestion(type, priority, at, within_seconds, weighted_by), units
        )
        return measure_coverage(self._contents.city(), chosen, question)

    def impact(
        self,
        scenario: ScenarioLike,
        *,
        type: str | None = None,
        priority: str | None = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
        apparatus: str | None = None,
        capability: str | None = None,
        nth: int | None = None,
        crew: int | None = None,
        plan: str | None = None,
        availability: Availability = "all",
    ) -> Impact:
        """Return coverage under a scenario beside the base: who is delayed, who loses cover, and who is cut off.

        Args:
            scenario: A `Scenario`, the name of a saved one, or the path of its file.
            type: The service, such as `ambulance`. By default, the first that has stations.
            priority: The calls' priority. By default, an urgent run.
            at: The time of day, and when to judge the scenario's dated changes. By default, all hours and every change.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.
            apparatus: Time only units of this class, such as `engine`. This and the rest count units, not stations.
            capability: Time only units that have this, such as `als`. With no `type`, they may be of any service.
            nth: Time this unit to arrive: 2 for the second.
            crew: Or time the arrival of this many people.
            plan: Or time all that the response plan sends to this risk or call type.
            availability: `all` units are in quarters; or they are busy and absent as often as in `history`; or as
                the `model` works out from the rosters and the calls.

        Raises:
            MissingDataError: If the study has no roads or no stations.
            ScenarioError: If the scenario does not fit the study.
        """
        chosen = self._find(scenario)
        units = Units(
            apparatus=apparatus, capability=capability, nth=nth, crew=crew, plan=plan, availability=availability
        )
        question = about_units(
            self._contents, chosen, CoverageQuestion(type, priority, at, within_seconds, weighted_by), units
        )
        return measure_impact(self._contents.city(), chosen, question)

    def run_cards(self, *, type: str | None = None, scenario: ScenarioLike = None) -> RunCards:
        """Return the order of units for each box or zone, under each of the response plan's requirements.

        Args:
            type: The service, for its usual response and its station areas. By default, fire if the study has it.
            scenario: The scenario. By default, the base.

        Raises:
            MissingDataError: If the study has no units, or neither boxes nor zones.
        """
        contents = self._contents
        with contents.database.read():
            city = contents.city()
            log = contents.call_grid().log
            plans = requirements_by_name(contents.rules().plan)
        situation = city.under(self._find(scenario))
        units = situation.applied.units
        if not units:
            raise MissingDataError(
                "Run cards list units, and the study has none. Import some, or build them from the calls."
            )
        services = [
            each for each in services_of(situation.applied.stations, units) if any(u.answers_as == each for u in units)
        ]
        service = city.service(type or ("fire" if "fire" in services else services[0]), situation)
        usual = {
            f"Other {each} calls" if plans else f"{each.capitalize()} calls": usual_for(each, "critical", units)
            for each in ([service] if type else services)
        }
        return make_run_cards(city, situation, card_areas(city, log), plans | usual, service)

    def critical_roads(
        self,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> CriticalRoads:
        """Return the exact harm of closing each road segment.

        Args:
            type: The service, such as `ambulance`. By default, the first that has stations.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.

        Raises:
            MissingDataError: If the study has no roads or no stations.
        """
        question = CoverageQuestion(type, within_seconds=within_seconds, weighted_by=weighted_by)
        return find_critical_roads(self._contents.city(), self._find(scenario), question)

    def critical_stations(
        self,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
        by: str = "delay",
    ) -> pd.DataFrame:
        """Measure the harm of losing each station.

        Args:
            type: The service, such as `ambulance`. By default, the first that has stations.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.
            by: What to rank them by: `delay`, `lost_cover` or `cut_off`.

        Returns:
            A row for each, the worst first: `id`, `name`, those three, and the `mean_seconds`, `share_unreachable` and
            `delay_seconds` without it.
        """
        question = CoverageQuestion(type, within_seconds=within_seconds, weighted_by=weighted_by)
        return find_critical_stations(self._contents.city(), self._find(scenario), question, by)

    def remedy(
        self,
        scenario: ScenarioLike,
        *,
        against: ScenarioLike = None,
        type: str | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> Remedy | None:
        """Return where to post an extra unit while a scenario lasts; None if it harms nobody, or no post helps.

        Args:
            scenario: A `Scenario`, the name of a saved one, or the path of its file.
            against: The scenario from which to count its harm. By default, the base.
            type: The service, such as `ambulance`. By default, the first that has stations.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.
        """
        city = self._contents.city()
        question = CoverageQuestion(type, within_seconds=within_seconds, weighted_by=weighted_by)
        return best_remedy(measure_impact(city, self._find(scenario), question, self._find(against)))

    def read_roadworks(
        self,
        path: FilePath,
        *,
        day_first: bool | None = None,
        columns: Mapping[str, str] | None = None,
        crs: str | None = None,
        lane_factor: float | None = None,
    ) -> Scenario:
        """Return a list of works as a scenario named after its file. It is not saved.

        The scenario's `note` says how the rows were taken, and which columns were not used.

        Args:
            path: A table, a GIS layer or a WZDx feed.
            day_first: Whether its dates have the day before the month. By default, as the dates themselves show.
            columns: The header for some fields, such as `start`.
            crs: The coordinate system of its grid references, such as `EPSG:27700`.
            lane_factor: How many times as long travel takes past a lane closure. By default those do nothing.

        Raises:
            InputError: If any row is bad, or none matches a road.
        """
        return self.review_roadworks(
            path, day_first=day_first, columns=columns, crs=crs, lane_factor=lane_factor
        ).scenario

    def review_roadworks(
        self,
        path: FilePath,
        *,
        day_first: bool | None = None,
        columns: Mapping[str, str] | None = None,
        crs: str | None = None,
        lane_factor: float | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> WorksReview:
        """Read a list of works, and return its scenario with what became of each row. Nothing is saved.

        Args:
            path: A table, a GIS layer or a WZDx feed.
            day_first: As for `read_roadworks`.
            columns: As for `read_roadworks`.
            crs: As for `read_roadworks`.
            lane_factor: As for `read_roadworks`.
            sheet: Which sheet, table or layer of the file.
            encoding: That of a text file which is not Unicode, such as `cp1251`.

        Raises:
            InputError: If any row is bad, or none matches a road.
        """
        finder = self._contents.city().roads.finder
        table = open_table(Path(path), [name for names in WORKS_COLUMNS.values() for name in names], sheet, encoding)
        return read_roadworks(
            table,
            finder,
            day_first=day_first,
            chosen=columns or {},
            crs=crs,
            lane_factor=lane_factor,
            addresses=self._contents.address_book(),
        )

    def roadworks(
        self, scenario: ScenarioLike, *, since: datetime | None = None, until: datetime | None = None
    ) -> pd.DataFrame:
        """Return each spell of each closure and traffic change: `name`, `kind`, `start`, `end` and `goes_on`.

        Args:
            scenario: The works.
            since: The period's start. By default, the scenario's first date.
            until: The period's end. By default, the scenario's last date.
        """
        return works_calendar(self._find(scenario), since, until, self._contents.zone())

    def roadworks_harm(
        self,
        scenario: ScenarioLike,
        *,
        type: str | None = None,
        priority: str | None = None,
        at: datetime | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> pd.DataFrame:
        """Measure the harm of each job by itself.

        Args:
            scenario: The works.
            type: The service, such as `ambulance`. By default, the first that has stations.
            priority: The calls' priority. By default, an urgent run.
            at: The time of day, and when to judge the scenario's dated changes. By default, all hours and every change.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.

        Returns:
            A row for each, the worst first: `name`, `delay_seconds`, `lost_cover` and `cut_off` as in `impact`, and
            `delay`, the rise in the mean with those cut off at the ceiling.
        """
        question = CoverageQuestion(type, priority, at, within_seconds, weighted_by)
        return works_harms(self._contents.city(), self._find(scenario), question)

    def clashes(
        self,
        scenario: ScenarioLike,
        *,
        since: datetime | None = None,
        until: datetime | None = None,
        type: str | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> pd.DataFrame:
        """Find the works that are in force together, and then do at least twice the harm that they do apart.

        Args:
            scenario: The works.
            since: The period's start. By default, the scenario's first date.
            until: The period's end. By default, the scenario's last date.
            type: The service, such as `ambulance`. By default, the first that has stations.
            within_seconds: The target for travel time. By default, the study's.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.

        Returns:
            A row for each group, the worst first: its `works`, the `start` of its first clash, its harm as in
            `roadworks_harm`, and the sums of the works' own harms, whose names end in `_alone`.
        """
        question = CoverageQuestion(type, within_seconds=within_seconds, weighted_by=weighted_by)
        return find_clashes(self._contents.city(), self._find(scenario), question, since, until)
