"""Siting, in a study or on a table of costs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from perds_core.city.demand_weights import Weighting
from perds_core.city.situation import Situation
from perds_core.coverage.availability import peers_of
from perds_core.coverage.first_arrival import CoverageQuestion
from perds_core.deployment.siting import models
from perds_core.deployment.siting.candidates import SiteChoices
from perds_core.deployment.siting.models import SitingAnswer, SitingQuestion, siting_model_named
from perds_core.deployment.siting.plan import MODELS_ON_ROADS, Siting, site_stations
from perds_core.deployment.siting.with_units import BUSY_UNITS, FULL_FORCE
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.domain.points import Point
from perds_core.domain.progress import Progress, no_progress
from perds_core.domain.requirements import FULL_FORCE_SECONDS, main_units, requirements_by_name
from perds_core.domain.services import service_type
from perds_core.ingest.matrix import read_matrix
from perds_core.parts.forces import Units, about_units
from perds_core.parts.plans import Plans
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import Scenario, ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.paths import FilePath
from perds_core.support.text import listing

_CHECK_RUNS = 8


class StationSiting:
    """Chooses where a study's stations should be.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
        plans: What simulates an answer.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios, plans: Plans) -> None:
        self._plans = plans
        self._contents = contents
        self._scenarios = scenarios

    def site(
        self,
        model: str = "p-median",
        *,
        count: int | None = None,
        add: int | None = None,
        keep: Collection[str] = (),
        candidates: Sequence[Station | Point] = (),
        grid: int | None = None,
        type: str | None = None,
        within_seconds: float | None = None,
        busy: float = 0.3,
        weighted_by: Weighting | None = None,
        scenario: ScenarioLike = None,
        time_limit: float = 30,
        skip_uncoverable: bool = False,
        on_better: Callable[[SitingAnswer], None] | None = None,
        nth: int | None = None,
        crew: int | None = None,
        plan: str | None = None,
        check: bool = False,
        progress: Progress = no_progress,
    ) -> Siting:
        """Choose stations among today's and some new sites; or, for expected cover, where units should be.

        Args:
            model: `p-median`, `max-cover`, `set-cover`, `p-center` or `expected-cover`; `busy-units`, which chooses
                stations for today's units, as busy as their calls make them; or `full-force`, which moves or adds
                stations so that all of a force is in time.
            count: How many to choose in all. By default, as many as today.
            add: Or how many to add to today's, which then all stay.
            keep: The ids of stations that must stay open.
            candidates: New sites, as stations or points.
            grid: About how many more sites to spread over the demand. By default there are 200, unless candidates are
                given or units are being placed.
            type: The service, such as `ambulance`. By default, the first that has stations.
            within_seconds: The target for travel time. By default, the study's.
            busy: The share of the time that each unit is on a call. For `busy-units`, past calls take its place.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            time_limit: The most seconds to search for.
            skip_uncoverable: Whether to leave out places that no site can serve, and not refuse.
            on_better: Called with a good answer at once, and with each better one.
            nth: For a full force: so many units.
            crew: Or so many people.
            plan: Or all that the response plan sends to this risk. By default, its first of several units.
            check: Whether to simulate the answer against today, as `Study.check` does.
            progress: Called with the share of that which is done, and what is being done.

        Raises:
            InputError: If the choices do not fit together, or no answer serves every place.
        """
        city = self._contents.city()
        base = self._scenarios.scenario(scenario)
        situation = city.under(base)
        model = siting_model_named(model, MODELS_ON_ROADS)
        service = city.service(None, situation) if situation.applied.stations and not type else "ambulance"
        asked = CoverageQuestion(service_type(type or service), weighted_by=weighted_by)
        if model == FULL_FORCE:
            asked = self._for_a_force(base, replace(asked, service=type), nth, crew, plan)
            within_seconds = within_seconds or max(city.settings.target_seconds, FULL_FORCE_SECONDS)
        elif nth or crew or plan:
            raise InputError(f"A force of several units goes with the model '{FULL_FORCE}'.")
        if model == BUSY_UNITS and "incidents" in city.demands.available:
            asked = replace(asked, weighted_by=weighted_by or "incidents")
            busy = self._share_busy(situation, asked.service or service) or busy
        question = SitingQuestion(model, count, within_seconds, busy, time_limit, skip_uncoverable)
        found = site_stations(city, base, question, SiteChoices(add, keep, candidates, grid), asked, on_better)
        if not (check and found.scenario.changes != base.changes):
            return found
        # The target from the call moves with the one for travel.
        longer = 0 if model == FULL_FORCE else found.after.within_seconds - city.settings.target_seconds
        within = max(city.settings.call_to_arrival_seconds + longer, found.after.within_seconds * bool(longer))
        tried = self._plans.check(
            found.scenario,
            against=base,
            type=found.after.type,
            within_seconds=within,
            runs=_CHECK_RUNS,
            progress=progress,
        )
        return replace(found, check=tried)

    def _for_a_force(
        self, base: Scenario, asked: CoverageQuestion, nth: int | None, crew: int | None, plan: str | None
    ) -> CoverageQuestion:
        if not (nth or crew or plan):
            forces = requirements_by_name(self._contents.rules().plan)
            plan = next((name for name, needs in forces.items() if sum(need.amount for need in needs) > 1), None)
            if plan is None:
                raise InputError("The response plan has no force of several units. Give one, with --nth or --crew.")
        units = Units(apparatus=None, capability=None, nth=nth, crew=crew, plan=plan, availability="all")
        return about_units(self._contents, base, asked, units)

    def _share_busy(self, situation: Situation, service: str) -> float | None:
        """How busy the service's engines or ambulances are when its calls come; None if there are none."""
        units = main_units(service, situation.applied.units)
        work = self._contents.past_work().of(situation.applied.units, peers_of(units[0])) if units else None
        if not (work and work.where):
            return None
        city = self._contents.city()
        drives = situation.from_stations(service, work.where.places, city.timing(service)).seconds
        drive = np.average(drives.clip(max=city.settings.ceiling_seconds), weights=work.where.weight)
        on_duty = np.sum([unit.roster.by_hour.mean(axis=0) for unit in units], axis=0)
        busy = work.per_hour * (work.other_seconds + drive) / 3600 / on_duty.clip(1)
        return min(float(np.average(busy, weights=work.per_hour)), 0.9)


