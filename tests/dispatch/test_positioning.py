import numpy as np
import pytest

from perds_core import Station, Study, Unit
from perds_core.dispatch import events
from perds_core.dispatch.tracks import unit_tracks
from perds_core.network.geometry import great_circle_m
from tests.made_up_calls import calls, study_with
from tests.towns import at, station, study_of, way


@pytest.fixture
def road(tmp_path):
    """Ten km of one road. Two units wait at its west end, with 60% of the demand; 40% is by the empty east station."""
    study = study_of(
        tmp_path,
        [way((0, 0), (5000, 0), name="West Road"), way((5000, 0), (10_000, 0), name="East Road")],
        [station("W", 0, 0), station("E", 10_000, 0)],
    )
    study.set_fleet(units=[Unit("U1", "ambulance", "W"), Unit("U2", "ambulance", "W")])
    rows = [f"{at(east, 0)[0]},{at(east, 0)[1]},{weight}" for east, weight in ((500, 60), (9500, 40))]
    (tmp_path / "demand.csv").write_text("\n".join(["lat,lon,weight", *rows]))
    study.import_table("demand", tmp_path / "demand.csv")
    return study


def test_dmexclps_gain_follows_daskins_formula(road):
    (move,), zones = road.parts.desk.advise_moves("ambulance", "dmexclp")
    assert move.post.id == "E"
    assert move.share_gain == pytest.approx(0.7 - 0.6 * (1 - 0.3**2))
    assert sorted(np.sign(zones["after_seconds"] - zones["before_seconds"])) == [-1, 1]


def test_an_accepted_move_is_driven(road):
    (move,), _ = road.parts.desk.advise_moves("ambulance", "dmexclp")
    road.tell_desk(events.Reposition(move.unit.id, move.post.id))
    road.set_desk_clock(step_seconds=400)
    with Study.open(road.path).desk() as view:
        assert view.engine.units[move.unit.id].position(view.engine.now) == pytest.approx(at(4000, 0), abs=1e-5)
    assert road.parts.desk.advise_moves("ambulance", "dmexclp")[0] == []


def test_the_floor_keeps_a_quiet_zone_covered(road):
    road.set_fleet(units=[Unit("U1", "ambulance", "E")])
    assert road.parts.desk.advise_moves("ambulance", "dmexclp")[0] == []
    road.change_settings(dispatch={"fairness_floor_seconds": 0})
    assert [move.post.id for move in road.parts.desk.advise_moves("ambulance", "dmexclp")[0]] == ["W"]


def test_a_full_station_takes_no_more(road):
    road.set_fleet(stations=[road.stations()[0], Station("E", "E", "ambulance", *at(10_000, 0), 0)])
    assert road.parts.desk.advise_moves("ambulance", "dmexclp")[0] == []


def test_the_desks_forecast_follows_new_calls(road, tmp_path):
    study_with(tmp_path, calls(np.random.default_rng(0), 60, (0, 14), (500, 0)), study=road)
    assert road.parts.desk.advise_moves("ambulance", "hotspot")[0][0].post.name == "West Road"
    for _ in range(12):
        road.tell_desk(events.Resolve(road.report_at_desk(at(9500, 0), type="ambulance")))
        road.set_desk_clock(step_seconds=1200)
    assert road.parts.desk.advise_moves("ambulance", "hotspot")[0][0].post.name == "East Road"


@pytest.mark.parametrize("strategy", ["hotspot", "multi-hotspot", "dmexclp"])
def test_a_strategy_helps_within_its_cap_and_never_jumps(road, strategy):
    road.change_settings(dispatch={"most_moves_per_day": 3})
    road.set_fleet(units=[Unit(f"U{number}", "ambulance", "W") for number in range(4)])
    options = {"days": 3, "calls_per_day": 30, "warm_up_hours": 0, "runs": 2}
    moving = road.simulate(positioning=strategy, **options)
    still = road.simulate(**options)
    assert 0 < moving.summary()["repositions"] <= 3 * 4 * 4 * 2
    assert moving.against(still)[0]["change"]["mean_seconds"] < -20
    for track in unit_tracks(moving.engine, moving.runs[0].start, moving.runs[0].end):
        assert (great_circle_m(track.lonlat[1:], track.lonlat[:-1]) <= 10.05 * np.diff(track.times) + 0.5).all()


def test_preposition_in_a_script_moves_a_unit_only_with_a_strategy(schematic, script):
    study = schematic(("A", "B", 3), ("B", "C", 3))
    reports = [f"{second} REPORT_INCIDENT,I{second},C,HIGH,AMBULANCE,10" for second in (0, 1000, 2000, 4000)]
    path = script("0 REGISTER_UNIT,U1,AMBULANCE,AVAILABLE,A", *reports, "3000 PREPOSITION,1800")
    assert [
        study.run_script(path, positioning=name).dispatches()["metres"].iloc[-1] for name in ("none", "hotspot")
    ] == [6000, 0]


def test_the_desk_recommends_the_move_up_tables_moves(two_towns):
    [move], _ = two_towns.parts.desk.advise_moves("ambulance", "move-up")
    assert (move.post.id, move.reason) == ("B", "the table fills it with 2 units free")
    two_towns.change_settings(dispatch={"longest_move_seconds": 900})  # the drive takes 1,000 s
    two_towns.start_desk()
    assert two_towns.parts.desk.advise_moves("ambulance", "move-up")[0] == []
