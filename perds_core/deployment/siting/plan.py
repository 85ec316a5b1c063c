"""Where stations should be."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.situation import Situation
from perds_core.coverage.expected_cover import ExpectedCover, Placing
from perds_core.coverage.first_arrival import Coverage, CoverageQuestion, measure_coverage
from perds_core.deployment.checking import SimulatedGain
from perds_core.deployment.siting import models, on_roads, with_units
from perds_core.deployment.siting.candidates import SiteChoices, new_sites, notes_on_candidates
from perds_core.deployment.siting.models import SitingAnswer, SitingQuestion
from perds_core.deployment.siting.problem import CostMatrix
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.notes import Note
from perds_core.domain.requirements import Requirement, main_units
from perds_core.scenario.value import Scenario
from perds_core.support.text import count_of, listing, suggest

_GRID_SITES = 200

_WITH_UNITS = (with_units.BUSY_UNITS, with_units.FULL_FORCE)
MODELS_ON_ROADS = (*models.SITING_MODELS, *_WITH_UNITS)


@dataclass(frozen=True, eq=False)
class Siting:
    """Where stations should be, beside where they are.

    `objective` and `gap` are the model's, on demand gathered into squares. `before` and `after` are exact.

    Attributes:
        model: The model's name.
        sites: The chosen sites' ids.
        objective: The answer's value, by the model's own measure.
        bound: A value that no answer can beat.
        gap: How far off that is, from 0 to 1.
        units: How many units each chosen site should hold.
        scenario: The answer as a scenario.
        before: Today's coverage, or None if the service has no stations.
        after: The coverage under the answer.
        notes: What to check before trusting it.
        check: What it did against today in simulation, with busy units; None if that was not asked for.
    """

    model: str
    sites: list[str]
    objective: float
    bound: float
    gap: float
    units: dict[str, int]
    scenario: Scenario = field(repr=False)
    before: Coverage | None = field(repr=False)
    after: Coverage = field(repr=False)
    notes: tuple[Note, ...]
    candidates: on_roads.Candidates = field(repr=False)
    question: SitingQuestion = field(repr=False)

    expected_today: float | None = None
    """The expected cover of the units where they are now."""
    check: SimulatedGain | None = None

    def new_sites(self) -> list[Station]:
        """Return the chosen sites that are not stations today."""
        return [site for site in self.candidates.sites[self.candidates.existing :] if site.id in self.units]

    def curve(self) -> pd.DataFrame:
        """Return the benefit at each count, from quick answers: `count`, `mean`, `worst` and `share_within`."""
        matrix = self.candidates.matrix
        top = len(self.sites) + max(5, len(self.sites) // 2)
        ceiling = max(self.after.ceiling_seconds, (self.question.within or 0) + 1)
        capped = replace(matrix, costs=np.minimum(matrix.costs, ceiling))
        question = replace(self.question, model="max-cover") if self.model in _WITH_UNITS else self.question
        return models.curve(capped, question, range(1, top + 1, top // 40 + 1))


def site_stations(
    city: City,
    base: Scenario,
    question: SitingQuestion,
    choices: SiteChoices,
    asked: CoverageQuestion,
    on_better: Callable[[SitingAnswer], None] | None = None,
) -> Siting:
    """Choose where a service's stations, or for expected cover its units, should be.

    Args:
        city: The study in memory.
        base: The scenario to start from.
        question: The model. With no `count` it is today's, and with no `within` the study's target.
        choices: Which sites may be chosen.
        asked: The service and the weighting; and, for a full force, that force.
        on_better: Called with a good answer at once, and with each better one.

    Raises:
        InputError: If the choices do not fit together, or no answer serves every place.
    """
    model = models.siting_model_named(question.model, MODELS_ON_ROADS)
    situation = city.under(base)
    service = asked.service or "ambulance"
    today = [station.id for station in situation.stations_of(service)[0]]
    own_units = [unit for unit in main_units(service, situation.applied.units) if unit.station in today]
    units_today = Counter(unit.station for unit in own_units)
    demand = city.demands.under(situation, asked.weighted_by)
    _check_choices(question, choices, service, today)

    placing_units = model == "expected-cover"
    count = question.count
    if count is None:
        count = (len(own_units) if placing_units else len(today)) + (choices.add or 0) or None
    within = city.settings.target_seconds if question.within is None else question.within
    skip = question.skip_uncoverable or model == "p-center"
    question = replace(question, model=model, count=count, within=within, skip_uncoverable=skip)
    own, spread = new_sites(situation, demand, service, choices, 0 if placing_units and today else _GRID_SITES)
    kept = today if choices.add is not None and not placing_units else choices.keep
    found = on_roads.time_candidates(city, situation, service, demand, [*own, *spread], set(kept))
    matrix = found.matrix

    if asked.force:
        answer, held, plan = _for_a_full_force(base, found, question, asked.force.needs, situation, service)
    else:
        answer, held = _for_the_first_unit(city, found, question, len(own_units), service, on_better)
        plan = on_roads.as_scenario(base, found, held, situation.applied.units, service)
    expected_today = None
    if units_today:
        placed_today = np.array([units_today[key] for key in matrix.sites])
        on_time = city.timing(service).chance(matrix.costs, within) if model in _WITH_UNITS else matrix.costs <= within
        expected_today = Placing(
            ExpectedCover(on_time.astype(np.float64)), matrix.weights, matrix.room, question.busy
        ).worth(placed_today)
    asked = replace(asked, service=service, within_seconds=within)
    planned = len(main_units(service, city.under(plan).applied.units))
    notes = _notes(city, situation, service, today, held, planned)
    if model in ("expected-cover", with_units.BUSY_UNITS):
        notes += _unlike_units(own_units, question.busy)
    before = measure_coverage(city, base, asked) if today else None
    after = measure_coverage(city, plan.named(""), asked)
    if asked.force and before and after.share_within <= before.share_within:
        text = "No site brings the full force in time anywhere new. It may be waiting for another class of unit."
        notes.append(Note.warning("force-not-helped", text))
    return Siting(
        model=model,
        sites=answer.sites,
        objective=answer.objective,
        bound=answer.bound,
        gap=answer.gap,
        units=held,
        scenario=plan.named(""),
        before=before,
        after=after,
        notes=(*answer.notes, *notes_on_candidates(situation, own, choices), *notes),
        candidates=found,
        question=question,
        expected_today=expected_today,
    )


def _unproven(model: str, matrix: CostMatrix, rows: Sequence[int], objective: float, bound: float) -> SitingAnswer:
    sites = [matrix.sites[row] for row in sorted(rows)]
    return SitingAnswer(model, sites, objective, bound, max(1 - objective / bound, 0) if bound else 0.0)


def _for_the_first_unit(
    city: City,
    found: on_roads.Candidates,
    question: SitingQuestion,
    units: int,
    service: str,
    on_better: Callable[[SitingAnswer], None] | None,
) -> tuple[SitingAnswer, dict[str, int]]:
    matrix = found.matrix
    if question.model == with_units.BUSY_UNITS:
        models.check_count(matrix, question.count, len(matrix.sites))
        on_time = city.timing(service).chance(matrix.costs, question.within or 0)
        placed, worth = with_units.for_busy_units(on_time, matrix, question.count or 0, units, question.busy)
        rows = np.flatnonzero((placed > 0) | matrix.fixed).tolist()
        answer = _unproven(question.model, matrix, rows, worth, float(on_time.max(axis=0) @ matrix.weights))
        return answer, {matrix.sites[row]: int(placed[row]) for row in rows}
    if question.model == "p-median":
        matrix = replace(matrix, costs=np.minimum(matrix.costs, city.settings.ceiling_seconds))
    answer = models.solve(matrix, question, on_better)
    return answer, on_roads.units_for(found, answer, question, units)


def _for_a_full_force(
    base: Scenario,
    found: on_roads.Candidates,
    question: SitingQuestion,
    needs: Requirement,
    situation: Situation,
    service: str,
) -> tuple[SitingAnswer, dict[str, int], Scenario]:
    matrix = found.matrix
    models.check_count(matrix, question.count, len(matrix.sites))
    added = (question.count or 0) - found.existing
    if added < 0:
        raise InputError(f"For a full force, stations are moved or added, and not closed. There are {found.existing}.")
    fleet = situation.applied.units
    crews = [[unit for unit in fleet if unit.station == site.id] for site in found.sites[: found.existing]]
    ids = on_roads.unused_ids(f"NEW-{service[0].upper()}", {unit.id for unit in fleet})
    like = on_roads.details_like(main_units(service, fleet), service)
    crews += [[Unit(next(ids), station="", **like)] for _ in range(added)]
    covers = matrix.costs <= (question.within or 0)
    rows, worth = with_units.for_a_full_force(covers, matrix, needs, crews, found.existing)
    answer = _unproven(question.model, matrix, rows, worth, float(covers.any(axis=0) @ matrix.weights))
    held = {matrix.sites[row]: len(units) for row, units in zip(rows, crews, strict=True)}
    return answer, held, on_roads.moving_whole_stations(base, found, crews, rows, service)


def _check_choices(question: SitingQuestion, choices: SiteChoices, service: str, today: list[str]) -> None:
    if unknown := set(choices.keep) - set(today):
        raise InputError(
            f"There is no {service} station {listing(sorted(unknown))} to keep. Their ids are {listing(today)}."
        )
    if choices.add is not None and (question.count is not None or choices.add < 0):
        raise InputError("Give either a count in all, or a number of zero or more to add.")


def _notes(
    city: City, situation: Situation, service: str, today: list[str], held: dict[str, int], planned: int
) -> list[Note]:
    notes = []
    other_services = sorted({station.type for station in situation.applied.stations})
    if other_services and not today:
        text = f"There are no '{service}' stations today, so every site is new.{suggest(service, other_services)}"
        notes.append(Note.warning("service-has-no-stations", text))
    if city.model.station_seconds.keys() & (set(today) - set(held)):
        text = (
            "It closes a station that has a fitted effect of its own, and new sites have none. Check that the "
            "gain is not just the loss of a slow exit or a wrong address."
        )
        notes.append(Note.warning("closes-fitted-station", text))
    fleet = len(main_units(service, situation.applied.units))
    if planned != fleet:
        text = f"The plan has {count_of(planned, 'unit')}, where there are {fleet} today."
        notes.append(Note.info("fleet-size-changes", text))
    return notes


def _unlike_units(units: list[Unit], busy: float) -> list[Note]:
    classes = Counter(unit.apparatus_class or "no class" for unit in units)
    if len(classes) < 2 and not any(unit.shift for unit in units):
        return []
    kinds = listing([f"{name} {count:,}" for name, count in classes.most_common()], 5)
    text = (
        f"This model takes all {len(units):,} units as alike ({kinds}), on duty at all hours, and busy {busy:.0%} of "
        "the time. Check its plan in a simulation before relying on it."
    )
    return [Note.warning("units-taken-as-alike", text)]
