"""The K-th unit, a number of people and a whole plan, against a route from each unit; and with busy units."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from dashboard.wording.coverage import impact_sentence
from perds_core import InputError, MissingDataError, Scenario, Unit
from tests.towns import at, random_grid, random_turns, station, study_of, way


def with_demand(study, points):
    rows = "".join("{:.8f},{:.8f},1\n".format(*point) for point in points)
    (file := study.path.with_name("homes.csv")).write_text(f"latitude,longitude,weight\n{rows}")
    study.import_table("demand", file)
    return study


@pytest.mark.parametrize("seed", range(10))
def test_a_random_town_under_closures(tmp_path, seed):
    random = np.random.default_rng(seed)
    ways = random_grid(random, 200, 7)
    stations = [station(str(number), *random.uniform(0, 1200, 2), "fire") for number in range(8)]
    study = study_of(tmp_path, ways, stations, turns=random_turns(random, ways, 15 * (seed % 2)))
    units = [
        Unit(
            f"U{number}",
            "fire",
            str(random.integers(8)),
            "",
            ("engine", "ladder")[number % 3 == 0],
            int(random.integers(2, 6)),
        )
        for number in range(12)
    ]
    study.set_fleet(units=units)
    points = [tuple(np.round(at(*each), 8)) for each in random.uniform(0, 1200, (60, 2))]
    with_demand(study, points)
    lines = [{"call_type": "fire", "apparatus": "ladder"}, {"call_type": "fire", "people": 9, "risk": "House"}]
    study.set_response_plan(lines)
    closures = Scenario()
    for row in random.choice(len(ways), 6):
        closures = closures.add("closure", at=at(*np.mean(ways[row][0], axis=0)), impassable=bool(row % 3 == 0))

    for scenario in (Scenario(), closures, closures.add("traffic", at=at(600, 500), factor=0.5)):
        pairs = [(stations[int(unit.station)].point, point) for point in points for unit in units]
        seconds = study.routes(pairs, type="fire", scenario=scenario)["seconds"].to_numpy().reshape(len(points), -1)

        def until(amount, shares, seconds=seconds):
            order = np.argsort(seconds, axis=1)
            enough = np.cumsum(np.array(shares)[order], axis=1) >= amount
            return np.take_along_axis(seconds, order, axis=1)[np.arange(len(points)), enough.argmax(axis=1)]

        crews = [unit.crew for unit in units]
        is_a_ladder = [unit.apparatus == "ladder" for unit in units]
        for asked, expected in [
            ({"nth": 3}, until(3, [1] * 12)),
            ({"apparatus": "ladder", "nth": 2}, until(2, is_a_ladder)),
            ({"crew": 17}, until(17, crews)),
            ({"plan": "house"}, np.maximum(until(1, is_a_ladder), until(9, crews))),
        ]:
            found = study.coverage(scenario=scenario, within_seconds=90, **asked)
            assert np.sort(found.arrivals.seconds) == pytest.approx(np.sort(expected), abs=0.01), asked
            assert found.share_within == pytest.approx(np.mean(expected <= 90))


@pytest.fixture
def street(tmp_path):
    """Stations 100, 200 and 300 s from the only home."""
    stations = [station(key, east, 0, "fire") for key, east in zip("ABC", (1000, 2000, 3000), strict=True)]
    return with_demand(study_of(tmp_path, [way((0, 0), (4000, 0))], stations), [at(0, 0)])


def seconds(study, **asked):
    return round(study.coverage(**asked).mean_seconds)


def test_two_at_one_station_are_two_unless_they_share_a_crew(street):
    units = [Unit("E1", "engine", "A"), Unit("B1", "fire", "A"), Unit("E2", "engine", "B")]
    street.set_fleet(units=units)
    assert seconds(street, nth=2) == 100
    street.set_fleet(units=[replace(unit, cross_staffed="x") for unit in units])
    assert seconds(street, nth=2) == 200


def test_volunteers_and_neighbours_set_out_late(street):
    street.set_fleet(
        units=[Unit("V", "engine", "A", turnout="90; 08-17 400"), Unit("N", "engine", "B", delay_seconds=45)]
    )
    assert [seconds(street, nth=1, at=datetime(2026, 1, 5, hour)) for hour in (3, 12)] == [130, 245]


def test_a_fire_stations_ambulance_and_a_paramedic_on_any_vehicle(street):
    street.set_fleet(
        units=[Unit("M", "fire", "C", apparatus="ambulance"), Unit("E", "engine", "B", capabilities="ALS")]
    )
    assert (seconds(street, type="ambulance"), seconds(street, capability="als"), seconds(street)) == (300, 200, 100)


def test_browning_out_an_engine_at_night(street, perds, tmp_path):
    street.set_fleet(units=[Unit("E1", "engine", "A"), Unit("E2", "engine", "B")])
    (tmp_path / "out.toml").write_text('[[change_unit]]\nunit = "E1"\nshift = "off 22:00-06:00"')
    asked = "coverage", street.path, "--scenario", tmp_path / "out.toml", "--json"
    assert round(perds(*asked, "--apparatus", "engine", "--at", "2026-01-05T23:00").json["delay_seconds"]) == 100
    assert "change to units" in " ".join(perds(*asked).json["notes"])
    rows = "".join(
        f"{day}-{hour},2025-01-{day:02} {hour:02}:30,fire,0,10\n" for day in range(1, 29, 7) for hour in range(24)
    )
    (tmp_path / "calls.csv").write_text(f"id,time,type,lat,lon\n{rows}")
    street.import_table("incidents", tmp_path / "calls.csv")
    street.change_settings(dispatch={"on_scene_seconds": 0, "turnout_seconds": 0})
    found = perds(*asked, "--availability", "model", "--within", 150).json
    assert found["share_within"] == pytest.approx(16 / 24, abs=0.02)


def test_what_can_never_be_met_is_said(street):
    street.set_fleet(units=[Unit("E1", "engine", "A", crew=4), Unit("E2", "engine", "B")])
    for asked, message in [
        ({"crew": 17}, "can send 4.*'E2'"),
        ({"apparatus": "ladder"}, "classes are 'engine'"),
        ({"plan": "x"}, "nothing called"),
    ]:
        with pytest.raises(InputError, match=message):
            street.coverage(**asked)
    with pytest.raises(InputError, match=r"'Fire' can never be met\. It takes 3 engines"):
        street.set_response_plan([{"call_type": "fire", "apparatus": "engine", "count": 3}])
    with pytest.raises(MissingDataError, match="no calls"):
        street.coverage(availability="model")
    short = street.coverage(nth=2, scenario=Scenario().add("remove_unit", unit="E2"))
    assert (short.share_unreachable, [note.code for note in short.notes]) == (1, ["force-never-met"])


def test_history_finds_planted_absences(street, tmp_path):
    """E1 is away for no call in a quarter of the hours, and on a call for a fifth of the rest."""
    random = np.random.default_rng(0)
    rows = ["id,unit,lat,lon,type,received,dispatched,arrived,available"]
    free_at = 0
    for number, second in enumerate(np.sort(random.integers(0, 200 * 86_400, 3000)).tolist()):
        unit = "E2" if second < free_at or second // 3600 % 4 == 0 else "E1"
        free_at = second + 1800 if unit == "E1" else free_at
        times = (np.datetime64("2025-01-01") + np.timedelta64(second + later, "s") for later in (0, 1, 200, 1800))
        rows.append(",".join(map(str, [number, unit, 0, 10, "fire", *times])))
    (tmp_path / "calls.csv").write_text("\n".join(rows))
    street.set_fleet(units=[Unit("E1", "engine", "A"), Unit("E2", "engine", "B")])
    street.import_table("incidents", tmp_path / "calls.csv")
    really = (street.responses()["unit"] == "E1").mean()
    assert 0.55 < really < 0.7
    assert street.coverage(availability="history", within_seconds=150).share_within == pytest.approx(really, abs=0.03)


@pytest.mark.parametrize("removed", [0, 3, 5])
def test_the_model_agrees_with_the_simulator_on_the_demo(demo, removed):
    scenario = Scenario()
    for unit in ["AMB02", "AMB06", "AMB08", "AMB11", "AMB13"][:removed]:
        scenario = scenario.add("remove_unit", unit=unit)
    simulated = demo.simulate(scenario=scenario, days=120, types=["ambulance"], within_seconds=624).summary()
    modelled = demo.coverage(scenario=scenario, availability="model", within_seconds=504, weighted_by="incidents")
    assert modelled.share_within == pytest.approx(simulated["share_within"], abs=0.02)


def test_run_cards_list_units_by_drive_time_and_doubt_an_area(street, tmp_path, perds):
    street.set_fleet(
        units=[Unit(f"E{key}", "engine", key, crew=4) for key in "ABC"] + [Unit("L", "fire", "C", "", "ladder", 4)]
    )
    street.set_response_plan(
        [{"call_type": "fire", "apparatus": "ladder"}, {"call_type": "fire", "people": 12, "risk": "House"}]
    )
    calls = "id,time,box,station,lat,lon\n1,2025-01-01 10:00,101,A,{},{}\n2,2025-01-02 10:00,102,A,{},{}"
    (tmp_path / "calls.csv").write_text(calls.format(*at(900, 0), *at(2100, 0)))
    street.import_table("incidents", tmp_path / "calls.csv", type="fire")
    cards = street.run_cards()
    house = cards.sheet().query("plan == 'House'")
    assert house[["area", "send", "next_in_line"]].to_numpy().tolist() == [
        ["101", "EA, EB, L", "EC"],
        ["102", "EB, EC, L", "EA"],
    ]
    assert cards.areas[["quickest_station", "seconds_lost", "disagrees"]].to_numpy().tolist() == [
        ["Station A", 0, False],
        ["Station B", 100, True],
    ]
    for ending in ("xlsx", "gpkg", "csv", "html"):
        assert perds("export", "run-cards", street.path, tmp_path / f"cards.{ending}", "--json").json["bytes"] > 300
    assert '"EB, EC, L"' in (tmp_path / "cards.csv").read_text()


def test_a_shared_crew_meets_only_one_need_of_a_plan(street):
    pair = [
        Unit("E1", "engine", "A", cross_staffed="x"),
        Unit("L1", "fire", "A", apparatus="ladder", cross_staffed="x"),
    ]
    plan = [{"call_type": "fire", "apparatus": each} for each in ("engine", "ladder")]
    in_turn = [
        replace(unit, cross_staffed="", shift=shift) for unit, shift in zip(pair, ("08-20", "20-08"), strict=True)
    ]
    for units, message in ((pair, "share a crew"), (in_turn, "never have those on duty together")):
        street.set_fleet(units=units)
        with pytest.raises(InputError, match=message):
            street.set_response_plan(plan)
    street.set_fleet(units=[*pair, *(replace(unit, id=f"{unit.id}b", station="C") for unit in pair)])
    street.set_response_plan(plan)
    assert seconds(street, plan="fire") == 300


def test_the_model_follows_what_a_crew_answers(street, tmp_path):
    rows = "".join(
        f"{n},2025-01-{1 + n // 24:02} {n % 24:02}:30,{'ambulance' if n % 7 else 'fire'},0,10,high\n"
        for n in range(24 * 28)
    )
    (tmp_path / "calls.csv").write_text(f"id,time,type,lat,lon,priority\n{rows}")
    street.import_table("incidents", tmp_path / "calls.csv")
    street.set_fleet(
        units=[Unit("E1", "engine", "A", crew=4), Unit("E2", "engine", "C", crew=4), Unit("M", "ambulance", "A")]
    )

    def on_time(*changes):
        scenario = Scenario()
        for unit, details in changes:
            scenario = scenario.add("change_unit", unit=unit, **details)
        return street.coverage(
            apparatus="engine", availability="model", within_seconds=150, scenario=scenario
        ).share_within

    alone = on_time()
    assert on_time(("E1", {"capabilities": "first-response"})) < alone - 0.15
    assert on_time(("E1", {"cross_staffed": "x"}), ("M", {"cross_staffed": "x"})) < alone - 0.25
    street.set_response_plan([{"call_type": "fire", "people": 8}])
    assert on_time() < alone - 0.02
    by_day = street.coverage(
        type="fire", nth=2, availability="model", scenario=Scenario().add("change_unit", unit="E2", shift="08-20")
    )
    assert (by_day.p90_seconds, "force-never-met" in [note.code for note in by_day.notes]) == (3600, True)


def test_a_card_has_a_stand_in_for_each_need_and_none_whose_crew_has_gone(street, tmp_path):
    engines = [
        Unit(f"E{n}", "engine", "A", capabilities=["first-response"], cross_staffed="x" * (n < 2)) for n in range(6)
    ]
    street.set_fleet(units=[*engines, Unit("M1", "ambulance", "B"), Unit("M2", "ambulance", "C")])
    (tmp_path / "calls.csv").write_text("id,time,box,lat,lon\n1,2025-01-01 10:00,101,{},{}".format(*at(900, 0)))
    street.import_table("incidents", tmp_path / "calls.csv", type="ambulance")
    cards = street.run_cards().sheet().set_index("plan")
    assert cards.loc["Ambulance calls", ["send", "next_in_line"]].tolist() == ["E0, M1", "E2, E3, M2"]


def test_what_a_figure_cannot_see_is_said(street):
    def codes(found):
        return {note.code for note in found.notes}

    medics = [Unit(f"M{key}", "ambulance", key, roams=True) for key in "AB"]
    street.set_fleet(units=[Unit("E", "engine", "A"), Unit("CH", "fire", "B", apparatus="chief"), *medics])
    night_off = Scenario().add("change_unit", unit="E", shift="off 22:00-06:00")
    assert "units-roam" in codes(street.coverage(type="ambulance")) - codes(street.coverage(type="fire"))
    assert "one-moment" in codes(street.coverage(apparatus="engine", scenario=night_off, at=datetime(2026, 1, 5, 23)))
    assert "a change to units" in impact_sentence(street.impact(night_off, type="fire"))
    assert "units-taken-as-alike" in codes(street.site("expected-cover", type="fire", scenario=night_off))
