"""Setting up an engine with a city's fleet, under a scenario."""

from datetime import UTC, datetime

from perds_core.city.city import City
from perds_core.dispatch import deciding
from perds_core.dispatch.cover import Cover
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.orders import enlist
from perds_core.dispatch.policies import policy_named
from perds_core.dispatch.rules import Rules
from perds_core.dispatch.state import Post
from perds_core.dispatch.travel_costs import Spot
from perds_core.domain.fleet import shift_minutes
from perds_core.scenario import changes
from perds_core.scenario.value import Scenario


def new_engine(
    city: City,
    rules: Rules,
    scenario: Scenario,
    start: float,
    *,
    policy: str = "nearest",
    within_seconds: float | None = None,
    keep_trips: bool = False,
    trees: bool = False,
) -> Engine:
    """Every unit starts at home. `trees` speeds up a long run."""
    situation = city.under(scenario, datetime.fromtimestamp(start, UTC))
    cover = Cover(city, situation, rules, within_seconds or city.settings.call_to_arrival_seconds)
    engine = Engine(city, rules, cover, start, deciding.decide_automatically, keep_trips=keep_trips, trees=trees)
    engine.policy = policy_named(policy)
    _follow_scenario(engine, scenario)
    for station, place in zip(situation.applied.stations, situation.station_places.each(), strict=True):
        effect = rules.model.station_seconds.get(station.id, 0.0)
        spot = Spot(station.point, place, anchor=True, start_seconds=effect)
        engine.posts[station.id] = Post(station.id, station.name, station.type, spot, station.capacity)
    for unit in situation.applied.units:
        vehicle = enlist(engine, unit.id, unit.type, engine.posts[unit.station])
        if shift := shift_minutes(unit.shift):
            engine.follow_shift(vehicle, *shift)
    return engine


def _follow_scenario(engine: Engine, scenario: Scenario) -> None:
    """Its changes to roads apply from the start, or between their dates."""

    def follow(change: changes.RoadChange, key: str) -> bool:
        """Switch it on or off, and book the next look. Returns whether that changed anything."""
        now, later = engine.now, engine.now + 7 * 86_400
        start, end = next(iter(change.spells(now, later, engine.zone)), (later, later))
        engine.at(min(end, later) if start <= now else start, follow_and_reroute, change, key)
        # At the desk, one that has been ended by hand stays ended until its next spell.
        if (start <= now) == (key in begun):
            return False
        begun.symmetric_difference_update({key})
        if start <= now:
            engine.roads.add(change, key)
        elif key in engine.roads.changes:
            engine.roads.end(key)
        return True

    def follow_and_reroute(change: changes.RoadChange, key: str) -> None:
        if follow(change, key):
            engine.roads_changed()

    begun: set[str] = set()
    for position, change in enumerate(scenario.changes):
        if isinstance(change, changes.ROAD_KINDS):
            engine.roads.reserve(key := f"scenario {position + 1}")
            if isinstance(change, changes.RoadChange):
                follow(change, key)
            else:
                engine.roads.add(change, key)
    if engine.roads.changes:
        engine.roads_changed()
