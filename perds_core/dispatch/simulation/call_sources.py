"""The calls of one run: generated, or taken from history. They never depend on the scenario."""

import zlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.demand.generate import HOURS_IN_WEEK, around, hour_of_week
from perds_core.dispatch.simulation.spec import Simulation
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import PRIORITIES
from perds_core.domain.settings import time_zone
from perds_core.history.call_log import CallFilter, CallLog, plausible
from perds_core.network.snapping import Places
from perds_core.scenario.changes import RoadChange, in_zone
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import count_of, listing

DEFAULT_DAYS = 7
_CALLS_PER_UNIT_DAY = 8
_PRIORITY_SHARES = (0.1, 0.4, 0.3, 0.2)
_MOST_CALLS = 2_000_000
_LARGEST_POOL = 200_000
# Fewer past calls than this say nothing about the hours of the week.
_FEWEST_FOR_A_PATTERN = 1000


def stream(seed: int, run: int, name: str) -> np.random.Generator:
    """Each source of chance has its own, so that changing one leaves the others as they were."""
    return np.random.default_rng([seed, run, zlib.crc32(name.encode())])


@dataclass(frozen=True, eq=False)
class Calls:
    """`table` has `id`, `time`, `type`, `priority`, `longitude`, `latitude` and `units` (None for the plan's)."""

    table: pd.DataFrame
    places: Places


@dataclass(eq=False)
class CallSource:
    """The results count the calls from `start` to `end`. `pool` holds the calls, or the places, to draw from."""

    start: float
    end: float
    pool: pd.DataFrame
    description: str
    per_hour: Floats = field(default_factory=lambda: np.zeros(HOURS_IN_WEEK))
    places: Places | None = None
    notes: list[str] = field(default_factory=list)


OBSERVED = ("observed_travel_seconds", "observed_response_seconds")
"""What history says of a replayed call, for the first of the study's units to arrive."""


def _units_sent(responses: pd.DataFrame, calls: pd.DataFrame, *, as_they_were: bool) -> "pd.Series[Any] | None":
    """By call, how many units of each service went.

    A history in which each call had one unit of its own service may just not list the others. That leaves it to
    the response plan, with None, unless the calls must be run `as_they_were`.
    """
    own_service = responses["service"].to_numpy() == calls["type"].to_numpy()[responses["call"]]
    if not as_they_were and own_service.all() and responses["call"].is_unique:
        return None
    sent: dict[int, dict[str, int]] = defaultdict(dict)
    for call, service in zip(responses["call"].tolist(), responses["service"].tolist(), strict=True):
        sent[call][service] = sent[call].get(service, 0) + 1
    return pd.Series(sent, dtype=object).reindex(calls.index)


def _past_calls(city: City, log: CallLog, spec: Simulation, notes: list[str]) -> pd.DataFrame:
    """Those that the study's own units answered, where history names them; or else those of its services."""
    history, services = log.history, {unit.type for unit in city.units}
    table = history.incidents[["id", "type", "priority", "longitude", "latitude"]].assign(
        time=history.received, units=None
    )
    responses = history.responses.assign(call=history.incident_row, service=log.service, own=log.fleet_unit)
    ours = responses[responses["own"] >= 0].drop_duplicates(["call", "own"])
    if len(ours):
        table["units"] = _units_sent(ours, table, as_they_were=spec.replay)
        stages = history.stage_seconds
        travel = pd.Series(plausible(stages["on_scene"] - stages["en_route"])[ours.index], ours["call"].to_numpy())
        table["observed_travel_seconds"] = (
            travel.iloc[np.argsort(stages["on_scene"][ours.index], kind="stable")].groupby(level=0).first()
        )
        waited = pd.Series(plausible(stages["on_scene"] - stages["received"])[ours.index], ours["call"].to_numpy())
        table["observed_response_seconds"] = waited.groupby(level=0).min()
        unanswered = ~table.index.isin(history.incident_row) & table["type"].isin(services)
        keep, why = table.index.isin(ours["call"]) | unanswered, "were answered only by units that are not in the study"
    else:
        if spec.replay:
            table["units"] = _units_sent(responses[responses["service"].isin(services)], table, as_they_were=False)
        if len(services) == 1 and not table["type"].isin(services).any():
            table["type"] = next(iter(services))
            notes.append(
                f"Every past call is treated as one for the {next(iter(services))} service, the only one with units."
            )
        keep, why = table["type"].isin(services).to_numpy(), "are for services that have no units"
    if left_out := int((~keep).sum()):
        notes.append(f"{count_of(left_out, 'past call')} {why}, and are left out.")
    table = table[keep & (table["type"].isin(spec.types) | (not spec.types))]
    if table.empty:
        raise MissingDataError(
            f"No past call is for {listing(spec.types or sorted(services))}. Check the calls' types."
        )
    return table


