"""The cures for late calls, each with the scenario that tries it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_weights import Demand
from perds_core.deployment.siting.on_roads import details_like, grid_sites, opening, unused_ids
from perds_core.dispatch.rules import Rules
from perds_core.domain.apparatus import FIRST_RESPONSE
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.domain.fleet import Station, services_of
from perds_core.domain.requirements import main_units
from perds_core.domain.settings import Settings
from perds_core.history.diagnosis import Diagnosis
from perds_core.network.geometry import lonlat_of
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats

_NEW_STATIONS = 3
_CANDIDATES = 80
_MOST_CALLS = 10_000
_BUSIEST_STATIONS = 3


@dataclass(frozen=True, eq=False)
class Cure:
    """One thing that would bring late calls in on time. Cures overlap, so their gains do not add up.

    Attributes:
        kind: `processing`, `turnout`, `nearest_unit`, `no_busy_units` or `new_station`.
        calls_a_year: What it would win back; None if the calls cannot tell.
        scenario: What tries it. For busy units, it adds one at each of the stations that most often had none, if there
            is room. For the
            nearest unit it changes nothing, since a simulation always sends that.
        type: The service that the scenario is about; None for every one.
        station: The new station, if it is one.
    """

    kind: str
    calls_a_year: float | None
    scenario: Scenario = field(repr=False)
    type: str | None = None
    station: Station | None = None


def list_cures(found: Diagnosis, city: City | None, rules: Rules, settings: Settings, scenario: Scenario) -> list[Cure]:
    """Return the cures, the greatest gain first.

    Args:
        found: Why the calls were late.
        city: The study in memory, if it has roads.
        rules: Its stage times.
        settings: Its targets.
        scenario: The new stations to value. If it has none, the best few are found.
    """
    types = found.calls["type"].unique()
    only = str(types[0]) if len(types) == 1 else None
    cures = [
        Cure(stage, found.gains[stage], Scenario().add("limit_stage", stage=stage, seconds=seconds), only)
        for stage, seconds in (
            ("processing", settings.processing_target_seconds),
            ("turnout", settings.turnout_target_seconds),
        )
    ]
    cures.append(Cure("nearest_unit", found.gains["nearest_unit"], Scenario(), only))
    cures.append(Cure("no_busy_units", found.gains["no_busy_units"], _more_units(found, city), only))
    if city and city.stations:
        cures += _new_stations(found, city, rules, scenario)
    return sorted(cures, key=lambda cure: 1 if cure.calls_a_year is None else -cure.calls_a_year)


def _more_units(found: Diagnosis, city: City | None) -> Scenario:
    scenario = Scenario()
    stations, units = (city.stations, city.units) if city else ((), ())
    ids = unused_ids("NEW-", {unit.id for unit in units})
    busy = found.calls[found.calls["cause"] == "busy"]
    for station, service in (
        busy.groupby(["due_station_id", "type"], observed=True).size().nlargest(_BUSIEST_STATIONS).index
    ):
        housed = [unit for unit in units if unit.station == station]
        capacity = next(each.capacity for each in stations if each.id == station)
        if capacity is not None and len(housed) >= capacity:
            continue
        like = main_units(service, housed) or main_units(housed[0].answers_as, housed)
        scenario = scenario.add("add_unit", id=next(ids), station=station, **details_like(like, service))
    return scenario


def _new_stations(found: Diagnosis, city: City, rules: Rules, scenario: Scenario) -> list[Cure]:
    today = {station.id for station in city.stations}
    given = [station for station in city.under(scenario).applied.stations if station.id not in today]
    late = found.calls.dropna(subset="latitude")
    late = late.assign(service=_answered_by(late, city)).dropna(subset="service")
    services = dict.fromkeys(station.type for station in given) or late["service"].value_counts().index[:1]
    cures = []
    for service in services:
        own = late[late["service"] == service]
        sites = [station for station in given if station.type == service]
        for site, calls in _won_by_stations(own, found, city, rules, service, sites):
            a_year = calls * DAYS_A_YEAR / max(found.days, 1 / 24)
            unit = next(unused_ids(f"NEW-{service[0].upper()}", {unit.id for unit in city.units}))
            like = details_like(main_units(service, city.units), service)
            tried = Scenario().plus(opening(site, service)).add("add_unit", id=unit, station=site.id, **like)
            cures.append(Cure("new_station", a_year, tried, service, site))
    return cures


def _answered_by(calls: pd.DataFrame, city: City) -> "pd.Series[str]":
    """The service whose stations send the first unit to each call: its own, or else its first responders'."""
    with_stations = services_of(city.stations, city.units)
    service = {name: name for name in with_stations}
    responders = [unit.type for unit in city.units if unit.can(FIRST_RESPONSE) and not unit.roams]
    ambulances = main_units("ambulance", city.units)
    if responders and sum(unit.roams for unit in ambulances) * 2 >= len(ambulances):
        service["ambulance"] = responders[0]
    answered = calls["type"].astype("str").map(service)
    return answered.fillna(with_stations[0]) if len(with_stations) == 1 else answered


def _won_by_stations(
    calls: pd.DataFrame, found: Diagnosis, city: City, rules: Rules, service: str, given: Sequence[Station]
) -> list[tuple[Station, float]]:
    """Each given site alone; or the best few, each chosen for the calls that the earlier ones leave late."""
    if calls.empty:
        return [(site, 0.0) for site in given]
    sample = calls.iloc[:: len(calls) // _MOST_CALLS + 1]
    situation = city.under(service=service)
    places = situation.index.snap(sample[["longitude", "latitude"]].to_numpy(np.float64))
    timing = city.timing(service)
    stages = ("processing", "turnout")[found.interval != "total" :]
    usual_lead = sum(rules.durations(service, stage, np.array([0.5])).item() for stage in stages)
    lead = (sample["seconds"] - sample["travel_seconds"]).fillna(usual_lead).to_numpy()
    allowed = found.within_seconds - lead
    slower = sample["priority"].astype("str").map(lambda each: city.timing(service, each).scale / timing.scale)

    def chance(median: Floats) -> Floats:
        own = timing.startup_seconds + (median - timing.startup_seconds) * slower.to_numpy(np.float64)
        return np.where(allowed > 0, timing.chance(own.clip(1e-6) / allowed.clip(1e-6), 1.0), 0.0)

    # These calls were late, so only what a site adds to the nearest station's chance counts.
    before = chance(situation.from_stations(service, places, timing).seconds)
    out_of_reach = Demand("incidents", places, (1 - before) * (allowed > 1), np.full(len(sample), -1))
    sites = given or grid_sites(situation, out_of_reach, service, _CANDIDATES, {each.id for each in city.stations})
    starts = situation.index.snap(lonlat_of([site.point for site in sites]))
    after = np.array([chance(situation.from_post(starts.take([row]), places, timing)) for row in range(len(sites))])
    won = (after.reshape(len(sites), len(sample)) - before).clip(0) / (1 - before).clip(1e-9) * len(calls) / len(sample)
    rows = list(range(len(given)))
    while not given and len(sites) and len(rows) < _NEW_STATIONS:
        more = (won - won[rows].max(axis=0, initial=0)).clip(0).sum(axis=1)
        if more.max() < 0.5:
            break
        rows.append(int(more.argmax()))
    return [(sites[row], float(won[row].sum())) for row in rows]
