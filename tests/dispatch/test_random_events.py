"""Whatever happens, in whatever order, the engine keeps its promises."""

from collections import Counter
from contextlib import suppress
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as some
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from perds_core import PerdsError, Scenario, Station, Unit
from perds_core.dispatch import event_handlers, events, logs
from perds_core.dispatch.policies import POLICIES
from perds_core.dispatch.starting import new_engine
from perds_core.dispatch.state import FREE, WITH_THE_PATIENT, Status
from perds_core.dispatch.tracks import unit_tracks
from perds_core.domain.services import PRIORITIES
from perds_core.network.geometry import great_circle_m, lonlat_of
from tests.towns import at, station, study_of, way

START, TOP_SPEED = 1_767_225_600.0, 10.05
BLOCKS = (0, 400, 800)
STREETS = [way(*((x, y) for x in BLOCKS), name=f"Row {y}", oneway="yes" if y == 400 else None) for y in BLOCKS]
STREETS += [way(*((x, y) for y in BLOCKS), name=f"Column {x}") for x in BLOCKS]
MIDDLES = [at(*pair) for a, b in product(BLOCKS, (200, 600)) for pair in ((a, b), (b, a))]
places = some.sampled_from([*MIDDLES, at(0, 0), at(800, 800), at(400, 400), at(130, 25), at(770, 310)])
units = some.sampled_from(["A1", "A2", "F1", "new", "L1", "V1"])
incidents = some.sampled_from([f"I{number}" for number in range(6)])
priorities, services = some.sampled_from(PRIORITIES), some.sampled_from(["ambulance", "fire"])


def change(kind, **fields):
    return some.builds(events.Change, some.just(kind), some.fixed_dictionaries(fields))


ROAD_EVENTS = some.one_of(
    change("closure", at=some.sampled_from(MIDDLES)),
    change("closure", at=some.sampled_from(MIDDLES)),
    change("reopen", at=some.sampled_from(MIDDLES)),
    change("traffic", at=some.sampled_from(MIDDLES), factor=some.sampled_from([1.5, 4])),
    change("new_road", path=some.tuples(places, places), speed_kmh=some.just(36)),
    some.builds(events.RemoveJunction, some.just(at(400, 400))),
)
OTHER_EVENTS = some.one_of(
    some.builds(events.Upgrade, incidents, priorities, some.sampled_from([{}, {"fire": 1}])),
    some.builds(events.Cancel, incidents),
    some.builds(events.Resolve, incidents),
    some.builds(events.Send, incidents, units),
    some.builds(events.Transport, units),
    some.builds(events.AddUnit, some.just("new"), services, places),
    some.builds(events.MoveUnit, units, places),
    some.builds(events.SetStatus, units, some.sampled_from(["available", "out_of_service", "off_shift"])),
    some.builds(events.Reposition, units, places),
    change("close_station", station=some.sampled_from(["A", "H"])),
    change("add_station", name=some.just("B"), type=services, at=places),
)


