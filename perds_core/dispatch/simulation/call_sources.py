"""Where a simulation's calls come from: history, or the demand. A scenario's growth is added later."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.city.demand_weights import Demand, zone_of
from perds_core.demand.generate import HOURS_IN_WEEK, hour_of_week
from perds_core.dispatch.simulation.options import Simulation
from perds_core.domain.clock import in_zone, time_zone
from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import Unit
from perds_core.domain.incidents import History
from perds_core.domain.notes import Note
from perds_core.domain.requirements import Need, PlanLine, Requirement, planned_for
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog, plausible
from perds_core.network.snapping import Places
from perds_core.scenario.changes import RoadChange
from perds_core.scenario.growth import growth_in
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of, listing

DEFAULT_DAYS = 7
_CALLS_PER_UNIT_DAY = 8
_MOST_CALLS = 2_000_000
_LARGEST_POOL = 200_000
# Fewer past calls than this say nothing about the hours of the week.
_FEWEST_FOR_A_PATTERN = 1000


@dataclass(eq=False)
class CallSource:
    """What every run of a simulation draws its calls from.

    Attributes:
        start: When the results start to count calls, in seconds since 1970.
        end: When the calls stop.
        pool: The calls, or the places, to draw from.
        description: What they are, in words.
        per_hour: The rate in each hour of the week.
        places: The pool on the roads, if that is known already.
        notes: What was assumed or left out.
        units_by_service: For a pool of bare places, the fleet, in proportion to which their services are drawn.
    """

    start: float
    end: float
    pool: pd.DataFrame
    description: str
    per_hour: Floats = field(default_factory=lambda: np.zeros(HOURS_IN_WEEK))
    places: Places | None = None
    notes: list[Note] = field(default_factory=list)
    units_by_service: dict[str, int] = field(default_factory=dict)

    def demand(self, city: City) -> Demand:
        """Return where generated calls come from.

        Args:
            city: The study in memory.
        """
        lonlat = self.pool[["longitude", "latitude"]].to_numpy(np.float64)
        places = city.roads.finder.index.snap(lonlat) if self.places is None else self.places
        return Demand("incidents", places, self.pool["weight"].to_numpy(), zone_of(city.demands.zones, lonlat))


OBSERVED = ("observed_travel_seconds", "observed_response_seconds")
"""What history says of a replayed call, for the first of the study's units to arrive."""


def _units_sent(responses: pd.DataFrame, calls: pd.DataFrame, *, as_they_were: bool) -> "pd.Series[Any] | None":
    """By call, the units of each service and class that went, as a requirement.

    A history in which each call had one unit of its own service may just not list the others. That leaves it to
    the response plan, with None, unless the calls must be run `as_they_were`.
    """
    own_service = responses["service"].to_numpy() == calls["type"].to_numpy()[responses["call"]]
    if not as_they_were and own_service.all() and responses["call"].is_unique:
        return None
    sent: dict[int, list[tuple[str, str]]] = defaultdict(list)
    for call, service, apparatus in zip(
        *(responses[key].tolist() for key in ("call", "service", "class")), strict=True
    ):
        sent[call].append((service, apparatus))

    @cache
    def requirement(units: tuple[tuple[str, str], ...]) -> Requirement:
        # A unit counts towards every need that it fits, so a service's own need takes in its classes.
        plain = {service for service, apparatus in units if not apparatus}
        kinds = [*(unit for unit in units if unit[1]), *((service, "") for service, _ in units if service in plain)]
        return tuple(Need(service, apparatus, count=count) for (service, apparatus), count in Counter(kinds).items())

    return pd.Series({call: requirement(tuple(units)) for call, units in sent.items()}, dtype=object).reindex(
        calls.index
    )


def _telling_classes(units: Sequence[Unit]) -> list[str]:
    """Each unit's class, where its service has several; and last, a blank."""
    classes = Counter(service for service, _ in {(unit.answers_as, unit.apparatus) for unit in units})
    return [*(unit.apparatus if classes[unit.answers_as] > 1 else "" for unit in units), ""]


def _left_to_the_plan(table: pd.DataFrame, plan: Sequence[PlanLine]) -> "pd.Series[bool]":
    """The calls for which the plan names classes, capabilities or people, and so overrules what was really sent."""
    kinds = list(zip(table["type"], table["priority"], table["agency_type"], strict=True))
    is_detailed = {kind: not all(need.is_plain for need in planned_for(plan, *kind)) for kind in set(kinds)}
    return pd.Series([is_detailed[kind] for kind in kinds], table.index)


