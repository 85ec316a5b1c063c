"""Turning a study's fleet, roads and calls into the rosters that a plan may choose among."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from perds_core.city.city import City
from perds_core.coverage.availability import peers_of
from perds_core.deployment.planning.model import CallsToMeet, RosterModel
from perds_core.deployment.planning.posts import shortlist
from perds_core.deployment.planning.question import PlanQuestion
from perds_core.deployment.planning.rosters import Rosters, hours_on
from perds_core.deployment.siting.candidates import SiteChoices, new_sites, notes_on_candidates
from perds_core.deployment.siting.on_roads import time_candidates
from perds_core.dispatch.past_work import simulated_job_seconds, units_taken
from perds_core.dispatch.simulation.call_sources import CallSource
from perds_core.dispatch.simulation.drawing import priority_shares
from perds_core.dispatch.simulation.inputs import SimulationInputs
from perds_core.dispatch.simulation.options import Simulation
from perds_core.domain.apparatus import FIRST_RESPONSE
from perds_core.domain.costs import Costs
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.notes import Note
from perds_core.domain.requirements import main_units, planned_for, usual_for
from perds_core.domain.services import PRIORITIES
from perds_core.scenario.value import Scenario
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.text import count_of, listing, suggest

_MOST_PLACES = 6000
_GRID_SITES = 500
_LEAD_QUANTILES = 16
_OUT_OF_REACH_EMPHASIS = 50


@dataclass(frozen=True, eq=False)
class PlanSetting:
    """What a plan starts from.

    Attributes:
        service: The service.
        base: The scenario that it adds to.
        rosters: What may be chosen.
        sites: The station or candidate in each row of a roster.
        post_sets: Some promising sets of new posts, as rows.
        units: The units that may change.
        fleet: Every unit under that scenario.
        notes: What the model leaves out.
    """

    service: str
    base: Scenario
    rosters: Rosters
    sites: tuple[Station, ...]
    post_sets: list[list[int]]
    units: tuple[Unit, ...]
    fleet: tuple[Unit, ...]
    notes: tuple[Note, ...]

    def cost(self, roster: Ints, costs: Costs) -> float:
        """Return what a roster costs in a year.

        Args:
            roster: The roster.
            costs: What units and posts cost.
        """
        return costs.of(self.service, self.rosters.unit_hours(roster), self.rosters.new_posts(roster))


def chances_in_time(inputs: SimulationInputs, spec: Simulation, source: CallSource, seconds: Floats) -> Floats:
    """Return the chance that a free unit is in time, over the calls' priorities, processing and turnout.

    Args:
        inputs: The study in memory.
        spec: The calls of one service, and their targets.
        source: What they are drawn from.
        seconds: The median times of urgent runs.
    """
    city = inputs.city
    [service] = spec.types
    quantiles = (np.arange(_LEAD_QUANTILES) + 0.5) / _LEAD_QUANTILES
    stages = (inputs.rules.durations(service, stage, quantiles) for stage in ("processing", "turnout"))
    leads, counts = np.unique(np.quantile(np.add.outer(*stages), quantiles), return_counts=True)
    urgent = city.timing(service)
    # The chance depends on the median alone, so it is worked out once for each tenth of a second.
    medians = np.arange(1, 10 * city.settings.ceiling_seconds) / 10
    chance = np.zeros(len(medians))
    for priority, share in zip(PRIORITIES, priority_shares(source, spec), strict=True):
        timing = city.timing(service, priority)
        own = timing.median((medians - urgent.startup_seconds).clip(1e-3) / urgent.scale)
        target = spec.priority_targets.get(priority, spec.within_seconds or city.settings.call_to_arrival_seconds)
        for lead, count in zip(leads[leads < target], counts, strict=False):
            chance += share * count / _LEAD_QUANTILES * timing.chance(own, target - lead)
    return np.asarray(np.append(chance, 0)[np.searchsorted(medians, seconds)])


def _jobs_a_call(inputs: SimulationInputs, source: CallSource, units: Sequence[Unit], fleet: tuple[Unit, ...]) -> float:
    if "type" not in source.pool or not units:
        return 1.0
    kinds = Counter(zip(*(source.pool[name] for name in ("type", "priority", "agency_type", "units")), strict=True))
    jobs = 0.0
    for (service, priority, call_type, sent), count in kinds.items():
        planned = planned_for(inputs.rules.plan, service, priority, call_type) or usual_for(service, priority, fleet)
        needs = sent if isinstance(sent, tuple) else planned
        jobs += count * max(units_taken(need, fleet, peers_of(units[0])) for need in needs)
    return jobs / kinds.total()


def _sets_out_late(unit: Unit) -> bool:
    """A volunteer crew or a neighbour's unit is not the service's to roster or to pay."""
    return bool(unit.turnout or unit.delay_seconds)


def _on_duty(units: Sequence[Unit], rows: Sequence[int], sites: int) -> Ints:
    at_site = np.array(rows, np.int64)[:, None] == np.arange(sites)
    return np.asarray(hours_on([unit.shift for unit in units]).T @ at_site)


def _check(question: PlanQuestion, service: str, own: Sequence[Unit], city: City) -> None:
    if not own:
        raise MissingDataError(
            f"The study has no {service} units to start from. Import some, or build them from the calls "
            "(import units --from-history)."
        )
    known = {name for unit in own for name in (unit.id, unit.station)}
    if unknown := sorted(set(question.keep) - known):
        raise InputError(
            f"To keep, {listing(unknown)} is no {service} unit or its station.{suggest(unknown[0], known)}"
        )
    if question.zone_floor and not len(city.demands.zones):
        raise MissingDataError("A floor for every zone takes zones. Import some, or leave the floor out.")


def set_up(
    inputs: SimulationInputs,
    base: Scenario,
    spec: Simulation,
    question: PlanQuestion,
    choices: SiteChoices,
    about_hours: float | None,
) -> PlanSetting:
    """Return what a plan starts from.

    Args:
        inputs: The study in memory.
        base: The scenario to add to.
        spec: The calls of one service, and their targets.
        question: The plan's limits.
        choices: The candidates for new posts.
        about_hours: About how many unit-hours a week the plan will have; None for today's.

    Raises:
        MissingDataError: If the service has no units or calls, or a floor is wanted and there are no zones.
        InputError: If something to keep is not there.
    """
    inputs = replace(inputs, rules=inputs.rules.under(base))
    city = inputs.city
    [service] = spec.types
    situation = city.under(base)
    fleet = situation.applied.units
    own = main_units(service, fleet)
    _check(question, service, own, city)
    source = inputs.call_source(spec)
    todays_demand = source.demand(city)
    demand = city.demands.growth(base.changes).of(todays_demand)

    stations = situation.stations_of(service)[0]
    homes = {unit.station for unit in own} - {station.id for station in stations}
    others = [station for station in situation.applied.stations if station.id in homes]
    given, spread = new_sites(situation, demand, service, choices, _GRID_SITES) if question.add else ([], [])
    found = time_candidates(city, situation, service, demand, [*others, *given, *spread], set(), _MOST_PLACES)
    row_of = {site.id: row for row, site in enumerate(found.sites)}

    # A unit that sets out late gets a row of its own, like a station that is further away.
    late = [unit for unit in own if _sets_out_late(unit)]
    delays = np.array([unit.later_by(city.settings.dispatch.turnout_seconds).mean() for unit in late])
    late_rows = [row_of[unit.station] for unit in late]
    sites = (*found.sites, *(found.sites[row] for row in late_rows))
    seconds = np.vstack([found.matrix.costs, found.matrix.costs[late_rows] + delays[:, None]])
    calls = CallsToMeet(
        seconds=np.minimum(seconds, city.settings.ceiling_seconds),
        on_time=chances_in_time(inputs, spec, source, seconds),
        weight=found.matrix.weights / found.matrix.weights.sum(),
        zone=found.zone,
        per_hour=source.per_hour * demand.weight.sum() / todays_demand.weight.sum(),
        jobs_a_call=_jobs_a_call(inputs, source, own, fleet),
        other_seconds=simulated_job_seconds(city, inputs.rules, service, demand.places, demand.weight),
    )

    paid = [unit for unit in own if unit not in late]
    kept = [unit for unit in paid if unit.id in question.keep or unit.cross_staffed]
    free = tuple(unit for unit in paid if unit not in kept)
    fixed_rows = [*(row_of[unit.station] for unit in kept), *range(len(found.sites), len(sites))]
    fixed = _on_duty([*kept, *late], fixed_rows, len(sites))
    shifts = list(dict.fromkeys([*question.shifts, *(unit.shift for unit in free)]))
    today = np.zeros((len(sites), len(shifts)), np.int64)
    for unit in free:
        today[row_of[unit.station], shifts.index(unit.shift)] += 1
    is_staffed = fixed + (today @ hours_on(shifts)).T > 0
    taken = Counter(unit.station for unit in fleet if unit not in free)
    room = np.append(found.matrix.room - [taken[site.id] for site in found.sites], np.zeros(len(late)))
    room = np.maximum(room, today.sum(axis=1))
    is_new = np.isin([site.id for site in sites], [site.id for site in (*given, *spread)])

    hours = about_hours or sum(unit.roster.hours_a_week for unit in own)
    emphasis = _emphasis(calls, is_new, question.zone_floor)
    room_for_all = room + fixed.max(axis=0)
    post_sets, posts = shortlist(calls, room_for_all, is_new, max(round(hours / 168), 1), question.add, emphasis)
    rows = np.array(sorted([*np.flatnonzero(~is_new).tolist(), *posts]))
    rosters = Rosters(
        model=RosterModel(calls.from_sites(rows)),
        shifts=shifts,
        most_on_shift=np.where(np.isin(shifts, question.shifts), np.inf, today.sum(axis=0)),
        today=today[rows],
        fixed=fixed[:, rows],
        fixed_hours=sum(unit.roster.hours_a_week for unit in kept),
        least=(is_staffed * np.isin([site.id for site in sites], question.keep))[:, rows].astype(np.int64),
        room=room[rows],
        is_new=is_new[rows],
        question=question,
    )
    return PlanSetting(
        service=service,
        base=base,
        rosters=rosters,
        sites=tuple(sites[row] for row in rows),
        post_sets=[np.searchsorted(rows, each).tolist() for each in post_sets],
        units=free,
        fleet=fleet,
        notes=(*notes_on_candidates(situation, given, choices), *_notes(service, own, late, fleet)),
    )


def _emphasis(calls: CallsToMeet, is_new: Bools, floor: float) -> Floats:
    """Calls count for more in the zones that today's stations cannot bring up to the floor."""
    zone = calls.zone + 1
    zone_weight = np.bincount(zone, calls.weight).clip(1e-12)
    at_best = np.bincount(zone, calls.weight * calls.on_time[~is_new].max(axis=0)) / zone_weight
    is_short = (at_best < floor)[zone] & (zone > 0)
    return np.asarray(1 + _OUT_OF_REACH_EMPHASIS * is_short / (zone_weight[zone] * len(zone_weight)))


