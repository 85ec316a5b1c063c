import json
from datetime import datetime

import pytest

from perds_core import Scenario, Unit
from perds_core.dispatch import events
from tests.towns import RIVER_TOWN, at, station, study_of, way


def test_a_change_repeats_by_weekday_and_hour(town):
    town.change_settings(timezone="Europe/London")
    works = Scenario().add(
        "closure",
        street="West Bridge",
        weekdays="Fri-Sat",
        hours=["22-02", "07:00-09:30"],
        start="2026-03-21",
        end="2026-04-01",
    )
    assert Scenario.from_toml(works.to_toml()) == works
    base = town.coverage().mean_seconds
    moments = {
        "20T08:00": False,
        "21T01:00": False,
        "22T01:00": True,
        "27T09:29": True,
        "27T09:30": False,
        "29T00:30": True,
        "29T08:00": False,
        "30T01:00": False,
    }
    for moment, closed in moments.items():
        assert (
            town.coverage(scenario=works, at=datetime.fromisoformat(f"2026-03-{moment}")).mean_seconds > base
        ) == closed, moment
    assert len(town.roadworks(works)) == 6
    one_night = Scenario().add("closure", street="West Bridge", hours="22-05", start="2026-03-01", end="2026-03-02")
    assert [f"{moment:%d %H}" for moment in town.roadworks(one_night)[["start", "end"]].iloc[0]] == ["01 22", "02 05"]


def test_the_engine_obeys_rush_hour_week_after_week(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    town.start_desk(
        scenario=Scenario().add("traffic", street="South Street", factor=2, weekdays="mon", hours="08:00-09:00"),
        time=datetime(2026, 3, 1, 8, 30),
    )
    slowed = []
    for _ in range(17):
        with town.desk() as view:
            slowed.append(bool((view.engine.roads.traffic == 2).any()))
        town.tell_desk(events.Resolve())
        town.set_desk_clock(step_seconds=86_400)
    assert [day for day, on in enumerate(slowed) if on] == [1, 8, 15]


def test_works_that_clash_are_flagged_only_when_they_overlap(town, perds, tmp_path):
    rows = [
        "West,West Bridge,01/03/2026,14/03/2026",
        "East,East Bridge,10/03/2026,20/03/2026",
        "Later,West Bridge,21/03/2026,25/03/2026",
    ]
    (tmp_path / "Spring.csv").write_text("\n".join(["Name,Street,Start date,End date", *rows]))
    perds("import", "roadworks", town.path, tmp_path / "Spring.csv")
    (tmp_path / "demand.csv").write_text("lat,lon,weight\n{},{},1".format(*at(1900, 1000)))
    town.import_table("demand", tmp_path / "demand.csv")
    found = perds("roadworks", town.path, "Spring", "--json").json
    assert found["spells"][0]["end"] == "2026-03-15T00:00:00+00:00"
    assert [(each["works"], each["start"][:10], each["cut_off"]) for each in found["clashes"]] == [
        (["West", "East"], "2026-03-10", 1)
    ]


def test_geojson_lines_take_the_roads_that_they_follow(town, tmp_path):
    def feature(kind, coordinates, **properties):
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    line = [at(*point)[::-1] for point in ((2000, 400), (2000, 0), (2600, 0))]
    features = [
        feature("LineString", line, name="Gas", start="2026-03-01T08:00:00+01:00"),
        feature("Point", at(0, 500)[::-1], name="Lights", factor=1.5, hours="7-9"),
    ]
    (tmp_path / "works.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    works = town.read_roadworks(tmp_path / "works.geojson")
    applied = town.city().under(works).applied
    names = town.city().network.segments["name"]
    assert sorted(names[applied.closed.any(axis=1)]) == ["East Bridge", "Spur Peñón"]
    assert names[(applied.traffic == 1.5).any(axis=1)].tolist() == ["West Bridge"]
    assert works.changes[0].start == datetime.fromisoformat("2026-03-01T07:00Z")


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("Nowhere Lane,,,", "row 2: No road is called"),
        ("West Bridge,soon,,", "'soon' is not a date"),
        ("West Bridge,,,someday", "not a weekday"),
        ("West Bridge,01/02/2026,03/04/2026,", "--day-first"),
    ],
)
def test_a_bad_list_is_refused(town, perds, tmp_path, row, says):
    (tmp_path / "works.csv").write_text(f"street,start,end,weekdays\n{row}")
    assert says in perds("import", "roadworks", town.path, tmp_path / "works.csv", code=2).err
    assert town.scenario_names() == []