def _past_calls(city: City, log: CallLog, spec: Simulation, notes: list[Note]) -> pd.DataFrame:
    """Those that the study's own units answered, where history names them; or else those of its services."""
    history = log.history
    services = {unit.answers_as for unit in city.units}
    table = history.incidents[["id", "type", "agency_type", "priority", "longitude", "latitude"]]
    table = table.assign(time=history.received, units=None)

    responses = history.responses.assign(call=history.incident_row, service=log.service, own=log.fleet_unit)
    responses["class"] = np.array(_telling_classes(city.units))[log.fleet_unit]
    ours = responses[responses["own"] >= 0].drop_duplicates(["call", "own"])
    if len(ours):
        table["units"] = _units_sent(ours, table, as_they_were=spec.replay)
        table["observed_travel_seconds"], table["observed_response_seconds"] = _observed_times(history, ours)
        unanswered = ~table.index.isin(history.incident_row) & table["type"].isin(services)
        keep = table.index.isin(ours["call"]) | unanswered
        why = "were answered only by units that are not in the study"
    else:
        if spec.replay:
            table["units"] = _units_sent(responses[responses["service"].isin(services)], table, as_they_were=False)
        if len(services) == 1 and not table["type"].isin(services).any():
            [service] = services
            table["type"] = service
            text = f"Every past call is treated as one for the {service} service, the only one with units."
            notes.append(Note.info("calls-given-one-service", text))
        keep = table["type"].isin(services).to_numpy()
        why = "are for services that have no units"

    if left_out := int((~keep).sum()):
        notes.append(Note.info("calls-left-out", f"{count_of(left_out, 'past call')} {why}, and are left out."))
    table = table[keep & (table["type"].isin(spec.types) | (not spec.types))]
    if table.empty:
        wanted = listing(spec.types or sorted(services))
        raise MissingDataError(f"No past call is for {wanted}. Check the calls' types.")
    return table


def _observed_times(history: History, responses: pd.DataFrame) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """By call: the travel and response seconds of the first of those responses to arrive."""
    stages = {stage: seconds[responses.index] for stage, seconds in history.stage_seconds.items()}
    call = responses["call"].to_numpy()
    travel = pd.Series(plausible(stages["on_scene"] - stages["en_route"]), call)
    response = pd.Series(plausible(stages["on_scene"] - stages["received"]), call)
    by_arrival = np.argsort(stages["on_scene"], kind="stable")
    return travel.iloc[by_arrival].groupby(level=0).first(), response.groupby(level=0).min()


def prepare_calls(city: City, log: CallLog | None, spec: Simulation, plan: Sequence[PlanLine] = ()) -> CallSource:
    """Return the source of a simulation's calls.

    Args:
        city: The study in memory.
        log: The study's past calls, or None if it has none.
        spec: What to simulate.
        plan: The response plan.

    Raises:
        MissingDataError: If the study lacks units, or the calls that the simulation needs.
        InputError: If the simulation's options do not fit together.
    """
    _check(city, log, spec)
    zone = time_zone(city.settings.timezone)
    start = in_zone(spec.start, zone).timestamp() if spec.start else None
    if log and spec.replay:
        return _replayed(city, log, spec, start)
    if start is None:
        # A Monday, so that a week holds each hour once: the first after the history, or a fixed one.
        last_day = log.days[-1] if log else pd.Timestamp("2026-01-01")
        start = in_zone((last_day + pd.offsets.Week(weekday=0)).to_pydatetime(), zone).timestamp()
    source = CallSource(start, start + 86_400 * (spec.days or DEFAULT_DAYS), pd.DataFrame(), "")
    if log and spec.source in (None, "history"):
        _like_history(source, city, log, spec)
        if not all(line.need.is_plain for line in plan):
            source.pool["units"] = source.pool["units"].mask(_left_to_the_plan(source.pool, plan))
    else:
        _from_demand(source, city, spec)
    to_the_given_rate = spec.calls_per_day / 24 / source.per_hour.mean() if spec.calls_per_day else 1
    source.per_hour *= spec.demand_factor * to_the_given_rate
    if source.per_hour.mean() * (source.end - source.start) / 3600 > _MOST_CALLS:
        raise InputError(f"That would be over {_MOST_CALLS:,} calls in a run. Simulate fewer days.")
    source.description += f", about {24 * source.per_hour.mean():,.0f} a day"
    return source


