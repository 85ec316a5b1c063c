"""Siting on a study's roads: its candidates, its matrix, and an answer as a scenario."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from perds_core.city.city import City
from perds_core.city.demand_squares import gather
from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.deployment.siting import covering
from perds_core.deployment.siting.models import Answer, Question
from perds_core.deployment.siting.problem import Matrix
from perds_core.domain.fleet import Station, Unit
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of

MOST_PLACES = 2500


@dataclass(frozen=True, eq=False)
class Candidates:
    """The first `existing` of `sites` are today's stations."""

    sites: tuple[Station, ...]
    existing: int
    matrix: Matrix


def unused_ids(prefix: str, taken: set[str]) -> Iterator[str]:
    return (name for number in itertools.count(1) if (name := f"{prefix}{number}") not in taken)


def grid_sites(situation: Situation, demand: Demand, service: str, most: int, taken: set[str]) -> list[Station]:
    """One on an ordinary street in each square that has demand, with squares small enough to give about that many."""
    cells, network, ids = gather(demand, situation, most), situation.index.network, unused_ids("G", taken)
    usable = network.connected[cells.places.segment] & (cells.weight > 0)
    return [
        Station(key, f"{network.label_of(segment, 'Site')} ({key})", service, round(latitude, 6), round(longitude, 6))
        for key, segment, (longitude, latitude) in zip(
            ids, cells.places.segment[usable].tolist(), cells.lonlat[usable].tolist(), strict=False
        )
    ]


def candidates(
    city: City, situation: Situation, service: str, demand: Demand, new: Sequence[Station], keep: set[str]
) -> Candidates:
    """Times are medians, and infinite where there is no way."""
    existing = situation.stations_of(service)[0]
    sites, cells, timing = (*existing, *new), gather(demand, situation, MOST_PLACES), city.timing(service)
    wanted = np.flatnonzero(cells.weight > 0)
    places, starts = cells.places.take(wanted), situation.index.snap(lonlat_of([site.point for site in sites]))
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
    return Candidates(
        sites, len(existing), Matrix([site.id for site in sites], names, costs, cells.weight[wanted], fixed, room, " s")
    )


def far_sites(situation: Situation, sites: Sequence[Station]) -> list[str]:
    """Warnings about the first few candidates that are far from any road."""
    gaps = situation.index.snap(lonlat_of([site.point for site in sites])).gap_m.tolist() if sites else []
    notes = [note for site, gap in zip(sites, gaps, strict=True) for note in situation.gap_note(site.name, gap)]
    return notes[:3] + ([f"{count_of(len(notes) - 3, 'more candidate')} far from any road."] if notes[3:] else [])


def units_for(found: Candidates, answer: Answer, question: Question, fleet: int) -> dict[str, int]:
    """How many units each chosen site should hold: the fleet spread for the most expected cover, and one at least."""
    if answer.model == "expected-cover":
        return dict(Counter(answer.sites))
    matrix, rows = found.matrix, np.flatnonzero(answer.placed)
    room, covers = matrix.room[rows], (matrix.costs[rows] <= (question.within or 0)).astype(np.float64)
    least = np.minimum(room, bool(fleet)).astype(np.int64)
    placed = covering.quick(covers, matrix.weights, least, room, int(min(fleet, room.sum())), question.busy)
    return dict(zip(answer.sites, placed.tolist(), strict=True))


def as_scenario(
    base: Scenario, found: Candidates, held: dict[str, int], units: Sequence[Unit], service: str
) -> Scenario:
    """Units stay where they can, and otherwise move to the nearest site that lacks one."""
    scenario, sites, lacking = base, {site.id: site for site in found.sites}, Counter(held)
    for site in found.sites[found.existing :]:
        if site.id in held:
            scenario = scenario.add(
                "add_station", id=site.id, name=site.name, type=service, at=site.point, capacity=site.capacity
            )
    spare = []
    for unit in (unit for unit in units if unit.station in sites and unit.type == service):
        if lacking[unit.station] > 0:
            lacking[unit.station] -= 1
        else:
            spare.append(unit)
    ids = unused_ids(f"NEW-{service[0].upper()}", {unit.id for unit in units})
    for key in list(lacking.elements()):
        if spare:
            distance = great_circle_m(
                lonlat_of([sites[unit.station].point for unit in spare]), lonlat_of([sites[key].point])
            )
            scenario = scenario.add("move_unit", unit=spare.pop(int(distance.argmin())).id, station=key)
        else:
            scenario = scenario.add("add_unit", id=next(ids), station=key)
    for unit in spare:
        scenario = scenario.add("remove_unit", unit=unit.id)
    for site in found.sites[: found.existing]:
        if site.id not in held:
            scenario = scenario.add("close_station", station=site.id)
    return scenario
