"""Turning a study's fleet, roads and calls into the rosters that a plan may choose among."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from perds_core.city.city import City
from perds_core.city.situation import Situation
from perds_core.coverage.availability import peers_of
from perds_core.deployment.planning.model import CallsToMeet, RosterModel
from perds_core.deployment.planning.posts import shortlist
from perds_core.deployment.planning.question import PlanQuestion
from perds_core.deployment.planning.rosters import Rosters, hours_on
from perds_core.deployment.siting.candidates import SiteChoices, new_sites, notes_on_candidates
from perds_core.deployment.siting.on_roads import details_like, time_candidates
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
from perds_core.domain.requirements import Requirement, main_units, planned_for, usual_for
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
        new_unit: The keys of `add_unit` for a unit that is added.
        notes: What the model leaves out.
    """

    service: str
    base: Scenario
    rosters: Rosters
    sites: tuple[Station, ...]
    post_sets: list[list[int]]
    units: tuple[Unit, ...]
    fleet: tuple[Unit, ...]
    new_unit: Mapping[str, Any]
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


def _requirements(
    inputs: SimulationInputs, source: CallSource, spec: Simulation, fleet: tuple[Unit, ...]
) -> dict[Requirement, float]:
    """The share of the calls that needs each thing."""
    kinds: Mapping[tuple[Any, ...], float] = {
        (spec.types[0], priority, "", None): share
        for priority, share in zip(PRIORITIES, priority_shares(source, spec).tolist(), strict=True)
    }
    if "type" in source.pool:
        kinds = Counter(zip(*(source.pool[name] for name in ("type", "priority", "agency_type", "units")), strict=True))
    shares: dict[Requirement, float] = defaultdict(float)
    for (service, priority, call_type, sent), count in kinds.items():
        planned = planned_for(inputs.rules.plan, service, priority, call_type) or usual_for(service, priority, fleet)
        shares[sent if isinstance(sent, tuple) else planned] += count / sum(kinds.values())
    return shares


def _usually_sent(units: Sequence[Unit], requirements: Mapping[Requirement, float]) -> list[Unit]:
    """The model takes units as alike, so it leaves out those that most calls cannot use, such as BLS for ALS."""
    shares = [
        sum(share for needs, share in requirements.items() if any(need.fits(unit) for need in needs)) for unit in units
    ]
    return [unit for unit, share in zip(units, shares, strict=True) if share >= max(shares) / 2]


def _sets_out_late(unit: Unit) -> bool:
    """A volunteer crew or a neighbour's unit is not the service's to roster or to pay."""
    return not unit.is_paid


def _on_duty(units: Sequence[Unit], rows: Sequence[int], sites: int) -> Ints:
    at_site = np.array(rows, np.int64)[:, None] == np.arange(sites)
    return np.asarray(hours_on([unit.shift for unit in units]).T @ at_site)


def _check(question: PlanQuestion, service: str, situation: Situation, city: City) -> None:
    own = main_units(service, situation.applied.units)
    if not own and main_units(service, city.units):
        raise InputError(f"That scenario leaves no {service} unit to start from.")
    if not own:
        raise MissingDataError(
            f"The study has no {service} units to start from. Import some, or build them from the calls "
            "(import units --from-history)."
        )
    known = {each.id for each in situation.applied.units} | {each.id for each in situation.applied.stations}
    if unknown := sorted(set(question.keep) - known):
        raise InputError(f"To keep, {listing(unknown)} is no unit's or station's id.{suggest(unknown[0], known)}")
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
    source = inputs.call_source(spec)
    situation = city.under(base, datetime.fromtimestamp(source.start, UTC))  # dated works count as in the simulation
    fleet = situation.applied.units
    _check(question, service, situation, city)
    requirements = _requirements(inputs, source, spec, fleet)
    own = _usually_sent(main_units(service, fleet), requirements)
    seldom_sent = [unit for unit in main_units(service, fleet) if unit not in own]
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
    turns_out = np.append(np.ones(len(found.sites)), [unit.muster_chance for unit in late])
    jobs = {needs: max(units_taken(need, tuple(own), peers_of(own[0])) for need in needs) for needs in requirements}
    calls = CallsToMeet(
        seconds=np.minimum(seconds, city.settings.ceiling_seconds),
        on_time=chances_in_time(inputs, spec, source, seconds) * turns_out[:, None],
        weight=found.matrix.weights / found.matrix.weights.sum(),
        zone=found.zone,
        per_hour=source.per_hour * demand.weight.sum() / todays_demand.weight.sum(),
        jobs_a_call=sum(share * jobs[needs] for needs, share in requirements.items()),
        other_seconds=simulated_job_seconds(city, inputs.rules, service, demand.places, demand.weight),
    )

    if not calls.on_time.any():
        target = spec.within_seconds or city.settings.call_to_arrival_seconds
        raise InputError(f"No unit could ever arrive within {target:g} seconds of a call. Give the target in seconds.")

    paid = [unit for unit in own if unit not in late]
    # The map cannot show what a station off the roads does, so the plan neither takes from it nor adds to it.
    is_off_the_roads = np.isinf(seconds.min(axis=1))
    unseen = [unit for unit in paid if is_off_the_roads[row_of[unit.station]]]
    kept = [unit for unit in paid if unit.id in question.keep or unit.cross_staffed or unit in unseen]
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
    room = np.where(is_off_the_roads, 0, np.maximum(room, today.sum(axis=1)))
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
        fixed_hours=sum(unit.roster.hours_a_week for unit in (*kept, *seldom_sent) if not _sets_out_late(unit)),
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
        new_unit=details_like(paid or own, service),
        notes=(
            *notes_on_candidates(situation, given, choices),
            *_notes(service, own, late, seldom_sent, fleet),
            *_off_the_roads(unseen),
        ),
    )


def _emphasis(calls: CallsToMeet, is_new: Bools, floor: float) -> Floats:
    """Calls count for more in the zones that today's stations cannot bring up to the floor."""
    zone = calls.zone + 1
    zone_weight = np.bincount(zone, calls.weight).clip(1e-12)
    at_best = np.bincount(zone, calls.weight * calls.on_time[~is_new].max(axis=0)) / zone_weight
    is_short = (at_best < floor)[zone] & (zone > 0)
    return np.asarray(1 + _OUT_OF_REACH_EMPHASIS * is_short / (zone_weight[zone] * len(zone_weight)))


def _notes(
    service: str, own: Sequence[Unit], late: Sequence[Unit], seldom_sent: Sequence[Unit], fleet: Sequence[Unit]
) -> list[Note]:
    notes = []
    if seldom_sent:
        text = f"Most calls need what {listing(unit.id for unit in seldom_sent)} lack, so the plan leaves those alone."
        notes.append(Note.warning("units-seldom-sent", text))
    if roaming := sum(unit.roams for unit in own):
        text = (
            f"{roaming:,} of the {len(own):,} units roam, but are simulated as waiting at their stations. The gain is "
            "then overstated, perhaps wholly. Read the plan only as where to post them."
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
    if others := sum(unit.answers_as == service for unit in fleet) - len(own) - len(seldom_sent) + len(late):
        text = (
            f"Left as they are, and not in the hours or the cost: {count_of(others, 'unit')} of other classes, "
            "volunteers' or neighbours'."
        )
        notes.append(Note.info("units-not-planned", text))
    return notes


def _off_the_roads(units: Sequence[Unit]) -> list[Note]:
    text = f"No road on the map leads from the station of {listing(unit.id for unit in units)}, so that is left alone."
    return [Note.warning("station-off-the-roads", text)] if units else []
