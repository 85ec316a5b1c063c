"""What the service can least afford to lose, and planned roadworks."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from perds_core.city.demand_weights import Weighting
from perds_core.coverage import roadworks
from perds_core.coverage.critical import ranking as critical
from perds_core.coverage.impact import Impact
from perds_core.coverage.remedy import Remedy, best_remedy
from perds_core.domain.errors import InputError
from perds_core.domain.incidents import moments
from perds_core.domain.settings import time_zone
from perds_core.ingest.roadworks.works_table import read_roadworks
from perds_core.parts.contents import FilePath
from perds_core.parts.road_analyses import StudyAnalyses
from perds_core.parts.scenarios import ScenarioLike
from perds_core.scenario.changes import RoadChange, in_zone
from perds_core.scenario.value import Scenario

_LONGEST_DAYS = 3660


class StudyResilience(StudyAnalyses):
    def critical_roads(
        self,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> critical.CriticalRoads:
        """The exact harm of closing each road segment."""
        base = self.coverage(type=type, scenario=scenario, within_seconds=within_seconds, weighted_by=weighted_by)
        return critical.critical_roads(base, tuple(self.city().demands.zones["name"]))

    def critical_stations(
        self,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
        by: str = "delay",
    ) -> pd.DataFrame:
        """The harm of losing each station, the worst first by `delay`, `lost_cover` or `cut_off`."""
        base = self.coverage(
            type=type,
            scenario=(chosen := self.scenario(scenario)),
            within_seconds=within_seconds,
            weighted_by=weighted_by,
        )
        return critical.critical_stations(
            base,
            lambda key: self.coverage(
                type=base.type,
                scenario=chosen.add("close_station", station=key),
                within_seconds=within_seconds,
                weighted_by=weighted_by,
            ),
            by,
        )

    def remedy(
        self,
        scenario: ScenarioLike,
        *,
        against: ScenarioLike = None,
        type: str | None = None,
        within_seconds: float | None = None,
        weighted_by: Weighting | None = None,
    ) -> Remedy | None:
        """Where to post an extra unit while a scenario lasts; None if it harms nobody, or no post helps."""
        base, changed = (
            self.coverage(type=type, scenario=each, within_seconds=within_seconds, weighted_by=weighted_by)
            for each in (against, scenario)
        )
        return best_remedy(Impact(base, changed, ()))

    def read_roadworks(
        self, path: FilePath, *, day_first: bool | None = None, columns: Mapping[str, str] | None = None
    ) -> Scenario:
        """A CSV or GeoJSON list of works, as a scenario named after the file. It is not saved.

        Its `note` says how the rows were taken, and which columns were not used.
        """
        return read_roadworks(Path(path), self.city().roads.finder, day_first, columns or {})

    def _period(self, scenario: Scenario, since: datetime | None, until: datetime | None) -> tuple[float, float]:
        """By default from its first date to its last, and a week at least."""
        zone, changes = (
            time_zone(self.settings().timezone),
            [each for each in scenario.changes if isinstance(each, RoadChange)],
        )
        dates = [in_zone(moment, zone).timestamp() for each in changes for moment in (each.start, each.end) if moment]
        now = datetime.now().timestamp() // 3600 * 3600
        # Works with no start are under way already.
        dates += [
            min(now, in_zone(each.end, zone).timestamp() - 86_400) for each in changes if each.end and not each.start
        ]
        first = in_zone(since, zone).timestamp() if since else min(dates, default=now)
        last = (
            in_zone(until, zone).timestamp()
            if until
            else min(max(first + 7 * 86_400, *dates, 0) + 86_400, first + _LONGEST_DAYS * 86_400)
        )
        if not 0 < last - first <= _LONGEST_DAYS * 86_400:
            raise InputError("The period must end after it starts, and within ten years.")
        return first, last

    def roadworks(
        self, scenario: ScenarioLike, *, since: datetime | None = None, until: datetime | None = None
    ) -> pd.DataFrame:
        """Each spell of each closure and traffic change: `name`, `kind`, `start` and `end`."""
        chosen, zone = self.scenario(scenario), time_zone(self.settings().timezone)
        table = roadworks.calendar(chosen, *self._period(chosen, since, until), zone)
        return table.assign(**{key: moments(table[key].to_numpy(float)).tz_convert(zone) for key in ("start", "end")})

    def roadworks_harm(self, scenario: ScenarioLike, **options: Any) -> pd.DataFrame:
        """Each job's harm by itself, the worst first. `options` are as for `impact`, and so are the columns.

        `delay` is the rise in the mean with the cut off at the ceiling.
        """
        return roadworks.harms(self.scenario(scenario), lambda each: self.impact(each, **options))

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
        """The works in force together that do at least twice the harm that they do apart."""
        chosen, zone = self.scenario(scenario), time_zone(self.settings().timezone)
        self.city().under(chosen)
        table = roadworks.clashes(
            chosen,
            *self._period(chosen, since, until),
            zone,
            lambda each: self.impact(each, type=type, within_seconds=within_seconds, weighted_by=weighted_by),
        )
        return table.assign(start=moments(table["start"].to_numpy(float)).tz_convert(zone))
