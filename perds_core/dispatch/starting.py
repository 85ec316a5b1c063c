"""Setting up an engine with a city's fleet, under a scenario."""

from datetime import UTC, datetime

from perds_core.city.city import City
from perds_core.dispatch import deciding
from perds_core.dispatch.cover import PostCover
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.event_handlers import enlist
from perds_core.dispatch.live_roads import SCENARIO_KEY
from perds_core.dispatch.policies import POLICIES
from perds_core.dispatch.policies.policy import DispatchPolicy
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.state import Post
from perds_core.dispatch.travel_costs import Location
from perds_core.scenario import changes
from perds_core.scenario.value import Scenario


def new_engine(
    city: City,
    rules: Rules,
    scenario: Scenario,
    start: float,
    *,
    policy: str | DispatchPolicy = "nearest",
    within_seconds: float | None = None,
    keep_trips: bool = False,
    trees: bool = False,
) -> Engine:
    """Return an engine with every unit at home.

    Args:
        city: The study in memory.
        rules: The response plan, stage times and travel model.
        scenario: Its changes to roads apply from the start, or between their dates.
        start: The time at which it starts, in seconds since 1970.
        policy: Chooses which units to send: a name, or a policy.
        within_seconds: The target from call to arrival. By default, the study's.
        keep_trips: Whether to keep finished trips, for playback.
        trees: Whether to grow a tree for each station, which speeds up a long run.
    """
    situation = city.under(scenario, datetime.fromtimestamp(start, UTC))
    rules = rules.under(scenario)
    cover = PostCover(city, situation, rules, within_seconds or city.settings.call_to_arrival_seconds)
    decide = deciding.decide_automatically
    engine = Engine(city, rules, cover, start, decide, POLICIES.find(policy), keep_trips=keep_trips, trees=trees)
    _follow_scenario(engine, scenario)
    for station, place in zip(situation.applied.stations, situation.station_places.each(), strict=True):
        effect = rules.model.station_seconds.get(station.id, 0.0)
        location = Location(station.point, place, anchor=True, start_seconds=effect)
        engine.posts[station.id] = Post(station.id, station.name, station.type, location, station.capacity)
    for unit in situation.applied.units:
        enlist(engine, unit, engine.posts[unit.station])
    return engine


def _follow_scenario(engine: Engine, scenario: Scenario) -> None:
    """Apply a scenario's changes to roads, from the start or between their dates."""

    def follow(change: changes.RoadChange, key: str) -> bool:
        """Switch it on or off, and book the next look. Returns whether that changed anything."""
        now = engine.now
        later = engine.now + 7 * 86_400
        start, end = next(iter(change.spells(now, later, engine.zone)), (later, later))
        engine.at(min(end, later) if start <= now else start, follow_and_reroute, change, key)
        # At the desk, one that has been ended by hand stays ended until its next spell.
        is_in_force = start <= now
        if is_in_force == (key in begun):
            return False
        if is_in_force:
            begun.add(key)
            engine.roads.add(change, key)
        else:
            begun.remove(key)
            if key in engine.roads.changes:
                engine.roads.end(key)
        return True

    def follow_and_reroute(change: changes.RoadChange, key: str) -> None:
        if follow(change, key):
            engine.roads_changed()

    begun: set[str] = set()
    for position, change in enumerate(scenario.changes):
        if isinstance(change, changes.ROAD_KINDS):
            key = f"{SCENARIO_KEY}{position + 1}"
            engine.roads.reserve(key)
            if isinstance(change, changes.RoadChange):
                follow(change, key)
            else:
                engine.roads.add(change, key)
    if engine.roads.changes:
        engine.roads_changed()
