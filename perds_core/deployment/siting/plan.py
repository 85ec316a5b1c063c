"""Where stations should be."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_weights import Demand, Weighting
from perds_core.city.situation import Situation
from perds_core.coverage.first_arrival import Coverage, CoverageQuestion, measure_coverage
from perds_core.deployment.siting import covering, models, on_roads
from perds_core.deployment.siting.models import SitingAnswer, SitingQuestion
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.notes import Note
from perds_core.domain.points import Point, check_point
from perds_core.domain.services import service_type
from perds_core.scenario.value import Scenario
from perds_core.support.text import count_of, listing, suggest

_GRID_SITES = 200
_MOST_SITES = 3000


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

    def new_sites(self) -> list[Station]:
        """Return the chosen sites that are not stations today."""
        return [site for site in self.candidates.sites[self.candidates.existing :] if site.id in self.units]

    def curve(self) -> pd.DataFrame:
        """Return the benefit at each count, from quick answers: `count`, `mean`, `worst` and `share_within`."""
        matrix = self.candidates.matrix
        top = len(self.sites) + max(5, len(self.sites) // 2)
        ceiling = max(self.after.ceiling_seconds, (self.question.within or 0) + 1)
        capped = replace(matrix, costs=np.minimum(matrix.costs, ceiling))
        return models.curve(capped, self.question, range(1, top + 1, top // 40 + 1))


@dataclass(frozen=True)
class SiteChoices:
    """Which sites may be chosen, and how many.

    Attributes:
        add: How many to add to today's, which then all stay. It takes the place of the question's `count`.
        keep: The ids of stations that must stay open.
        candidates: New sites, as stations or points.
        grid: About how many more to spread over the demand. By default there are 200, unless candidates are given or
            units are being placed.
    """

    add: int | None = None
    keep: Collection[str] = ()
    candidates: Sequence[Station | Point] = ()
    grid: int | None = None


def site_stations(
    city: City,
    base: Scenario,
    question: SitingQuestion,
    choices: SiteChoices,
    service: str | None = None,
    weighted_by: Weighting | None = None,
    on_better: Callable[[SitingAnswer], None] | None = None,
) -> Siting:
    """Choose where a service's stations, or for expected cover its units, should be.

    Args:
        city: The study in memory.
        base: The scenario to start from.
        question: The model. With no `count` it is today's, and with no `within` the study's target.
        choices: Which sites may be chosen.
        service: The service. By default, the first that has stations.
        weighted_by: What to weight places by. By default, the best that the study has.
        on_better: Called with a good answer at once, and with each better one.

    Raises:
        InputError: If the choices do not fit together, or no answer serves every place.
    """
    model = models.siting_model_named(question.model)
    situation = city.under(base)
    if service:
        service = service_type(service)
    else:
        service = city.service(None, situation) if situation.applied.stations else "ambulance"
    today = [station.id for station in situation.stations_of(service)[0]]
    units_today = Counter(
        unit.station for unit in situation.applied.units if unit.type == service and unit.station in today
    )
    demand = city.demands.under(situation, weighted_by)
    _check_choices(question, choices, service, today)

    placing_units = model == "expected-cover"
    count = question.count
    if count is None:
        count = (units_today.total() if placing_units else len(today)) + (choices.add or 0) or None
    within = city.settings.target_seconds if question.within is None else question.within
    skip = question.skip_uncoverable or model == "p-center"
    question = replace(question, model=model, count=count, within=within, skip_uncoverable=skip)
    own, spread = new_sites(situation, demand, service, choices, 0 if placing_units and today else _GRID_SITES)
    kept = today if choices.add is not None and not placing_units else choices.keep
    found = on_roads.time_candidates(city, situation, service, demand, [*own, *spread], set(kept))
    matrix = found.matrix
    if model == "p-median":
        matrix = replace(matrix, costs=np.minimum(matrix.costs, city.settings.ceiling_seconds))

    answer = models.solve(matrix, question, on_better)
    held = on_roads.units_for(found, answer, question, units_today.total())
    plan = on_roads.as_scenario(base, found, held, situation.applied.units, service).named("")
    expected_today = None
    if units_today:
        placed_today = np.array([units_today[key] for key in matrix.sites])
        expected_today = covering.expected_cover(matrix.costs <= within, matrix.weights, placed_today, question.busy)
    asked = CoverageQuestion(service, within_seconds=within, weighted_by=weighted_by)
    notes = _notes(city, situation, service, today, held, units_today.total())
    if placing_units:
        notes += _unlike_units([unit for unit in situation.applied.units if unit.type == service], question.busy)
    return Siting(
        model=model,
        sites=answer.sites,
        objective=answer.objective,
        bound=answer.bound,
        gap=answer.gap,
        units=held,
        scenario=plan,
        before=measure_coverage(city, base, asked) if today else None,
        after=measure_coverage(city, plan, asked),
        notes=(*answer.notes, *on_roads.far_sites(situation, own), *notes),
        candidates=found,
        question=question,
        expected_today=expected_today,
    )


def _check_choices(question: SitingQuestion, choices: SiteChoices, service: str, today: list[str]) -> None:
    if unknown := set(choices.keep) - set(today):
        raise InputError(
            f"There is no {service} station {listing(sorted(unknown))} to keep. Their ids are {listing(today)}."
        )
    if choices.add is not None and (question.count is not None or choices.add < 0):
        raise InputError("Give either a count in all, or a number of zero or more to add.")


def new_sites(
    situation: Situation, demand: Demand, service: str, choices: SiteChoices, usual_grid: int
) -> tuple[list[Station], list[Station]]:
    """Return the user's own candidates, and those spread over the demand.

    Args:
        situation: The city under a scenario.
        demand: The weighted places.
        service: The service, such as `ambulance`.
        choices: Which sites may be chosen.
        usual_grid: How many to spread where the user gives neither candidates nor a number.

    Raises:
        InputError: If there are none, or too many.
    """
    taken = {station.id for station in situation.applied.stations}
    own = _own_sites(choices.candidates, service, taken)
    grid = choices.grid
    if grid is None:
        grid = 0 if own else usual_grid
    has_any = grid or own or situation.stations_of(service)[0]
    if not (0 <= grid <= _MOST_SITES - len(own) and has_any):
        raise InputError(f"There must be from 1 to {_MOST_SITES:,} candidate sites.")
    if not grid:
        return own, []
    return own, on_roads.grid_sites(situation, demand, service, grid, taken | {site.id for site in own})


def _notes(
    city: City, situation: Situation, service: str, today: list[str], held: dict[str, int], fleet: int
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
    planned = sum(held.values())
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


def _own_sites(given: Sequence[Station | Point], service: str, taken: set[str]) -> list[Station]:
    """A bare point, or a site whose id is taken, gets a new id."""
    sites = []
    used = set(taken)
    ids = on_roads.unused_ids("C", taken | {each.id for each in given if isinstance(each, Station)})
    for each in given:
        if isinstance(each, Station):
            sites.append(replace(each, id=next(ids) if each.id in used else each.id, type=service))
        else:
            key = next(ids)
            sites.append(Station(key, f"Site {key}", service, *check_point(*each)))
        used.add(sites[-1].id)
    return sites