def _check(city: City, log: CallLog | None, spec: Simulation) -> None:
    if not city.units:
        raise MissingDataError("The study has no units. Import some, or add them on the Data page.")
    services = {unit.answers_as for unit in city.units}
    if log:
        services |= set(log.table["type"].cat.categories)
    if unknown := set(spec.types) - services:
        raise InputError(f"The study has no {listing(sorted(unknown))} units or calls.")
    if log is None and (spec.replay or spec.source == "history"):
        raise MissingDataError("The study has no past calls. Import some, or generate calls from another source.")
    changes_rate = spec.calls_per_day or spec.demand_factor != 1 or spec.surges
    changes_places = spec.hotspot_share or spec.source not in (None, "history")
    if spec.replay and (changes_rate or changes_places):
        raise InputError(
            "A replay runs the calls as they were. To change the rate or the places, generate calls instead."
        )
    if any(surge.start_hour >= 24 * (spec.days or DEFAULT_DAYS) for surge in spec.surges):
        raise InputError("A surge starts after the run has ended. Start it sooner, or simulate more days.")


def _replayed(city: City, log: CallLog, spec: Simulation, chosen_start: float | None) -> CallSource:
    notes: list[Note] = []
    pool = _past_calls(city, log, spec, notes)
    start = chosen_start or pool["time"].min()
    end = start + 86_400 * spec.days if spec.days else pool["time"].max() + 1
    pool = pool[(pool["time"] >= start - 3600 * spec.warm_up_hours) & (pool["time"] < end)]
    if not (pool["time"] >= start).any():
        raise InputError("No past call falls in that period. Choose another start.")
    return CallSource(start, end, pool, "past calls, replayed", notes=notes)


def notes_on_dates(city: City, scenario: Scenario, source: CallSource) -> list[Note]:
    """Return a warning for each part of a scenario that a run leaves out, and that would seem to do no harm.

    Args:
        city: The study in memory.
        scenario: The scenario.
        source: Where its calls come from.
    """
    zone = time_zone(city.settings.timezone)
    road_changes = [change for change in scenario.changes if isinstance(change, RoadChange)]
    missed = sum(not change.spells(source.start, source.end, zone) for change in road_changes)
    notes = []
    if growth_in(scenario.changes) and "weight" not in source.pool:
        text = "A replay runs the calls as they were, without the scenario's growth. Generate calls to see that."
        notes.append(Note.warning("growth-not-replayed", text))
    if not missed:
        return notes
    first = datetime.fromtimestamp(source.start, zone)
    name = f"'{scenario.name}'" if scenario.name else "the scenario"
    text = (
        f"{count_of(missed, 'change')} of {name} never applied: the run began on {local().day(first)}. "
        "Choose a start within the works' dates."
    )
    return [*notes, Note.warning("works-outside-the-run", text)]


def _like_history(source: CallSource, city: City, log: CallLog, spec: Simulation) -> None:
    """Set a source to draw from past calls: by hour of the week if there are enough, or else evenly."""
    pool = _past_calls(city, log, spec, source.notes).drop(columns=list(OBSERVED), errors="ignore")
    days = log.days
    pool["hour"] = hour_of_week(pd.DatetimeIndex(log.table["local"].iloc[pool.index]))
    seen = np.repeat(np.bincount(days.day_of_week, minlength=7), 24)
    if len(pool) >= _FEWEST_FOR_A_PATTERN and seen.all() and log.has_clock:
        source.per_hour = np.bincount(pool["hour"], minlength=HOURS_IN_WEEK) / seen
    else:
        source.per_hour = np.full(HOURS_IN_WEEK, len(pool) / log.exposure(CallFilter()).sum() / 24)
        pool["hour"] = 0
    source.pool = pool.iloc[:: len(pool) // _LARGEST_POOL + 1].sort_values("hour", kind="stable").assign(weight=1.0)
    source.description = "calls generated from the past ones"


def _from_demand(source: CallSource, city: City, spec: Simulation) -> None:
    demand = city.demands.get(spec.source if spec.source != "history" else None)
    fleet = Counter(unit.answers_as for unit in city.units if unit.answers_as in spec.types or not spec.types)
    lonlat = city.network.lines.point_at(demand.places.segment, demand.places.fraction)
    source.pool = pd.DataFrame(
        {"longitude": lonlat[:, 0], "latitude": lonlat[:, 1], "weight": demand.weight, "hour": 0}
    )
    source.units_by_service = dict(fleet)
    source.places = demand.places
    source.per_hour = np.full(HOURS_IN_WEEK, _CALLS_PER_UNIT_DAY * max(fleet.total(), 1) / 24)
    source.description = f"calls generated from {demand.description}"
    if not spec.calls_per_day:
        text = f"With no rate given, {_CALLS_PER_UNIT_DAY} calls a day were assumed for each unit."
        source.notes.append(Note.warning("call-rate-assumed", text))
