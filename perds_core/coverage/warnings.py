"""Warnings about stations and demand that would make a coverage figure mislead."""

import numpy as np

from perds_core.city.demand_weights import Demand
from perds_core.city.situation import Situation
from perds_core.coverage.force import ForceTimer
from perds_core.domain.conventions import local
from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note
from perds_core.network.snapping import NEAR_M, Places
from perds_core.scenario.changes import StageLimit
from perds_core.scenario.growth import growth_in
from perds_core.support.text import listing

_RAMP_KMH = 75


def coverage_warnings(
    situation: Situation, service: str, demand: Demand, timer: ForceTimer | None = None
) -> tuple[Note, ...]:
    """Return what must be said beside a service's coverage.

    Args:
        situation: The city under a scenario.
        service: The service, such as `ambulance`.
        demand: The places that it is measured over.
        timer: What timed the units, if it was not the nearest station.
    """
    stations, places = situation.stations_of(service)
    if timer:
        stations = timer.stations
        places = situation.places_of(stations)
    return (
        *_shut_in(situation, stations, places),
        *_far_stations(situation, stations, places),
        *_on_fast_roads(situation, stations, places),
        *(timer.notes if timer else [*_without_units(situation, stations), *_units_changed(situation)]),
        *_roaming(situation, service, timer),
        *_far_demand(situation, demand),
        *_beyond_travel(situation),
    )


def _shut_in(situation: Situation, stations: tuple[Station, ...], places: Places) -> list[Note]:
    if situation.conditions.unclosed is None:
        return []
    is_open = situation.graph.on_open_roads(situation.conditions, situation.conditions.locate(places))
    names = [stations[row].name for row in np.flatnonzero(~is_open)]
    if not names:
        return []
    if len(names) == 1:
        text = f"The station '{names[0]}' opens onto a closed road, so it sends no unit."
    else:
        text = f"{len(names):,} stations open onto closed roads, so they send no unit: {listing(names, 3)}."
    return [Note.warning("station-shut-in", text)]


def _far_stations(situation: Situation, stations: tuple[Station, ...], places: Places) -> list[Note]:
    """One note, however many there are: a county's station list often comes with one district's roads."""
    limit = situation.conditions.max_gap_m
    far = np.flatnonzero(places.gap_m > min(NEAR_M, limit))
    if not len(far):
        return []
    if len(far) == 1:
        return situation.gap_note(f"The station '{stations[far[0]].name}'", places.gap_m[far[0]])
    beyond = int((places.gap_m > limit).sum())
    effects = []
    if beyond:
        effects.append(f"{beyond:,} beyond {local().near(limit)}, off the network and not counted")
    if len(far) > beyond:
        effects.append(f"{len(far) - beyond:,} whose gap to the road is charged as off-road")
    text = f"{len(far):,} of {len(stations):,} stations are far from any road: {'; '.join(effects)}."
    return [Note.warning("place-off-network" if beyond else "place-off-road", text)]


def _on_fast_roads(situation: Situation, stations: tuple[Station, ...], places: Places) -> list[Note]:
    """Roads with no classes cannot keep a station off the motorway ramp that passes its door."""
    network = situation.index.network
    allowed = network.allowed[places.segment]
    is_fast = (allowed & (network.posted_kmh[places.segment] >= _RAMP_KMH)).any(axis=1)
    rows = np.flatnonzero(is_fast & ~allowed.all(axis=1) & (places.gap_m <= NEAR_M))
    if not len(rows):
        return []
    names = listing([stations[row].name for row in rows], 3)
    text = (
        f"The nearest road to {names} is fast and one-way, like a motorway ramp. If units do not leave by it, move "
        "the station onto its own street: until then, times and critical roads near it are wrong."
    )
    return [Note.warning("station-on-ramp", text)]


def _without_units(situation: Situation, stations: tuple[Station, ...]) -> list[Note]:
    homes = {unit.station for unit in situation.applied.units}
    empty = sum(station.id not in homes for station in stations)
    if not 0 < empty < len(stations):
        return []
    have = "has" if empty == 1 else "have"
    text = f"Coverage counts every station, and {empty} of these {len(stations)} {have} no unit."
    return [Note.warning("station-without-units", text)]


def _units_changed(situation: Situation) -> list[Note]:
    if not (situation.base and situation.base.applied.stations == situation.applied.stations):
        return []
    if situation.base.applied.units == situation.applied.units:
        return []
    text = "This is the time from the nearest station, which a change to units leaves as it was. Count units to see it."
    return [Note.warning("units-not-counted", text)]


def _roaming(situation: Situation, service: str, timer: ForceTimer | None) -> list[Note]:
    units = {unit for unit in situation.applied.units if unit.answers_as == service}
    if timer:
        units = {unit for muster in timer.musters for unit in muster.units}
    roaming = sum(unit.roams for unit in units)
    if roaming <= len(units) / 2:
        return []
    text = (
        f"Of these {len(units):,} units, {roaming:,} wait on the streets, but are timed from their stations. If those "
        "were guessed from the calls, so are these figures: add the posts as stations, and put the units there."
    )
    return [Note.warning("units-roam", text)]


def _far_demand(situation: Situation, demand: Demand) -> list[Note]:
    limit_m = situation.conditions.max_gap_m
    far_m = min(NEAR_M, limit_m)
    if not demand.weight_beyond(far_m):
        return []
    total = float(demand.weight.sum())
    far = demand.weight_beyond(far_m) / total
    lost = demand.weight_beyond(limit_m) / total
    text = f"By {demand.description}, {_percent(far)} is more than {local().near(far_m)} from any road"
    if lost:
        text += f"; {_percent(lost)} is beyond {local().near(limit_m)} and counts as unreachable"
    return [Note.warning("demand-off-network" if lost else "demand-off-road", f"{text}.")]


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "less than 0.1%"


def _beyond_travel(situation: Situation) -> list[Note]:
    notes = []
    if growth_in(situation.applied.in_force):
        text = "The scenario's growth is counted in full, whatever its years. New people call as often as today's."
        notes.append(Note.info("growth-counted", text))
    if any(isinstance(change, StageLimit) for change in situation.applied.in_force):
        text = "Coverage is of travel alone, so quicker processing or turnout does not show here. Simulate it."
        notes.append(Note.warning("stages-not-counted", text))
    return notes
