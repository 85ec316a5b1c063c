"""Siting, in a study or on a table of costs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from perds_core.city.demand_weights import Weighting
from perds_core.deployment.siting import models
from perds_core.deployment.siting.models import SitingAnswer, SitingQuestion
from perds_core.deployment.siting.plan import SiteChoices, Siting, site_stations
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.domain.points import Point
from perds_core.ingest.matrix import read_matrix
from perds_core.parts.scenarios import Scenarios
from perds_core.scenario.value import ScenarioLike
from perds_core.store.contents import Contents
from perds_core.support.paths import FilePath
from perds_core.support.text import listing


class StationSiting:
    """Chooses where a study's stations should be.

    Args:
        contents: The study's contents.
        scenarios: The study's scenarios.
    """

    def __init__(self, contents: Contents, scenarios: Scenarios) -> None:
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
    ) -> Siting:
        """Choose stations among today's and some new sites; or, for expected cover, where units should be.

        Args:
            model: `p-median`, `max-cover`, `set-cover`, `p-center` or `expected-cover`.
            count: How many to choose in all. By default, as many as today.
            add: Or how many to add to today's, which then all stay.
            keep: The ids of stations that must stay open.
            candidates: New sites, as stations or points.
            grid: About how many more sites to spread over the demand. By default there are 200, unless candidates are
                given or units are being placed.
            type: The service, such as `ambulance`. By default, the first that has stations.
            within_seconds: The target for travel time. By default, the study's.
            busy: The share of the time that each unit is on a call.
            weighted_by: `demand`, `population`, `incidents` or `streets`. By default, the first of those that the study
                has.
            scenario: A `Scenario`, the name of a saved one, or the path of its file. By default, the base.
            time_limit: The most seconds to search for.
            skip_uncoverable: Whether to leave out places that no site can serve, and not refuse.
            on_better: Called with a good answer at once, and with each better one.

        Raises:
            InputError: If the choices do not fit together, or no answer serves every place.
        """
        city = self._contents.city()
        question = SitingQuestion(model, count, within_seconds, busy, time_limit, skip_uncoverable)
        choices = SiteChoices(add, keep, candidates, grid)
        return site_stations(city, self._scenarios.scenario(scenario), question, choices, type, weighted_by, on_better)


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
