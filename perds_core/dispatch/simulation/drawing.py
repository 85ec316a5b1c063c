"""Drawing one run's calls from their source."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_weights import zone_of
from perds_core.city.growth import Growth
from perds_core.demand.generate import around, hour_of_week
from perds_core.dispatch.simulation.call_sources import CallSource
from perds_core.dispatch.simulation.options import Simulation
from perds_core.domain.services import PRIORITIES
from perds_core.network.snapping import Places
from perds_core.support.arrays import Floats, Ints

_PRIORITY_SHARES = (0.1, 0.4, 0.3, 0.2)

_GROWTH_RUNS = 1_000_000
"""Added to a run's number for the calls that growth adds, so that they have random numbers of their own."""


def random_stream(seed: int, run: int, name: str) -> np.random.Generator:
    """Return the random numbers for one source of chance, so that changing one leaves the others as they were.

    Args:
        seed: The simulation's seed.
        run: The run's number, from 0.
        name: The source of chance.
    """
    return np.random.default_rng([seed, run, zlib.crc32(name.encode())])


@dataclass(frozen=True, eq=False)
class RunCalls:
    """The calls of one run.

    Attributes:
        table: `id`, `time`, `type`, `priority`, `longitude`, `latitude`, and `units` (None for the plan's).
        places: Where each joins the roads.
    """

    table: pd.DataFrame
    places: Places


def draw_calls(city: City, source: CallSource, spec: Simulation, run: int) -> RunCalls:
    """Return one run's calls, with those of its warm-up. They depend on the seed and the run's number alone.

    Args:
        city: The study in memory.
        source: Where its calls come from.
        spec: What to simulate.
        run: The run's number, from 0.
    """
    table = source.pool
    rows = np.arange(len(table))
    if not spec.replay:
        times, hour = _times(source, spec, run, city.settings.timezone)
        rows = _rows_like_the_hour(source.pool, spec, run, hour)
        if spec.hotspot_share:
            _move_into_the_hotspot(rows, source, spec, run, times)
        ids = [f"S{number}" for number in range(1, len(times) + 1)]
        table = _with_kinds(source.pool.iloc[rows].assign(time=times, id=ids), source, spec, run)
    if source.places is not None:
        places = source.places.take(rows)
    else:
        places = city.roads.finder.index.snap(table[["longitude", "latitude"]].to_numpy())
    return RunCalls(table.reset_index(drop=True), places)


def _times(source: CallSource, spec: Simulation, run: int, zone: str) -> tuple[Floats, Ints]:
    """A Poisson process, thinned from its busiest rate; and each call's hour of the week."""
    random = random_stream(spec.seed, run, "arrivals")
    first = source.start - 3600 * spec.warm_up_hours
    peak = source.per_hour.max() * np.prod([max(surge.factor, 1) for surge in spec.surges])
    count = random.poisson(peak * (source.end - first) / 3600)
    times = np.sort(random.uniform(first, source.end, count))
    hour = hour_of_week(pd.to_datetime(times, unit="s", utc=True).tz_convert(zone))
    rate = source.per_hour[hour]
    elapsed_hours = (times - source.start) / 3600
    for surge in spec.surges:
        during = (elapsed_hours >= surge.start_hour) & (elapsed_hours < surge.start_hour + surge.hours)
        rate = rate * np.where(during, surge.factor, 1)
    kept = random.random(len(times)) * peak < rate
    return times[kept], hour[kept]


def _rows_like_the_hour(pool: pd.DataFrame, spec: Simulation, run: int, hour: Ints) -> Ints:
    """For each call, a row of the pool from the same hour of the week; or from any, if that hour has none."""
    pool_hours = pool["hour"].to_numpy()
    running_weight = np.concatenate([[0], np.cumsum(pool["weight"].to_numpy())])
    wanted = hour if pool_hours.any() else np.zeros_like(hour)
    low = running_weight[np.searchsorted(pool_hours, wanted, "left")]
    high = running_weight[np.searchsorted(pool_hours, wanted, "right")]
    has_any = high > low
    low = np.where(has_any, low, 0)
    high = np.where(has_any, high, running_weight[-1])
    drawn = random_stream(spec.seed, run, "places").uniform(low, high)
    return np.asarray(np.searchsorted(running_weight, drawn, "right").clip(1, len(pool)) - 1)


