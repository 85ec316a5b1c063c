"""Move-up tables: the sheet, and the strategy that follows it."""

import io
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from perds_core import MissingDataError, Scenario, Station, Unit
from tests.made_up_calls import calls, study_with
from tests.towns import AWKWARD_NAMES, at, square, station


def test_the_table_is_nested_and_follows_the_calls_of_each_time_of_day(two_towns, tmp_path):
    at_night = calls(np.random.default_rng(1), 3000, centre=(10_000, 0), spread_m=40)
    study_with(tmp_path, at_night[at_night["time"].dt.hour < 6], name="night", study=two_towns)
    by_day = calls(np.random.default_rng(2), 3000, centre=(0, 0), spread_m=40)
    study_with(tmp_path, by_day[by_day["time"].dt.hour.between(8, 14)], name="day", study=two_towns)
    table = two_towns.move_up_table().table.set_index(["time_of_day", "free_units"])
    assert table["stations"]["07:00-15:00"].tolist()[0] == "A"
    assert table["stations"]["23:00-07:00"].tolist()[0] == "B"
    for _, rows in table.groupby("time_of_day"):
        one, two = (Counter(each.split(";")) for each in rows["stations"])
        assert (two - one).total() == 1
        assert rows["share_within"].is_monotonic_increasing


def test_the_strategy_keeps_the_free_units_where_the_sheet_says(two_towns):
    table = two_towns.move_up_table().table
    assert set(table["stations"]) == {"A", "A;B"}
    results = two_towns.simulate(positioning="move-up", days=10)
    assert sorted(unit.post.id for unit in results.engine.units.values()) == ["A", "B"]
    assert results.by("zone").set_index("zone")["share_within"]["East"] > 0.5
    assert two_towns.simulate(days=10).by("zone").set_index("zone")["share_within"]["East"] < 0.05


def test_the_sheet_is_exported_with_names_as_text(two_towns, perds, tmp_path):
    names = ["=1+1", AWKWARD_NAMES[0]]
    two_towns.set_fleet(
        stations=[
            Station(key, name, "ambulance", *at(east, 0))
            for key, name, east in zip("AB", names, (0, 10_000), strict=True)
        ]
    )
    for ending in ("csv", "html", "pdf", "xlsx"):
        file = tmp_path / f"sheet.{ending}"
        assert perds("export", "move-up", two_towns.path, file, "--json").json["bytes"] == file.stat().st_size
    rows = pd.read_csv(io.BytesIO((tmp_path / "sheet.csv").read_bytes()))
    assert (len(rows), rows["name"][0]) == (6, "'=1+1")
    page = (tmp_path / "sheet.html").read_text("utf-8")
    assert "&lt;img" in page
    assert "23:00-07:00" in page

    two_towns.set_fleet(units=[Unit("V", "ambulance", "A", turnout="300")])
    with pytest.raises(MissingDataError, match="no ambulance units to move"):
        two_towns.move_up_table()


def test_the_table_follows_growth_and_fills_a_home_at_another_services_station(two_towns):
    two_towns.set_fleet(
        stations=[station("A", 0, 0), station("B", 10_000, 0, "fire")],
        units=[Unit("1", "ambulance", "A"), Unit("2", "ambulance", "B")],
    )
    estate = Scenario().add("development", name="Estate", area=square(9800, 10_200), people=240_000)
    assert set(two_towns.move_up_table().table["stations"]) == {"A", "A;B"}
    assert two_towns.move_up_table(scenario=estate).table["station"][0] == "B"


def test_with_every_engine_free_each_is_at_its_own_station(demo):
    sheet = demo.move_up_table(type="fire")
    assert "stay where they are: 'ENG06'" in sheet.notes[0]
    last = sheet.table.query("free_units == free_units.max()")
    homes = Counter(unit.station for unit in demo.units() if unit.apparatus == "engine" and not unit.cross_staffed)
    assert [Counter(each.split(";")) for each in last["stations"]] == [homes] * 3
