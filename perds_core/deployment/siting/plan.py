"""Where stations should be."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from perds_core.city.demand_weights import Weighting
from perds_core.coverage.first_arrival import Coverage
from perds_core.deployment.siting import covering, models, on_roads
from perds_core.deployment.siting.models import Answer, Question
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Point, Station, check_point, service_type
from perds_core.ingest.matrix import read_matrix
from perds_core.parts.contents import FilePath
from perds_core.parts.road_analyses import StudyAnalyses
from perds_core.parts.scenarios import ScenarioLike
from perds_core.scenario.value import Scenario
from perds_core.support.text import count_of, listing, suggest

_GRID_SITES, _MOST_SITES = 200, 3000


@dataclass(frozen=True, eq=False)
class Siting:
    """`objective` and `gap` are the model's, on demand gathered into squares. `before` and `after` are exact."""

    model: str
    sites: list[str]
    objective: float
    bound: float
    gap: float
    units: dict[str, int]
    scenario: Scenario = field(repr=False)
    before: Coverage | None = field(repr=False)
    after: Coverage = field(repr=False)
    notes: tuple[str, ...]
    candidates: on_roads.Candidates = field(repr=False)
    question: Question = field(repr=False)

    expected_today: float | None = None
    """The expected cover of the units where they are now."""

    def new_sites(self) -> list[Station]:
        return [site for site in self.candidates.sites[self.candidates.existing :] if site.id in self.units]

    def curve(self) -> pd.DataFrame:
        """The benefit at each count, from quick answers: `count`, `mean`, `worst` and `share_within`."""
        matrix, top = self.candidates.matrix, len(self.sites) + max(5, len(self.sites) // 2)
        capped = replace(
            matrix, costs=np.minimum(matrix.costs, max(self.after.ceiling_seconds, (self.question.within or 0) + 1))
        )
        return models.curve(capped, self.question, range(1, top + 1, top // 40 + 1))


class StudySiting(StudyAnalyses):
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
        on_better: Callable[[Answer], None] | None = None,
    ) -> Siting:
        """Choose `count` stations in all, or keep today's and `add` some. For expected cover, these are units.

        The choice is among today's stations, the `candidates`, and about `grid` sites spread over the demand. There
        are 200 of those unless candidates are given, or units are being placed.
        """
        city, base, model = self.city(), self.scenario(scenario), models.model_named(model)
        situation, placing_units = city.under(base), model == "expected-cover"
        service = (
            service_type(type) if type else city.service(None, situation) if situation.applied.stations else "ambulance"
        )
        today, demand = [station.id for station in situation.stations_of(service)[0]], city.demands.get(weighted_by)
        fleet = sum(unit.type == service and unit.station in today for unit in situation.applied.units)
        if unknown := set(keep) - set(today):
            raise InputError(
                f"There is no {service} station {listing(sorted(unknown))} to keep. Their ids are {listing(today)}."
            )
        if add is not None and (count is not None or add < 0):
            raise InputError("Give either a count in all, or a number of zero or more to add.")
        if count is None:
            count = ((fleet if placing_units else len(today)) + (add or 0)) or None
        taken = {station.id for station in situation.applied.stations}
        own = _own_sites(candidates, service, taken)
        new = [*own]
        grid = (0 if new or (placing_units and today) else _GRID_SITES) if grid is None else grid
        if not 0 <= grid <= _MOST_SITES - len(new) or not (grid or new or today):
            raise InputError(f"There must be from 1 to {_MOST_SITES:,} candidate sites.")
        new += on_roads.grid_sites(situation, demand, service, grid, taken | {site.id for site in new}) if grid else []
        found = on_roads.candidates(
            city, situation, service, demand, new, set(today if add is not None and not placing_units else keep)
        )

        within, matrix = city.settings.target_seconds if within_seconds is None else within_seconds, found.matrix
        question = Question(model, count, within, busy, time_limit, skip_uncoverable or model == "p-center")
        if model == "p-median":
            matrix = replace(matrix, costs=np.minimum(matrix.costs, city.settings.ceiling_seconds))
        answer = models.solve(matrix, question, on_better)
        held = on_roads.units_for(found, answer, question, fleet)
        plan = on_roads.as_scenario(base, found, held, situation.applied.units, service).named("")

        notes = [*answer.notes, *on_roads.far_sites(situation, own)]
        if not today and (others := sorted({station.type for station in situation.applied.stations})):
            notes.append(f"There are no '{service}' stations today, so every site is new.{suggest(service, others)}")
        if city.model.station_seconds.keys() & (set(today) - set(held)):
            notes.append(
                "It closes a station that has a fitted effect of its own, and new sites have none. Check that the "
                "gain is not just the loss of a slow exit or a wrong address."
            )
        if (total := sum(held.values())) != fleet:
            notes.append(f"The plan has {count_of(total, 'unit')}, where there are {fleet} today.")

        def coverage(under: Scenario) -> Coverage:
            return self.coverage(type=service, scenario=under, within_seconds=within, weighted_by=weighted_by)

        now = np.array(
            [
                sum(unit.station == key and unit.type == service for unit in situation.applied.units)
                for key in matrix.sites
            ]
        )
        expected_today = covering.expected_cover(matrix.costs <= within, matrix.weights, now, busy) if fleet else None
        return Siting(
            model,
            answer.sites,
            answer.objective,
            answer.bound,
            answer.gap,
            held,
            plan,
            coverage(base) if today else None,
            coverage(plan),
            tuple(notes),
            found,
            question,
            expected_today,
        )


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
) -> Answer:
    """Siting on a table of `site`, `demand`, `cost` and perhaps `weight`, with no study."""
    matrix, notes = read_matrix(Path(path))
    if unknown := set(keep) - set(matrix.sites):
        raise InputError(f"{Path(path).name} has no site {listing(sorted(unknown))} to keep.")
    answer = models.solve(
        replace(matrix, fixed=np.isin(matrix.sites, list(keep))),
        Question(model, count, within, busy, time_limit, skip_uncoverable),
    )
    return replace(answer, notes=(*notes, *answer.notes))


def _own_sites(given: Sequence[Station | Point], service: str, taken: set[str]) -> list[Station]:
    """A bare point, or a site whose id is taken, gets a new id."""
    sites, used = [], set(taken)
    ids = on_roads.unused_ids("C", taken | {each.id for each in given if isinstance(each, Station)})
    for each in given:
        if isinstance(each, Station):
            sites.append(replace(each, id=next(ids) if each.id in used else each.id, type=service))
        else:
            sites.append(Station(key := next(ids), f"Site {key}", service, *check_point(*each)))
        used.add(sites[-1].id)
    return sites