class Dispatching(RuleBasedStateMachine):
    study, seen = None, Counter()

    def new_engine(self):
        engine = new_engine(
            self.study.city(), self.study.parts.contents.rules(), Scenario(), START, policy=self.policy, keep_trips=True
        )
        engine.staffing.luck = "seed"
        return engine

    @initialize(policy=some.sampled_from(list(POLICIES)))
    def begin(self, policy):
        self.policy, self.told, self.reported = policy, [], []
        self.engine = self.new_engine()

    def positions(self):
        return lonlat_of([unit.position(self.engine.now) for unit in self.engine.units.values()])

    def tell(self, event):
        before = self.positions()
        with suppress(PerdsError):
            event_handlers.apply(self.engine, event)
            self.engine.settle()
            self.engine.run_until(self.engine.now)
            self.told.append((self.engine.now, event))
            self.reported += [event.incident] if isinstance(event, events.Report) else []
        if not isinstance(event, events.MoveUnit):
            assert great_circle_m(before, self.positions()[: len(before)]).max() < 0.5

    @rule(
        where=places, service=services, priority=priorities, both=some.booleans(), stay=some.sampled_from([None, 0, 40])
    )
    def report(self, where, service, priority, both, stay):
        needs = {"ambulance": 2, "fire": 1} if both else {}
        self.tell(events.Report(f"I{len(self.reported)}", where, service, priority, needs, on_scene_seconds=stay))

    @rule(event=ROAD_EVENTS)
    def change_roads(self, event):
        self.tell(event)

    @rule()
    def send_a_unit_far_and_close_the_road_ahead(self):
        self.report(at(800, 800), "ambulance", "high", False, 0)
        self.wait(11)
        for unit in list(self.engine.movement.moving)[:1]:
            if len(ahead := unit.trip.edges_ahead(self.engine.now)):
                middle = self.engine.roads.layout.network.lines.point_at(ahead[:1] >> 1, np.array([0.5]))[0]
                self.tell(events.Change("closure", {"at": tuple(middle[::-1].tolist())}))

    @rule(where=places)
    def report_a_lesser_call_and_then_a_critical_one(self, where):
        for place, priority in ((where, "low"), (at(0, 200), "critical")):
            self.report(place, "fire", priority, False, 0)

    @rule(event=OTHER_EVENTS)
    def other_event(self, event):
        self.tell(event)

    @rule(seconds=some.sampled_from([3, 11, 20, 45]))
    def wait(self, seconds):
        for _ in range(2):
            before = self.positions()
            self.engine.run_until(self.engine.now + seconds / 2)
            assert great_circle_m(before, self.positions()).max() <= TOP_SPEED * seconds / 2 + 0.5

    @invariant()
    def no_incident_is_lost(self):
        assert list(self.engine.calls) == self.reported
        waiting = self.engine.queue.waiting()
        for call in self.engine.calls.values():
            assert (call in waiting) == any(call.wanted.values())
            working = {job.unit.status for job in call.jobs if job.cleared is None}
            assert (
                (call not in waiting and working <= WITH_THE_PATIENT) if call.outcome else (call in waiting or working)
            )

    @invariant()
    def no_unit_has_two_jobs(self):
        for unit in self.engine.units.values():
            jobs = [job for job in self.engine.jobs if job.unit is unit]
            assert [job for job in jobs if job.cleared is None] == ([unit.job] if unit.job else [])
            assert all(one.cleared <= other.sent for one, other in pairwise(jobs))
            assert (unit.job is None) == (
                unit.status in {*FREE, Status.OFF_SHIFT, Status.OUT_OF_SERVICE, Status.NO_CREW}
            )

    @invariant()
    def a_shared_crew_is_on_one_unit(self):
        for unit in self.engine.units.values():
            if unit.job:
                assert not [
                    other for other in unit.crewmates if other is not unit and (other.job or other.status in FREE)
                ]
            if unit.status is Status.NO_CREW:
                assert any(other.is_away and other.status is not Status.NO_CREW for other in unit.crewmates)
                self.seen["shared"] += 1

    @invariant()
    def a_call_wants_what_its_plan_still_lacks(self):
        for call in self.engine.calls.values():
            for need in call.requirement:
                if not (need.is_plain or call.is_winding_down):
                    sent = [job.unit.details for job in call.jobs if job.counts and need.fits(job.unit.details)]
                    has = sum(unit.crew or 0 for unit in sent) if need.people else len(sent)
                    assert bool(call.wanted[need.name]) == (has < need.amount)
                    self.seen["whole force"] += bool(need.people and has >= need.amount)

    @invariant()
    def no_route_ahead_is_closed(self):
        seconds = self.engine.roads.costs_for("ambulance").conditions.seconds
        for unit in self.engine.units.values():
            assert not unit.trip or np.isfinite(seconds.take(unit.trip.edges_ahead(self.engine.now))).all()

    @invariant()
    def no_call_waits_beside_a_unit_that_could_go(self):
        engine = self.engine
        for call, unit in product(engine.queue.waiting(), engine.units.values()):
            if unit.status in FREE and any(count and unit in engine.fleet[line] for line, count in call.wanted.items()):
                assert (
                    engine.roads.costs_for(unit.type).cost(
                        unit.start(engine.now, call.location).location, call.location
                    )[0]
                    == np.inf
                )

    def teardown(self):
        """The events that were accepted give the same log again, so those that were refused changed nothing."""
        if hasattr(self, "engine"):
            again = self.new_engine()
            for time, event in self.told:
                again.run_until(time)
                event_handlers.apply(again, event)
                again.settle()
            again.run_until(self.engine.now)
            assert logs.command_table(again).equals(logs.command_table(self.engine))
            self.seen.update(vars(self.engine.tally))