def site_matrix(
    path: FilePath,
    model: str = "p-median",
    *,
    count: int | None = None,
    within: float | None = None,
    keep: Collection[str] = (),
    busy: float = 0.3,
    time_limit: float = 30,
    skip_uncoverable: bool = False,
) -> SitingAnswer:
    """Choose sites from a table of costs, with no study.

    Args:
        path: A table of `site`, `demand`, `cost` and perhaps `weight`.
        model: `p-median`, `max-cover`, `set-cover`, `p-center` or `expected-cover`.
        count: How many sites to choose; or, for expected cover, units.
        within: The target, in the costs' unit.
        keep: The sites that must stay open.
        busy: For expected cover, the share of the time that each unit is on a call.
        time_limit: The most seconds to search for.
        skip_uncoverable: Whether to leave out places that no site can serve, and not refuse.

    Raises:
        InputError: If a row is bad, or no answer serves every place.
    """
    matrix, notes = read_matrix(Path(path))
    if unknown := set(keep) - set(matrix.sites):
        raise InputError(f"{Path(path).name} has no site {listing(sorted(unknown))} to keep.")
    matrix = replace(matrix, fixed=np.isin(matrix.sites, list(keep)))
    answer = models.solve(matrix, SitingQuestion(model, count, within, busy, time_limit, skip_uncoverable))
    return replace(answer, notes=(*notes, *answer.notes))
