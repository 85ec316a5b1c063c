"""A study's years to come: its calls, and its standards as the town grows."""

from collections.abc import Callable
from datetime import datetime

import numpy as np

from perds_core.city.city import City
from perds_core.city.demand_weights import Weighting
from perds_core.coverage.first_arrival import CoverageQuestion, measure_coverage
from perds_core.demand.yearly_volume import YearlyVolume, project_volume
from perds_core.deployment.outlook import LineToProject, Outlook, look_ahead
from perds_core.domain.apparatus import FIRST_RESPONSE
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import services_of
from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress, no_progress
from perds_core.domain.requirements import usual_for
from perds_core.domain.services import URGENT, service_type
from perds_core.domain.settings import Settings
from perds_core.history.call_filter import CallFilter
from perds_core.history.standards import Target
from perds_core.parts.forces import Units, about_units
from perds_core.parts.past_performance import PastPerformance
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.growth import Development, as_in_year, growth_in
from perds_core.scenario.value import Scenario, ScenarioLike
from perds_core.store.contents import Contents

_USUAL_YEARS = 10
_MOST_YEARS = 50
_FEWEST_TO_GO_BY = 30
"""A line that was timed on fewer calls is left to the model."""
_STAGES_BEFORE_TRAVEL = {"received": ("processing", "turnout"), "dispatched": ("turnout",), "en_route": ()}


class YearsAhead:
    """Looks ahead in a study.

    Args:
        contents: The study's contents.
        scenarios: Its scenarios.
        performance: Its past performance.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios, performance: PastPerformance) -> None:
        self._contents = contents
        self._scenarios = scenarios
        self._performance = performance

    def yearly_volume(self, calls: CallFilter | None = None, *, years: int = _USUAL_YEARS) -> YearlyVolume:
        """Project the calls in each year to come, with a backtest and an interval.

        Args:
            calls: Which past calls count. By default, all.
            years: How many years to look ahead.

        Raises:
            MissingDataError: If the study has fewer than six full calendar years of calls in a row.
            InputError: If `years` is not from 1 to 50.
        """
        _check_years(years)
        return project_volume(self._contents.call_log(), calls or CallFilter(), years)

    def outlook(
        self,
        scenario: ScenarioLike,
        *,
        standard: str | None = None,
        type: str | None = None,
        since: int | None = None,
        years: int = _USUAL_YEARS,
        progress: Progress = no_progress,
    ) -> Outlook:
        """Return when each line of a standard fails under a scenario's growth, and the order in which to build.

        A line's figure is what the past calls show, plus the change that the roads and the model of busy units foresee.

        Args:
            scenario: Its developments and growing zones, and any new stations, which are put in order.
            standard: By default, the study's; or else its own target from call to arrival, for nine calls in ten.
            type: Only the lines for this service. By default, every service that has stations.
            since: The first year. By default, this one.
            years: How many more to look at.
            progress: Called with the share done and what is being done. An error that it raises stops the work.

        Raises:
            InputError: If the scenario has no growth, or the standard has no line that growth could change.
        """
        _check_years(years)
        contents = self._contents
        chosen = self._scenarios.scenario(scenario)
        if not growth_in(chosen.changes):
            raise InputError("That scenario has no growth. Add a development, or grow its zones.")
        city = contents.city()
        situation = city.under(chosen)
        services = [city.service(type, situation)] if type else services_of(city.stations, city.units)
        standard = standard or city.settings.standard
        name = self._performance.standard_named(standard) if standard else ""
        targets = self._performance.standards()[name] if name else _own_targets(city.settings, services)
        lines, notes = self._lines(targets, services)
        if not lines:
            raise InputError(f"No line of '{name}' can be foreseen here. {' '.join(notes)}")

        weighting = _by_calls(city)
        today = city.demands.get(weighting)

        def growth_by(grown: Scenario) -> float:
            return float(city.demands.growth(grown.changes).of(today).weight.sum() / today.weight.sum() - 1)

        first = since or datetime.now(contents.zone()).year
        tables = look_ahead(chosen, lines, range(first, first + years + 1), growth_by, progress)
        return Outlook(name, *tables, (*notes, *_how_growth_is_counted(city, chosen, first + years)))

    def _lines(self, targets: list[Target], services: list[str]) -> tuple[list[LineToProject], list[Note]]:
        has_calls = bool(len(self._contents.counted_calls()))
        observed = self._performance.assessor().assess(CallFilter(), targets) if has_calls else None
        lines = []
        notes = []
        for row, target in enumerate(targets):
            own = [each for each in services if not target.types or each in map(service_type, target.types)]
            if target.stop != "on_scene" or not own:  # growth does not change processing or turnout
                continue
            try:
                model = self._model_of(target, own)
            except (InputError, MissingDataError) as error:
                notes.append(Note.warning("line-not-foreseen", f"'{target.label}' is left out. {error}"))
                continue
            figure = np.nan
            if observed is not None and observed["count"][row] >= _FEWEST_TO_GO_BY:
                figure = observed["seconds" if target.statistic == "mean" else "share_within"][row]
            lines.append(LineToProject(target, float(figure), model))
        return lines, notes

    def _model_of(self, target: Target, services: list[str]) -> Callable[[Scenario], float]:
        contents = self._contents
        city = contents.city()
        if target.road_miles or target.zones or target.least_density or target.most_density or target.unit == "last":
            raise InputError("Only times over the whole area are foreseen, and not the last unit's.")
        if target.unit == "force" and not target.people:
            raise InputError("It gives no number of people.")
        questions = [self._question(target, service) for service in services]
        types = contents.counted_calls().incidents["type"]
        weights = [1 + (types == service).sum() for service in services]

        def model(scenario: Scenario) -> float:
            found = [(measure_coverage(city, scenario, question), lead) for question, lead in questions]
            is_mean = target.statistic == "mean"
            figures = [lead + each.reached_mean_seconds if is_mean else each.share_within for each, lead in found]
            return float(np.average(figures, weights=weights))

        return model

    def _question(self, target: Target, service: str) -> tuple[CoverageQuestion, float]:
        """The coverage that stands for a line on one service's calls; and the usual seconds before travel starts."""
        contents = self._contents
        city = contents.city()
        stages = _STAGES_BEFORE_TRAVEL.get(target.start, ())
        lead = sum(contents.rules().durations(service, stage, np.array([0.5])).item() for stage in stages)
        capability = target.capability
        is_any_unit = not (target.unit_type or target.apparatus or target.people)
        if is_any_unit and not capability and len(usual_for(service, URGENT[0], city.units)) > 1:
            capability = FIRST_RESPONSE
        can_be_busy = _by_calls(city) and any(unit.answers_as == service for unit in city.units)
        units = Units(
            apparatus=target.apparatus or None,
            capability=capability or None,
            nth=2 if target.unit.startswith("second") else None,
            crew=target.people or None,
            plan=None,
            availability="model" if can_be_busy else "all",
        )
        asked = CoverageQuestion(
            service=None if is_any_unit and capability else target.unit_type or service,
            priority=next(iter(target.priorities), None),
            within_seconds=max(target.target_seconds - lead, 1),
            weighted_by=_by_calls(city),
        )
        return about_units(contents, Scenario(), asked, units), lead