PLAIN_FLEET = [Unit("A1", "ambulance", "A"), Unit("A2", "ambulance", "A"), Unit("F1", "fire", "F")]
REAL_FLEET = [
    Unit("A1", "ambulance", "A", crew=2, capabilities=["als"]),
    Unit("A2", "fire", "F", "off 00:01-00:03", "ambulance", 2),
    Unit("F1", "engine", "F", crew=3, capabilities=["first-response"], cross_staffed="one"),
    Unit("L1", "fire", "F", apparatus="ladder", crew=3, cross_staffed="one"),
    Unit("V1", "engine", "A", crew=4, turnout="20", muster_chance=0.6, delay_seconds=3),
]
PLAN = [
    {"call_type": "fire", "priority": "critical", "apparatus": "engine"},
    {"call_type": "fire", "priority": "critical", "people": 6},
    {"call_type": "fire", "priority": "high", "apparatus": "ladder"},
    {"call_type": "fire", "priority": "high", "unit_type": "fire", "count": 2},
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fleet", "plan", "also"), [(PLAIN_FLEET, [], ()), (REAL_FLEET, PLAN, ("shared", "whole force"))]
)
def test_random_events(tmp_path, fleet, plan, also):
    Dispatching.seen = Counter()
    stations = [station("A", 0, 0), station("F", 800, 600, "fire"), Station("H", "H", "hospital", *at(600, 800))]
    Dispatching.study = study = study_of(tmp_path, STREETS, stations)
    study.set_fleet(units=fleet)
    study.set_response_plan(plan)
    study.change_settings(dispatch={"turnout_seconds": 5, "hospital_seconds": 30, "divert_gain_seconds": 5})
    run_state_machine_as_test(Dispatching, settings=settings(max_examples=80, stateful_step_count=40))
    assert all(Dispatching.seen[key] for key in ("reroutes", "diversions", "requeues", *also)), Dispatching.seen


@pytest.mark.parametrize("policy", POLICIES)
def test_the_same_seed_gives_the_same_log(demo, policy):
    options = {
        "days": 0.3,
        "warm_up_hours": 0,
        "policy": policy,
        "closures_per_day": 8,
        "jams_per_day": 5,
        "outages_per_unit_day": 1,
        "demand_factor": 3,
    }
    first, again, other = (demo.simulate(seed=seed, **options).commands() for seed in (5, 5, 6))
    assert len(first) > 200
    assert first.equals(again)
    assert not first.equals(other)


def test_no_track_crosses_a_road_while_it_is_closed(town):
    """Seen from outside: in the playback, nothing starts across the middle of the bridge during the works."""
    town.set_fleet(units=[Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "A")])
    works = Scenario().add("closure", street="West Bridge", start="2026-01-05T08:00", end="2026-01-05T16:00")
    results = town.simulate(days=1, calls_per_day=60, scenario=works, start="2026-01-05T00:00")
    start, crossings = results.runs[0].start, []
    for track in unit_tracks(results.engine, start, start + 86_400):
        north, east = track.lonlat[:, 1] - at(0, 500)[0], track.lonlat[:, 0]
        crossings += (track.times[1:][(north[1:] * north[:-1] < 0) & (east[1:] < at(100, 0)[1])] - start).tolist()
    hours = np.array(crossings) / 3600
    assert (hours < 8).any()
    assert (hours > 16).any()
    assert not ((hours > 8 + 100 / 3600) & (hours < 16)).any()