def test_a_run_that_misses_the_works_says_so(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    works = Scenario("Spring").add("closure", street="West Bridge", start="2026-03-01", end="2026-03-14")
    assert "1 change of 'Spring' never applied" in " ".join(town.simulate(scenario=works).notes)
    assert "never applied" not in " ".join(town.simulate(scenario=works, start="2026-03-02T00:00").notes)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("From Date,To Date", "2026-03-01 08:00,2026-03-14 17:00"),
        ("Start_DateTime,End_DateTime", "2026-03-01T08:00,2026-03-14T17:00"),
        ("start date,start time,end date,end time", "01/03/2026,08:00,14/03/2026,17:00"),
        ("start time,end time", "2026-03-01 08:00,2026-03-14 17:00"),
    ],
)
def test_dates_under_councils_headers(town, tmp_path, header, row):
    (tmp_path / "a.csv").write_text(f"Street,kind,factor,{header},Contractor\nWest Bridge,closure,1,{row},Acme")
    works = town.read_roadworks(tmp_path / "a.csv")
    [change] = works.changes
    assert (change.kind, change.start, change.end) == ("closure", datetime(2026, 3, 1, 8), datetime(2026, 3, 14, 17))
    assert "1 full closure" in works.note and "'Contractor'" in works.note


def test_dates_that_would_go_unread_stop_the_file(town, perds, tmp_path):
    (file := tmp_path / "a.csv").write_text("street,Inicio,Fin\nWest Bridge,2026-03-01,2026-03-14")
    assert "dates in 'Inicio'" in perds("import", "roadworks", town.path, file, code=2).err
    perds("import", "roadworks", town.path, file, "--column", "start=Inicio", "--column", "end=Fin")
    assert town.scenario("a").changes[0].end == datetime(2026, 3, 15)


@pytest.mark.parametrize("others", [0, 45])
def test_three_works_that_clash_are_found_among_others(tmp_path, others):
    lanes = [way((3000, 0), (3010, 10 + number), name=f"Lane {number}") for number in range(others)]
    ways = [
        *RIVER_TOWN,
        way((0, 0), (-20, 500), (0, 1000), name="Old Bridge"),
        way((0, 0), (0, -2000), name="Long Lane"),
    ]
    study = study_of(tmp_path, [*ways, *lanes], [station("A", 0, 0)])
    rows = ("{},{},1".format(*at(*place)) for place in ((100, 1000), (0, -900)))
    (tmp_path / "demand.csv").write_text("\n".join(["lat,lon,weight", *rows]))
    study.import_table("demand", tmp_path / "demand.csv")
    works = Scenario()
    for street in ("Long Lane", "West Bridge", "Old Bridge", *(f"Lane {number}" for number in range(others))):
        works = works.add("closure", street=street, name=street, end="2090-03-01")
    works = works.add("closure", street="East Bridge", name="East Bridge", end="2090-02-01")
    assert study.clashes(works)["works"].tolist() == [["West Bridge", "Old Bridge"]]
    detour_is_short = works.add("new_road", path=[at(0, 0), at(20, 500), at(0, 1000)], name="New Bridge", speed_kmh=36)
    three = detour_is_short.add("closure", street="New Bridge", name="New Bridge")
    assert study.clashes(three)["works"].tolist() == [["West Bridge", "Old Bridge", "New Bridge"]]


def test_rows_that_close_nothing_are_left_out_and_counted(town, perds, tmp_path):
    rows = ["West Bridge,Road closure,", "East Bridge,Two-way signals,", "South Street,Road closure,Cancelled"]
    (tmp_path / "a.csv").write_text("\n".join(["Street,Traffic Management,Status", *rows]))
    said = perds("import", "roadworks", town.path, tmp_path / "a.csv").out
    assert "1 row: 'Two-way signals' with no factor" in said and "1 row: marked 'Cancelled'" in said
    [job] = perds("roadworks", town.path, "a", "--json").json["jobs"]
    closed = town.coverage(scenario=Scenario().add("closure", street="West Bridge"))
    assert job["delay"] == pytest.approx(closed.mean_seconds - town.coverage().mean_seconds)
    assert "onwards" in perds("roadworks", town.path, "a").out
