import math
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from perds_core import Scenario, ScenarioError, Unit
from perds_core.scenario import editing
from perds_core.scenario.changes import Reopening
from tests.towns import AWKWARD_NAMES, RIVER_TOWN, at, study_of, way

SOUTH = at(500, 0)
NORTH = at(500, 1000)
WEST_BRIDGE_AREA = [at(-50, 400), at(50, 400), at(50, 600), at(-50, 600)]


def there_and_back(study, scenario, **options):
    return study.routes([(SOUTH, NORTH), (NORTH, SOUTH)], scenario=scenario, **options)["seconds"].round(1).tolist()


@pytest.mark.parametrize(
    "keys",
    [
        {"at": at(20, 500)},
        {"street": " west  BRIDGE"},
        {"area": WEST_BRIDGE_AREA},
        {"at": at(400, 20), "street": "West Bridge"},
        {"area": [at(-50, -50), at(50, -50), at(50, 650), at(-50, 650)], "street": "West Bridge"},
    ],
)
def test_each_way_of_naming_a_road(town, keys):
    assert there_and_back(town, Scenario().add("closure", **keys)) == [400, 400]
    assert there_and_back(town, Scenario().add("closure", direction="Northbound", **keys)) == [400, 200]
    slowed_m = 1000 if "area" not in keys else 650 if "street" in keys else 200
    slowed = there_and_back(town, Scenario().add("traffic", factor=1.5, direction="south", **keys))
    assert slowed == [200, 200 + 0.05 * slowed_m]
    assert there_and_back(town, None) == [200, 200]


def test_names_match_without_accents(town):
    assert not town.route(SOUTH, at(2500, 0), scenario=Scenario().add("closure", street="spur penon")).reachable


def test_changes_apply_in_order_also_from_a_file(town):
    closed = Scenario("x").add("closure", area=WEST_BRIDGE_AREA)
    reopened = closed.add("reopen", street="West Bridge")
    again = reopened.add("closure", at=at(0, 500))
    for scenario, seconds in ((reopened, 200), (again, 400)):
        assert there_and_back(town, Scenario.from_toml(scenario.to_toml())) == [seconds, seconds]


def test_dated_changes_follow_the_studys_clock(town):
    town.change_settings(timezone="Asia/Tokyo")
    scenario = Scenario().add("closure", street="West Bridge", start="2026-03-01T08:00", end="2026-03-01T10:00")
    moments = [None, datetime(2026, 3, 1, 8), datetime(2026, 3, 1, 10), datetime(2026, 3, 1, 0, tzinfo=UTC)]
    assert [there_and_back(town, scenario, at=moment)[0] for moment in moments] == [400, 400, 200, 400]


def test_removing_a_junction_closes_all_its_roads(town):
    scenario = Scenario().add("remove_junction", at=at(1980, 15))
    assert not town.route(at(0, 0), at(2500, 0), scenario=scenario).reachable
    assert town.route(at(0, 0), at(2000, 500), scenario=scenario).seconds == pytest.approx(350, abs=0.05)
    assert town.route(at(0, 0), at(1900, 0), scenario=scenario).seconds == pytest.approx(190, abs=0.05)
    assert town.route(at(0, 0), NORTH, scenario=scenario).seconds == pytest.approx(150, abs=0.05)


@pytest.mark.parametrize("algorithm", ["cch", "astar"])
def test_new_roads_give_the_same_times_as_the_town_built_with_them(town, tmp_path, algorithm):
    scenario = (
        Scenario()
        .add("new_road", path=[at(600, 0), at(600, 1000)], speed_kmh=72)
        .add("new_road", path=[at(1400, 0), at(1200, 500), at(600, 1000)], speed_kmh=90, oneway=True)
        .add("traffic", street="South Street", factor=2)
    )
    built = study_of(
        tmp_path,
        [
            way((0, 0), (600, 0), (1400, 0), (2000, 0), maxspeed="18"),
            way((0, 1000), (600, 1000), (2000, 1000)),
            *RIVER_TOWN[2:],
            way((600, 0), (600, 1000), maxspeed="72"),
            way((1400, 0), (1200, 500), (600, 1000), maxspeed="90", oneway="yes"),
        ],
        name="built",
    )
    points = [at(east, north) for east in (0, 300, 700, 1400, 1900) for north in (0, 1000)]
    pairs = [(a, b) for a in points for b in points]
    found = town.routes(pairs, scenario=scenario, algorithm=algorithm)["seconds"].tolist()
    assert found == pytest.approx(built.routes(pairs)["seconds"].tolist(), abs=0.05)


