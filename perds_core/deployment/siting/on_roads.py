"""Siting on a study's roads: its candidates, its matrix, and an answer as a scenario."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from perds_core.city.city import City
from perds_core.city.demand_squares import gather_into_squares
from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.deployment.siting import covering
from perds_core.deployment.siting.models import SitingAnswer, SitingQuestion
from perds_core.deployment.siting.problem import CostMatrix
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.notes import Note
from perds_core.domain.requirements import main_units
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.scenario.changes import Change
from perds_core.scenario.value import Scenario, make_change
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import count_of

MOST_PLACES = 2500


@dataclass(frozen=True, eq=False)
class Candidates:
    """The sites that may be chosen.

    Attributes:
        sites: Today's stations, and then the new sites.
        existing: How many are today's.
        matrix: The travel time from each to the demand.
        zone: Each of the matrix's places' row in the study's zones, or -1. Internal.
    """

    sites: tuple[Station, ...]
    existing: int
    matrix: CostMatrix
    zone: Ints = field(default_factory=lambda: np.empty(0, np.int64))


def unused_ids(prefix: str, taken: set[str]) -> Iterator[str]:
    """Yield numbered ids that are not in use.

    Args:
        prefix: What each begins with.
        taken: The ids in use.
    """
    return (name for number in itertools.count(1) if (name := f"{prefix}{number}") not in taken)


def grid_sites(situation: Situation, demand: Demand, service: str, most: int, taken: set[str]) -> list[Station]:
    """Return candidate sites spread over the demand: one on an ordinary street in each square that has any.

    Args:
        situation: The city under a scenario.
        demand: The weighted places.
        service: The service, such as `ambulance`.
        most: About how many are wanted.
        taken: The ids in use.
    """
    cells = gather_into_squares(demand, situation, most)
    network = situation.index.network
    ids = unused_ids("G", taken)
    usable = network.connected[cells.places.segment] & (cells.weight > 0)
    sites = []
    for row, key in zip(np.flatnonzero(usable).tolist(), ids, strict=False):
        longitude, latitude = cells.lonlat[row].tolist()
        street = network.label_of(cells.places.segment.item(row), "")
        name = f"{street or f'{latitude:.4f}, {longitude:.4f}'} ({key})"
        sites.append(Station(key, name, service, round(latitude, 6), round(longitude, 6)))
    return sites


def time_candidates(
    city: City,
    situation: Situation,
    service: str,
    demand: Demand,
    new: Sequence[Station],
    keep: set[str],
    most_places: int = MOST_PLACES,
) -> Candidates:
    """Return today's stations and some new sites, with the median travel time from each to the demand.

    Args:
        city: The study in memory.
        situation: The city under a scenario.
        service: The service, such as `ambulance`.
        demand: The weighted places.
        new: The new sites.
        keep: The ids of the stations that must stay open.
        most_places: Into how many squares to gather the demand.
    """
    situation = situation.for_service(service)
    existing = situation.stations_of(service)[0]
    sites = (*existing, *new)
    cells = gather_into_squares(demand, situation, most_places)
    timing = city.timing(service)
    wanted = np.flatnonzero(cells.weight > 0)
    places = cells.places.take(wanted)
    starts = situation.index.snap(lonlat_of([site.point for site in sites]))
    costs: Floats = np.array(
        [situation.from_post(starts.take([row]), places, timing, site.id) for row, site in enumerate(sites)]
    )
    streets = np.asarray(city.network.segments["name"].iloc[places.segment])
    names = [
        f"{street} ({y:.4f}, {x:.4f})".strip()
        for street, (x, y) in zip(streets, cells.lonlat[wanted].tolist(), strict=True)
    ]
    fixed = np.array([site.id in keep for site in sites])
    room = np.array([np.inf if site.capacity is None else site.capacity for site in sites], np.float64)
    matrix = CostMatrix([site.id for site in sites], names, costs, cells.weight[wanted], fixed, room, " s")
    return Candidates(sites, len(existing), matrix, cells.zone[wanted])


def far_sites(situation: Situation, sites: Sequence[Station]) -> list[Note]:
    """Return warnings about the first few candidates that are far from any road.

    Args:
        situation: The city under a scenario.
        sites: The candidates.
    """
    if not sites:
        return []
    gaps = situation.index.snap(lonlat_of([site.point for site in sites])).gap_m.tolist()
    notes = [note for site, gap in zip(sites, gaps, strict=True) for note in situation.gap_note(site.name, gap)]
    if len(notes) > 3:
        notes[3:] = [Note.warning("place-off-road", f"{count_of(len(notes) - 3, 'more candidate')} far from any road.")]
    return notes


def units_for(found: Candidates, answer: SitingAnswer, question: SitingQuestion, fleet: int) -> dict[str, int]:
    """Return how many units each chosen site should hold for the most expected cover. Each gets one at least.

    Args:
        found: The candidates.
        answer: The chosen sites.
        question: The model and its parameters.
        fleet: How many units there are today.
    """
    if answer.model == "expected-cover":
        return dict(Counter(answer.sites))
    matrix = found.matrix
    rows = np.flatnonzero(answer.placed)
    room = matrix.room[rows]
    covers = (matrix.costs[rows] <= (question.within or 0)).astype(np.float64)
    least = np.minimum(room, bool(fleet)).astype(np.int64)
    placed = covering.quick_cover(covers, matrix.weights, least, room, int(min(fleet, room.sum())), question.busy)
    return dict(zip(answer.sites, placed.tolist(), strict=True))


def details_like(units: Sequence[Unit], service: str) -> dict[str, Any]:
    """Return the keys of `add_unit` that make a new unit like the commonest of some.

    Args:
        units: The units. There may be none.
        service: The service that it is for.
    """
    keys = ("type", "apparatus", "crew", "capabilities")
    kinds = Counter(tuple(getattr(unit, key) for key in keys) for unit in units)
    usual = kinds.most_common(1)[0][0] if kinds else (service,)
    return {key: value for key, value in zip(keys, usual, strict=False) if value}


def spread_out(sites: Sequence[Station], situation: Situation, most: int) -> list[Station]:
    """Return some of many candidates, one in each of the smallest squares that are few enough.

    Args:
        sites: The candidates.
        situation: The city under a scenario.
        most: How many are wanted at most.
    """
    xy = situation.index.network.plane.project(lonlat_of([site.point for site in sites]))
    rows = np.arange(len(sites))
    side_m = 25.0
    while len(rows) > most:
        rows = np.sort(np.unique(np.floor(xy / side_m), axis=0, return_index=True)[1])
        side_m *= 1.15
    return [sites[row] for row in rows.tolist()]


def opening(site: Station, service: str) -> Change:
    """Return the change that opens a station at a candidate site.

    Args:
        site: The site.
        service: The service, such as `ambulance`.
    """
    return make_change("add_station", id=site.id, name=site.name, type=service, at=site.point, capacity=site.capacity)


def as_scenario(
    base: Scenario, found: Candidates, held: dict[str, int], units: Sequence[Unit], service: str
) -> Scenario:
    """Return an answer as a scenario.

    Units stay where they can, and otherwise move to the nearest site that lacks one. In a mixed fleet, those that are
    not engines or ambulances go from a closed station to the nearest open one.

    Args:
        base: The scenario to add to.
        found: The candidates.
        held: How many engines or ambulances each chosen site should hold.
        units: The units under that scenario.
        service: The service, such as `ambulance`.
    """
    sites = {site.id: site for site in found.sites}
    scenario = base.plus(*(opening(site, service) for site in found.sites[found.existing :] if site.id in held))

    def nearest(keys: Sequence[str], to: str) -> int:
        return int(great_circle_m(lonlat_of([sites[key].point for key in keys]), lonlat_of([sites[to].point])).argmin())

    # Units stay where they are wanted. The nearest spare one fills each gap.
    own = [unit for unit in main_units(service, units) if unit.station in sites]
    lacking = Counter(held)
    spare = []
    for unit in own:
        if lacking[unit.station] > 0:
            lacking[unit.station] -= 1
        else:
            spare.append(unit)
    ids = unused_ids(f"NEW-{service[0].upper()}", {unit.id for unit in units})
    for key in list(lacking.elements()):
        if spare:
            unit = spare.pop(nearest([each.station for each in spare], key))
            scenario = scenario.add("move_unit", unit=unit.id, station=key)
        else:
            scenario = scenario.add("add_unit", id=next(ids), station=key, **details_like(own, service))

    for unit in spare:
        scenario = scenario.add("remove_unit", unit=unit.id)
    for site in found.sites[: found.existing]:
        if site.id not in held and site.type == service:
            for unit in (unit for unit in units if unit.station == site.id and unit not in own):
                scenario = scenario.add("move_unit", unit=unit.id, station=list(held)[nearest(list(held), site.id)])
            scenario = scenario.add("close_station", station=site.id)
    return scenario


def moving_whole_stations(
    base: Scenario, found: Candidates, crews: Sequence[Sequence[Unit]], rows: Sequence[int], service: str
) -> Scenario:
    """Return the scenario that takes each station's units, together, to a site.

    Args:
        base: The scenario to add to.
        found: The candidates.
        crews: Each station's units: today's stations', and then new ones.
        rows: The site for each.
        service: The service, such as `fire`.
    """
    scenario = base
    for crew, (units, row) in enumerate(zip(crews, rows, strict=True)):
        site = found.sites[row]
        if row < found.existing:
            continue
        scenario = scenario.plus(opening(site, service))
        for unit in units:
            if crew < found.existing:
                scenario = scenario.add("move_unit", unit=unit.id, station=site.id)
            else:
                scenario = scenario.add("add_unit", id=unit.id, station=site.id, **details_like([unit], service))
        if crew < found.existing:
            scenario = scenario.add("close_station", station=found.sites[crew].id)
    return scenario