def _check_years(years: int) -> None:
    if not 1 <= years <= _MOST_YEARS:
        raise InputError(f"Look ahead from 1 to {_MOST_YEARS} years, not {years}.")


def _by_calls(city: City) -> Weighting | None:
    return "incidents" if "incidents" in city.demands.available else None


def _own_targets(settings: Settings, services: list[str]) -> list[Target]:
    seconds = settings.call_to_arrival_seconds
    return [
        Target(
            label=f"{service.capitalize()}, call to arrival",
            start="received",
            stop="on_scene",
            target_seconds=seconds,
            types=(service,),
        )
        for service in services
    ]


def _how_growth_is_counted(city: City, scenario: Scenario, last_year: int) -> list[Note]:
    notes = []
    growth = growth_in(scenario.changes)
    people = city.demands.zones["population"].sum()
    calls = city.demands.calls_a_year()
    if people and calls and any(isinstance(change, Development) and change.people for change in growth):
        text = f"New people make {1000 * calls / people:,.0f} calls a year for each 1,000, as the study's do today."
        notes.append(Note.info("call-rate", text))
    if not (calls and city.units):
        text = "Without both units and past calls, every unit counts as free, so more calls alone change nothing."
        notes.append(Note.warning("busy-units-not-counted", text))
    if as_in_year(growth, last_year) != growth:
        notes.append(Note.warning("growth-goes-on", f"Some of the scenario's growth comes after {last_year}."))
    return notes