def test_an_area_cuts_off_only_what_lies_in_it(town):
    flood = Scenario().add("closure", area=[at(2400, -50), at(2600, -50), at(2600, 50), at(2400, 50)], impassable=True)
    reached = [town.route(at(0, 0), at(east, 0), scenario=flood).reachable for east in (2350, 2500, 2700)]
    assert reached == [True, False, False]
    assert town.coverage(scenario=flood).share_unreachable == pytest.approx(0.6 / 7, abs=0.01)


def test_a_change_touches_the_new_roads_above_it_and_not_those_below(town):
    road = {"path": [at(500, 0), at(500, 1000)], "speed_kmh": 36}
    flood = {"area": [at(400, 400), at(600, 400), at(600, 600), at(400, 600)]}
    assert there_and_back(town, Scenario().add("closure", street="West Bridge").add("new_road", **road)) == [100, 100]
    assert there_and_back(town, Scenario().add("new_road", **road).add("closure", **flood)) == [200, 200]
    assert there_and_back(town, Scenario().add("new_road", **road).add("closure", at=at(450, 500))) == [200, 200]
    branch = Scenario().add("new_road", **road).add("new_road", path=[at(500, 500), at(2000, 500)], speed_kmh=36)
    assert town.route(SOUTH, at(2000, 500), scenario=branch).metres == pytest.approx(2000, abs=0.5)


def test_roads_that_lie_on_top_of_one_another_close_together(tmp_path):
    study = study_of(tmp_path, [*RIVER_TOWN, way((0, 1000), (0, 0))])
    assert there_and_back(study, Scenario().add("closure", at=at(0, 500))) == [400, 400]


def test_station_and_unit_changes(town):
    town.set_fleet(units=[Unit("1", "ambulance", "A"), Unit("2", "ambulance", "A")])
    moved = Scenario().add("move_station", station="Station A", at=at(2000, 1000))
    assert town.route_from_station(NORTH, scenario=moved).seconds == pytest.approx(150, abs=0.05)
    swapped = (
        Scenario()
        .add("add_station", name="B", type="Ambulance", at=NORTH)
        .add("move_unit", unit="1", station="B")
        .add("add_unit", id=3, station="B")
        .add("close_station", station="A")
    )
    stations, units = town.fleet(swapped)
    assert [each.id for each in stations] == ["B"]
    assert units == (Unit("1", "ambulance", "B"), Unit("3", "ambulance", "B"))
    assert [each.id for each in town.fleet(swapped.add("remove_unit", unit="3"))[1]] == ["1"]
    assert [each.id for each in town.stations()] == ["A"]


def test_a_scenario_survives_a_fresh_import(town, tmp_path):
    town.save_scenario(Scenario("Works").add("closure", at=at(0, 500), street="West Bridge"))
    study_of(tmp_path, [way((3000, 0), (3000, 50)), *reversed(RIVER_TOWN)], name="newer")
    town.import_roads(tmp_path / "newer.osm")
    assert there_and_back(town, "Works") == [400, 400]


