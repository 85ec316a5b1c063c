import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from perds_core import InputError, Study, StudyError, Unit
from perds_core.store import records, schema
from tests.towns import at, station

FORMATS = Path(__file__).parent / "formats"


def pragma(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(f"PRAGMA {statement}").fetchall()


@pytest.mark.parametrize("version", range(1, len(schema.MIGRATIONS) + 1))
def test_a_study_of_each_format_opens_whole(tmp_path, version):
    """Each file is the river town, saved by the first code to write that format. Never make one again."""
    path = shutil.copy(FORMATS / f"format-{version}.perds", tmp_path / "old.perds")
    assert pragma(path, "user_version") == [(version,)]
    study = Study.open(path)
    assert (study.name, study.settings().target_seconds) == ("River town", 300)
    assert [(each.id, each.name) for each in study.stations()] == [("A", "Station A")]
    assert [(each.id, each.station) for each in study.units()] == [("1", "A")]
    assert study.route(at(500, 0), at(500, 1000), scenario="Works").seconds == pytest.approx(400, abs=0.1)
    assert study.road_report().edges == 10
    assert study.incidents(callers=True)[["id", "priority", "phone"]].to_numpy().tolist() == [["C1", "critical", "555"]]
    assert study.performance().summary()["mean_seconds"]["total"] == 240


def test_format_2_keeps_the_desks_decisions_and_impassable_closures(tmp_path):
    study = Study.open(shutil.copy(FORMATS / "format-2.perds", tmp_path / "old.perds"))
    assert not study.route(at(0, 0), at(0, 100), scenario="Flood").reachable
    assert study.route(at(500, 0), at(0, 100), scenario="Works").walk_m == pytest.approx(100, abs=0.5)
    with study.desk() as view:
        assert [(each.incident, each.unit) for each in view.engine.decisions] == [("I1", "1")]
        assert view.engine.calls["I1"].first_arrival.arrived - view.engine.started == pytest.approx(160, abs=0.1)
    assert study.desk_is_outdated()


def test_an_older_study_is_backed_up_and_upgraded(town, monkeypatch):
    version = len(schema.MIGRATIONS)
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, ("ALTER TABLE units ADD COLUMN colour",)])
    assert Study.open(town.path).stations() == town.stations()
    assert pragma(town.path, "user_version") == [(version + 1,)]
    assert pragma(town.path, "table_info(units)")[-1][1] == "colour"
    assert pragma(f"{town.path}.format-{version}.bak", "user_version") == [(version,)]


def test_a_failed_upgrade_changes_nothing(town, monkeypatch):
    before = town.path.read_bytes()
    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, ("DROP TABLE units", "not SQL")])
    with pytest.raises(StudyError):
        Study.open(town.path)
    assert town.path.read_bytes() == before


def test_files_that_are_not_our_studies(town, tmp_path):
    whole = town.path.read_bytes()
    for data, message in [
        (b"", "not a PERDS study"),
        (b"id,name\n" * 99, "not a PERDS study"),
        (whole[:6000], "damaged"),
    ]:
        (tmp_path / "bad.perds").write_bytes(data)
        with pytest.raises(StudyError, match=message):
            Study.open(tmp_path / "bad.perds").info()
        assert (tmp_path / "bad.perds").read_bytes() == data
    with pytest.raises(StudyError, match="no study at"):
        Study.open(tmp_path / "absent.perds")
    with pytest.raises(StudyError, match="already exists"):
        Study.create_demo(town.path)
    pragma(town.path, "user_version = 99")
    with pytest.raises(StudyError, match="newer PERDS"):
        Study.open(town.path)


def test_a_write_that_fails_midway_is_undone(town, monkeypatch):
    monkeypatch.setattr(records, "write_units", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        town.set_fleet(stations=[station("B", 5, 5)])
    assert [each.id for each in Study.open(town.path).stations()] == ["A"]


def test_a_nested_write_that_fails_and_is_caught_leaves_nothing(town, monkeypatch):
    monkeypatch.setattr(records, "write_units", lambda *_: 1 / 0)
    with town.transaction():
        town.change_settings(name="Kept")
        with pytest.raises(ZeroDivisionError):
            town.set_fleet(stations=[station("B", 5, 5)])
        assert [each.id for each in town.stations()] == ["A"]
    for study in (town, Study.open(town.path)):
        assert (study.name, [each.id for each in study.stations()]) == ("Kept", ["A"])


def test_an_open_study_sees_anothers_writes(town):
    before = town.coverage().mean_seconds
    Study.open(town.path).add_to_fleet(stations=[station("B", 2000, 1000)])
    assert town.coverage().mean_seconds < before


def test_awkward_folder_names(tmp_path):
    path = tmp_path / "a b#c%20ñ" / "town.perds"
    Study.create(path).change_settings(name="'; DROP TABLE settings; --")
    assert Study.open(path).name == "'; DROP TABLE settings; --"
    assert list(path.parent.iterdir()) == [path]


def test_the_fleet_stays_consistent(town):
    town.set_fleet(units=[Unit("1", "ambulance", "A")])
    with pytest.raises(InputError, match="would have no station"):
        town.set_fleet(stations=[])
    with pytest.raises(InputError, match="More than one station"):
        town.set_fleet(stations=[station("A", 0, 0), station("A", 5, 5)])


@pytest.mark.parametrize(
    "change",
    [
        {"target_seconds": 0},
        {"timezone": "Mars/Base"},
        {"class_speeds_kmh": {"lane": 5}},
        {"colour": 1},
        {"tile_url": "x"},
        {"tile_url": "http://127.0.0.1/{z}/{x}/{y}.png?key={apikey}"},
    ],
)
def test_bad_settings_are_refused(town, change):
    before = town.settings()
    with pytest.raises(InputError):
        town.change_settings(**change)
    assert town.settings() == before