def _move_into_the_hotspot(rows: Ints, source: CallSource, spec: Simulation, run: int, times: Floats) -> None:
    random = random_stream(spec.seed, run, "hotspot")
    lonlat = source.pool[["longitude", "latitude"]].to_numpy()
    weight = source.pool["weight"].to_numpy()
    in_a_hotspot = random.random(len(times)) < spec.hotspot_share
    spell = (times - source.start) // (3600 * spec.hotspot_hours)
    for each in np.unique(spell):
        longitude, latitude = lonlat[random.choice(len(weight), p=weight / weight.sum())]
        near = around(lonlat, weight, (latitude, longitude), spec.hotspot_radius_m)
        moved = in_a_hotspot & (spell == each)
        rows[moved] = random.choice(len(weight), moved.sum(), p=near / near.sum())


def _with_kinds(table: pd.DataFrame, source: CallSource, spec: Simulation, run: int) -> pd.DataFrame:
    """Draw a service and a priority for calls that have none, or whose priorities the simulation sets."""
    if source.units_by_service:
        counts = np.array(list(source.units_by_service.values()))
        random = random_stream(spec.seed, run, "types")
        services = random.choice(list(source.units_by_service), len(table), p=counts / counts.sum())
        table = table.assign(units=None, type=services)
    if spec.priority_shares or "priority" not in table:
        random = random_stream(spec.seed, run, "priorities")
        table = table.assign(priority=random.choice(PRIORITIES, len(table), p=priority_shares(source, spec)))
    return table


def priority_shares(source: CallSource, spec: Simulation) -> Floats:
    """Return the share of a simulation's calls that has each of `PRIORITIES`.

    Args:
        source: What the calls are drawn from.
        spec: What to simulate.
    """
    shares = np.array([spec.priority_shares.get(name, 0) for name in PRIORITIES], np.float64)
    if not spec.priority_shares and "priority" in source.pool:
        shares = np.array([(source.pool["priority"] == name).sum() for name in PRIORITIES], np.float64)
    if not shares.any():
        shares = np.array(_PRIORITY_SHARES)
    return np.asarray(shares / shares.sum())


def after_growth(
    city: City, calls: RunCalls, growth: Growth, source: CallSource, spec: Simulation, run: int
) -> RunCalls:
    """Return a run's calls with those that a scenario's growth adds, and less those that it takes away.

    Args:
        city: The study in memory.
        calls: The run's calls without it.
        growth: What the scenario adds.
        source: What the calls are drawn from.
        spec: What to simulate. A replay stays as it was.
        run: The run's number.
    """
    if growth.is_none or spec.replay:
        return calls
    random = random_stream(spec.seed, run, "growth")
    zone = zone_of(city.demands.zones, calls.table[["longitude", "latitude"]].to_numpy())
    stays = np.flatnonzero(random.random(len(zone)) < growth.zone_factor[zone])
    table = calls.table.iloc[stays]
    places = calls.places.take(stays)

    today = source.demand(city)
    grown = growth.of(today)
    added = (grown.weight - np.pad(today.weight, (0, len(grown.weight) - len(today.weight)))).clip(0)
    if added.any():
        # They come at the hours, and are of the kinds, of today's calls.
        rate = source.per_hour * added.sum() / today.weight.sum()
        more = draw_calls(city, replace(source, per_hour=rate), spec, _GROWTH_RUNS + run).table
        new_places = grown.places.take(random.choice(len(added), len(more), p=added / added.sum()))
        longitude, latitude = city.network.lines.point_at(new_places.segment, new_places.fraction).T
        table = pd.concat(
            [table, more.assign(id="G" + more["id"].astype("str"), longitude=longitude, latitude=latitude)]
        )
        places = places.followed_by(new_places)
    in_order = np.argsort(table["time"].to_numpy(), kind="stable")
    return RunCalls(table.iloc[in_order].reset_index(drop=True), places.take(in_order))
