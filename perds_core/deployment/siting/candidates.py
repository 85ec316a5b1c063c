"""Which new sites may be chosen."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.deployment.siting import on_roads
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
from perds_core.domain.points import Point, check_point

_MOST_SITES = 3000
_THINNED_TO = 1000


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
    if len(own) > _MOST_SITES:
        own = on_roads.spread_out(own, situation, _THINNED_TO)
    grid = choices.grid
    if grid is None:
        grid = 0 if own else usual_grid
    has_any = grid or own or situation.stations_of(service)[0]
    if not (0 <= grid <= _MOST_SITES - len(own) and has_any):
        raise InputError(f"There must be from 1 to {_MOST_SITES:,} candidate sites.")
    if not grid:
        return own, []
    return own, on_roads.grid_sites(situation, demand, service, grid, taken | {site.id for site in own})


def notes_on_candidates(situation: Situation, own: Sequence[Station], choices: SiteChoices) -> list[Note]:
    """Return what must be said of the user's own candidates.

    Args:
        situation: The city under a scenario.
        own: Those that were tried.
        choices: What the user gave.
    """
    notes = on_roads.far_sites(situation, own)
    if len(own) < len(choices.candidates):
        text = f"Of the {len(choices.candidates):,} candidates, {len(own):,} were tried, spread evenly over the area."
        notes.append(Note.info("candidates-thinned", text))
    return notes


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
