"""How a study's groups of zones fare."""

import numpy as np
import pandas as pd

from perds_core.city.zone_groups import ZoneGroups, group_zones, zone_attributes
from perds_core.coverage.first_arrival import CoverageQuestion
from perds_core.coverage.impact import measure_impact
from perds_core.deployment.fairness import Fairness, by_coverage, by_simulation, in_the_past
from perds_core.dispatch.comparison.results import Comparison
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import services_of
from perds_core.domain.notes import Note
from perds_core.domain.services import service_type
from perds_core.history.call_filter import CallFilter
from perds_core.parts.past_performance import PastPerformance
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.text import in_words

_ABOUT_AREAS = Note.info(
    "groups-are-of-zones",
    "Groups are of zones, not of callers. Figures that rest on under 10 calls or 50 people are withheld.",
)


class FairnessAnalyses:
    """Sets a study's groups of zones side by side.

    Args:
        contents: The study's contents.
        scenarios: Its scenarios.
        performance: Its past performance.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios, performance: PastPerformance) -> None:
        self._contents = contents
        self._scenarios = scenarios
        self._performance = performance

    def zone_attributes(self) -> list[str]:
        """Return what the zones can be grouped by: the other columns of their file, and their population density."""
        return [str(name) for name in zone_attributes(self._contents.zones())]

    def fairness(
        self,
        attribute: str | None = None,
        *,
        type: str | None = None,
        scenario: ScenarioLike = None,
        within_seconds: float | None = None,
        comparison: Comparison | None = None,
        variant: int = 1,
        calls: CallFilter | None = None,
        against: ScenarioLike = None,
    ) -> Fairness:
        """Return response by group of zones: in the past calls, and under a scenario or a simulated plan.

        Args:
            attribute: What to group the zones by; one of `zone_attributes`. By default, the first.
            type: The service. By default, the first that has stations; or, with none, every call.
            scenario: A scenario, whose coverage is set against the base's.
            within_seconds: The target for travel, in that coverage. By default, the study's.
            comparison: Paired runs to go by, in place of a scenario: a plan's `check.comparison`, say.
            variant: The position among those of the variant to set against the reference.
            calls: Which past calls count. By default, the service's.
            against: The scenario that stands for the base.

        Raises:
            MissingDataError: If the zones have no attributes.
            InputError: If they lack this one, or there is no such variant.
        """
        contents = self._contents
        groups = group_zones(contents.zones(), attribute)
        chosen = self._scenarios.scenario(scenario)
        if comparison and (chosen.changes or not 0 <= variant < len(comparison.variants)):
            raise InputError("Give a scenario, or a comparison and the position of one of its variants.")
        service = service_type(type) if type else next(iter(services_of(contents.stations())), "")
        if type and contents.road_report() and contents.stations():
            service = contents.city().service(type, contents.city().under(chosen))
        calls = calls or CallFilter(types=(service,) if service else ())
        past, notes = self._past(groups, calls)
        change = None
        if comparison:
            change = by_simulation(groups, contents.city().demands.zone_names, comparison, variant)
            text = f"The change is simulated, and on time is within {comparison.within_seconds:,.0f} s of the call."
            notes.append(Note.info("change-measured", text))
        elif chosen.changes:
            impact = measure_impact(
                contents.city(),
                chosen,
                CoverageQuestion(service, within_seconds=within_seconds),
                self._scenarios.scenario(against),
            )
            change = by_coverage(groups, impact)
            text = (
                f"The change is in {impact.base.demand.description} within {impact.base.within_seconds:,.0f} s of "
                "travel from the nearest station."
            )
            notes += [Note.info("change-measured", text), *impact.changed.notes]
        return Fairness(
            groups.attribute, service, f"{in_words(calls.types)} calls".strip(), past, change, (*notes, _ABOUT_AREAS)
        )

    def _past(self, groups: ZoneGroups, calls: CallFilter) -> tuple[pd.DataFrame | None, list[Note]]:
        if not len(self._contents.counted_calls()):
            return None, []
        found = self._performance.performance(calls)
        if np.isnan(found.seconds(found.main_interval)).all():
            return None, []
        within = found.targets[found.main_interval]
        start = "the call" if found.main_interval == "total" else "dispatch"
        text = f"A past call is on time within {within:,.0f} s of {start}."
        text += "" if calls.priorities else " Calls of every priority count."
        return in_the_past(groups, found, within), [Note.info("past-measured", text)]