def prepare(city: City, log: CallLog | None, spec: Simulation) -> CallSource:
    if not city.units:
        raise MissingDataError("The study has no units. Import some, or add them on the Data page.")
    if (
        unknown := set(spec.types)
        - {unit.type for unit in city.units}
        - (set(log.table["type"].cat.categories) if log else set())
    ):
        raise InputError(f"The study has no {listing(sorted(unknown))} units or calls.")
    if log is None and (spec.replay or spec.source == "history"):
        raise MissingDataError("The study has no past calls. Import some, or generate calls from another source.")
    if spec.replay and (
        spec.calls_per_day
        or spec.demand_factor != 1
        or spec.surges
        or spec.hotspot_share
        or spec.source not in (None, "history")
    ):
        raise InputError(
            "A replay runs the calls as they were. To change the rate or the places, generate calls instead."
        )
    if any(surge.start_hour >= 24 * (spec.days or DEFAULT_DAYS) for surge in spec.surges):
        raise InputError("A surge starts after the run has ended. Start it sooner, or simulate more days.")
    zone, notes = time_zone(city.settings.timezone), list[str]()
    chosen_start = spec.start and in_zone(spec.start, zone).timestamp()
    if log and spec.replay:
        pool = _past_calls(city, log, spec, notes)
        start = chosen_start or pool["time"].min()
        end = start + 86_400 * spec.days if spec.days else pool["time"].max() + 1
        pool = pool[(pool["time"] >= start - 3600 * spec.warm_up_hours) & (pool["time"] < end)]
        if not (pool["time"] >= start).any():
            raise InputError("No past call falls in that period. Choose another start.")
        return CallSource(start, end, pool, "past calls, replayed", notes=notes)
    # A Monday, so that a week holds each hour once: the first after the history, or a fixed one.
    last_day = log.days[-1] if log else pd.Timestamp("2026-01-01")
    start = chosen_start or in_zone((last_day + pd.offsets.Week(weekday=0)).to_pydatetime(), zone).timestamp()
    source = CallSource(start, start + 86_400 * (spec.days or DEFAULT_DAYS), pd.DataFrame(), "", notes=notes)
    if log and spec.source in (None, "history"):
        _like_history(source, city, log, spec)
    else:
        _from_demand(source, city, spec)
    source.per_hour *= spec.demand_factor * (
        spec.calls_per_day / 24 / source.per_hour.mean() if spec.calls_per_day else 1
    )
    if source.per_hour.mean() * (source.end - source.start) / 3600 > _MOST_CALLS:
        raise InputError(f"That would be over {_MOST_CALLS:,} calls in a run. Simulate fewer days.")
    source.description += f", about {24 * source.per_hour.mean():,.0f} a day"
    return source


def notes_on_dates(city: City, scenario: Scenario, source: CallSource) -> list[str]:
    """Works that fall outside the run would otherwise seem to do no harm."""
    zone = time_zone(city.settings.timezone)
    missed = sum(
        not change.spells(source.start, source.end, zone)
        for change in scenario.changes
        if isinstance(change, RoadChange)
    )
    first = datetime.fromtimestamp(source.start, zone)
    name = f"'{scenario.name}'" if scenario.name else "the scenario"
    return (
        [
            f"{count_of(missed, 'change')} of {name} never applied: the run began on {first:%d %b %Y}. "
            "Choose a start within the works' dates."
        ]
        if missed
        else []
    )