def test_a_click_is_one_change_that_takes_both_carriageways_unless_a_direction_is_chosen(tmp_path):
    halves = [((0, 0), (-10, 20), (-10, 980), (0, 1000)), ((0, 1000), (10, 980), (10, 20), (0, 0))]
    study = study_of(
        tmp_path, [*RIVER_TOWN[:2], RIVER_TOWN[3], *(way(*half, name="Dual", oneway="yes") for half in halves)]
    )

    def detours(direction, before=None):
        roads = editing.roads_at(study.city().roads.finder, at(-12, 500), direction)
        clicked = (before or Scenario()).add("closure", **roads)
        scenario = Scenario.from_toml(clicked.to_toml())
        return [seconds == 400 for seconds in there_and_back(study, scenario)]

    assert [detours(direction) for direction in ("both", "north", "south")] == [
        [True, True],
        [True, False],
        [False, True],
    ]
    short_piece = Scenario().add("traffic", area=[at(-30, 490), at(0, 490), at(0, 510), at(-30, 510)], factor=1)
    assert detours("both", short_piece) == [True, True]


def test_reopening_removes_a_closure_or_lifts_part_of_one(town):
    city = town.city()

    def reopened(scenario):
        return editing.reopen(scenario, [Reopening(at=at(0, 500))], lambda each: city.under(each).applied)

    assert reopened(Scenario().add("closure", street="West Bridge")) == Scenario()
    flood = Scenario().add("closure", area=[at(-50, 400), at(2050, 400), at(2050, 600), at(-50, 600)])
    assert there_and_back(town, flood) == [math.inf, math.inf]
    assert there_and_back(town, reopened(flood)) == [200, 200]
    with pytest.raises(ScenarioError, match="No road is closed"):
        reopened(Scenario())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("[[closure]\n", "not valid TOML.*line 1"),
        ('[[closures]]\nstreet = "x"', "Did you mean 'closure'"),
        ("[[closure]]\n", "name its roads"),
        ('[[closure]]\nstret = "x"', "'stret' is not a known key"),
        ('street = "x"', "belongs inside a table"),
        ("[[closure]]\nat = [100, 10]", "Latitude 100"),
        ("[[closure]]\nat = [10, 0]", "km from any road"),
        ('[[closure]]\nstreet = "West Brige"', "Did you mean 'West Bridge'"),
        ('[[closure]]\nstreet = "West Bridge"\ndirection = "east"', "No traffic heads east"),
        ("[[closure]]\narea = [[1, 1], [1, 2], [2, 2]]", "No such road lies in that area"),
        *[(f'[[traffic]]\nstreet = "West Bridge"\nfactor = {bad}', "'factor'") for bad in ("0", "-1", "nan", '"x"')],
        ('[[closure]]\nstreet = "West Bridge"\nstart = 2026-02-01\nend = 2026-01-01', "must come after"),
        ('[[close_station]]\nstation = "Z"', "no station 'Z'"),
    ],
)
def test_bad_scenarios_say_why(town, text, message):
    with pytest.raises(ScenarioError, match=message):
        town.coverage(scenario=Scenario.from_toml(text))


@given(
    st.sampled_from([*AWKWARD_NAMES, '\n[[closure]]\n"""'])
    | st.text(min_size=1).filter(lambda text: text.isprintable() and text.strip())
)
def test_any_text_survives_toml(text):
    scenario = (
        Scenario(text.strip(), note=text)
        .add("add_station", name=text, type="fire", at=(1, 2))
        .add("closure", street=text)
    )
    assert Scenario.from_toml(scenario.to_toml()) == scenario


def test_saving_renaming_and_deleting(town):
    works = Scenario("Works").add("closure", street="West Bridge")
    town.save_scenario(works)
    town.save_scenario(Scenario("Other"))
    for clash in (lambda: town.save_scenario(Scenario("Works")), lambda: town.rename_scenario("Works", "Other")):
        with pytest.raises(ScenarioError, match="already"):
            clash()
    assert town.scenario("works") == works
    assert town.free_scenario_name("Works") == "Works (2)"
    town.rename_scenario("Works", "Repairs")
    town.delete_scenario("Other")
    assert town.scenario_names() == ["Repairs"]
    assert town.scenario("Repairs").changes == works.changes