def _notes(service: str, own: Sequence[Unit], late: Sequence[Unit], fleet: Sequence[Unit]) -> list[Note]:
    notes = []
    if roaming := sum(unit.roams for unit in own):
        text = (
            f"{roaming:,} of the {len(own):,} units roam, but are simulated as waiting at their stations. Today then "
            "looks worse than it is, and the gain larger. Read the plan as where to post them."
        )
        notes.append(Note.warning("units-roam", text))
    if service != "ambulance" and any(unit.can(FIRST_RESPONSE) for unit in own):
        text = (
            f"These units are also first responders to medical calls, but the plan counts only {service} calls. "
            "Compare it on all calls before relying on it."
        )
        notes.append(Note.warning("other-calls-not-counted", text))
    if service == "ambulance" and any(unit.can(FIRST_RESPONSE) for unit in fleet if unit not in own):
        text = "A call is on time when any unit reaches it, so a first responder may hide a late ambulance."
        notes.append(Note.info("first-responders-count", text))
    if others := sum(unit.answers_as == service for unit in fleet) - len(own) + len(late):
        text = (
            f"{count_of(others, 'unit')} of other classes, volunteers' or neighbours' stay as they are, and are not in "
            "the hours or the cost."
        )
        notes.append(Note.info("units-not-planned", text))
    return notes