def _like_history(source: CallSource, city: City, log: CallLog, spec: Simulation) -> None:
    pool = _past_calls(city, log, spec, source.notes).drop(columns=list(OBSERVED), errors="ignore")
    days = log.days
    pool["hour"] = hour_of_week(pd.DatetimeIndex(log.table["local"].iloc[pool.index]))
    seen = np.repeat(np.bincount(days.day_of_week, minlength=7), 24)
    if len(pool) >= _FEWEST_FOR_A_PATTERN and seen.all() and log.has_clock:
        source.per_hour = np.bincount(pool["hour"], minlength=HOURS_IN_WEEK) / seen
    else:
        source.per_hour, pool["hour"] = np.full(HOURS_IN_WEEK, len(pool) / log.exposure(CallFilter()).sum() / 24), 0
    source.pool = pool.iloc[:: len(pool) // _LARGEST_POOL + 1].sort_values("hour", kind="stable").assign(weight=1.0)
    source.description = "calls generated from the past ones"


def _from_demand(source: CallSource, city: City, spec: Simulation) -> None:
    demand = city.demands.get(spec.source if spec.source != "history" else None)
    fleet = Counter(unit.type for unit in city.units if unit.type in spec.types or not spec.types)
    lonlat = city.network.lines.point_at(demand.places.segment, demand.places.fraction)
    source.pool = pd.DataFrame(
        {"longitude": lonlat[:, 0], "latitude": lonlat[:, 1], "weight": demand.weight, "hour": 0}
    )
    source.pool.attrs["fleet"], source.places = dict(fleet), demand.places
    source.per_hour = np.full(HOURS_IN_WEEK, _CALLS_PER_UNIT_DAY * max(fleet.total(), 1) / 24)
    source.description = f"calls generated from {demand.description}"
    if not spec.calls_per_day:
        source.notes.append(f"With no rate given, {_CALLS_PER_UNIT_DAY} calls a day were assumed for each unit.")


def _times(source: CallSource, spec: Simulation, run: int, zone: str) -> tuple[Floats, Ints]:
    """A Poisson process, thinned from its busiest rate; and each call's hour of the week."""
    random, first = stream(spec.seed, run, "arrivals"), source.start - 3600 * spec.warm_up_hours
    peak = source.per_hour.max() * np.prod([max(surge.factor, 1) for surge in spec.surges])
    times = np.sort(random.uniform(first, source.end, random.poisson(peak * (source.end - first) / 3600)))
    hour = hour_of_week(pd.to_datetime(times, unit="s", utc=True).tz_convert(zone))
    rate, elapsed = source.per_hour[hour], (times - source.start) / 3600
    for surge in spec.surges:
        rate = rate * np.where(
            (elapsed >= surge.start_hour) & (elapsed < surge.start_hour + surge.hours), surge.factor, 1
        )
    kept = random.random(len(times)) * peak < rate
    return times[kept], hour[kept]


def _rows(source: CallSource, spec: Simulation, run: int, times: Floats, hour: Ints) -> Ints:
    """Which of the pool each call is like: one from the same hour of the week, or one in the moving hotspot."""
    pool = source.pool
    weight, hours = pool["weight"].to_numpy(), pool["hour"].to_numpy()
    total = np.concatenate([[0], np.cumsum(weight)])
    low, high = (total[np.searchsorted(hours, hour if hours.any() else 0 * hour, side)] for side in ("left", "right"))
    low, high = np.where(high > low, low, 0), np.where(high > low, high, total[-1])
    rows = np.searchsorted(total, stream(spec.seed, run, "places").uniform(low, high), "right").clip(1, len(pool)) - 1
    if spec.hotspot_share:
        random, lonlat = stream(spec.seed, run, "hotspot"), pool[["longitude", "latitude"]].to_numpy()
        drawn, spell = (
            random.random(len(times)) < spec.hotspot_share,
            (times - source.start) // (3600 * spec.hotspot_hours),
        )
        for each in np.unique(spell):
            longitude, latitude = lonlat[random.choice(len(pool), p=weight / weight.sum())]
            near = around(lonlat, weight, (latitude, longitude), spec.hotspot_radius_m)
            rows[drawn & (spell == each)] = random.choice(
                len(pool), (drawn & (spell == each)).sum(), p=near / near.sum()
            )
    return np.asarray(rows)


def draw_calls(city: City, source: CallSource, spec: Simulation, run: int) -> Calls:
    table, rows = source.pool, np.arange(len(source.pool))
    if not spec.replay:
        times, hour = _times(source, spec, run, city.settings.timezone)
        rows = _rows(source, spec, run, times, hour)
        table = source.pool.iloc[rows].assign(time=times, id=[f"S{number}" for number in range(1, len(times) + 1)])
        if fleet := source.pool.attrs.get("fleet"):
            shares = np.array(list(fleet.values())) / sum(fleet.values())
            table = table.assign(
                units=None, type=stream(spec.seed, run, "types").choice(list(fleet), len(table), p=shares)
            )
        if spec.priority_shares or "priority" not in table:
            shares = np.array(
                [spec.priority_shares.get(name, 0) for name in PRIORITIES]
                if any(spec.priority_shares.values())
                else _PRIORITY_SHARES
            )
            table["priority"] = stream(spec.seed, run, "priorities").choice(
                PRIORITIES, len(table), p=shares / shares.sum()
            )
    if source.places is not None:
        return Calls(table.reset_index(drop=True), source.places.take(rows))
    return Calls(
        table.reset_index(drop=True), city.roads.finder.index.snap(table[["longitude", "latitude"]].to_numpy())
    )
