"""A library user's own policy and strategy."""

import pytest

from perds_core import CallByCallPolicy, Choice, InputError, PositioningStrategy, Unit
from tests.towns import station


class Furthest(CallByCallPolicy):
    name = "furthest"
    label = "Furthest away"

    def pick(self, context, call, free):
        return Choice(call, context.ranked(call, free)[-1].unit, "it needs the exercise")


class AllToTheFirstStation(PositioningStrategy):
    name = "gather"
    label = "Gather"

    def moves(self, context):
        first = context.stations[0]
        for unit in list(context.movable):
            if context.layout[unit] is not first:
                yield context.take(unit, first, "company")


@pytest.fixture
def two_stations(town):
    units = [Unit("U1", "ambulance", "A"), Unit("U2", "ambulance", "B")]
    town.add_to_fleet(stations=[station("B", 2000, 0)], units=units)
    return town


def test_an_own_policy_chooses_the_unit_and_gives_its_reason(two_stations):
    options = {"days": 20, "calls_per_day": 1, "warm_up_hours": 0}
    nearest = two_stations.simulate(**options)
    own = two_stations.simulate(policy=Furthest(), **options)
    assert own.dispatches().iloc[0, 1] != nearest.dispatches().iloc[0, 1]
    assert own.summary()["mean_seconds"] > nearest.summary()["mean_seconds"]
    assert "it needs the exercise" in own.decisions().to_csv()


@pytest.mark.parametrize("cores", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_comparison_with_an_own_policy_is_stored_under_its_name(two_stations, cores):
    two_stations.compare(policies=[Furthest()], runs=6, days=10, calls_per_day=3, cores=cores)
    (stored,) = two_stations.comparisons()
    assert "furthest" in stored.variants[1].name
    assert stored.verdict(1) == "worse"
    assert not two_stations.is_stale(stored)


def test_an_own_strategy_moves_units(two_stations):
    options = {"days": 2, "calls_per_day": 5, "warm_up_hours": 0}
    assert two_stations.simulate(**options).summary()["repositions"] == 0
    assert two_stations.simulate(positioning=AllToTheFirstStation(), **options).summary()["repositions"] > 0


class Nameless(Furthest):
    name = ""


class Impostor(Furthest):
    name = "nearest"


@pytest.mark.parametrize(
    ("policy", "said"),
    [
        (Furthest, "an instance"),
        (AllToTheFirstStation(), "DispatchPolicy"),
        (Nameless(), "`name`"),
        (Impostor(), "built-in"),
    ],
)
def test_an_object_that_cannot_be_a_policy_is_refused(two_stations, policy, said):
    with pytest.raises(InputError, match=said):
        two_stations.simulate(policy=policy, days=1)


def test_a_policy_can_tell_which_unit_has_been_free_longest(two_stations):
    class LongestIdle(CallByCallPolicy):
        name = "longest-idle"

        def pick(self, context, call, free):
            return Choice(call, min(free, key=lambda unit: unit.free_since), "idle longest")

    sent = two_stations.simulate(policy=LongestIdle(), days=30, calls_per_day=0.5).dispatches().iloc[:, 1].tolist()
    assert len(sent) > 6
    assert sent == [sent[row % 2] for row in range(len(sent))] != [sent[0]] * len(sent)
