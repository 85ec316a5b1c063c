"""Kills PERDS at random moments while it writes, and checks the study each time: `python -m tests.soak.kills 120`."""

import itertools
import random
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import requests

from perds_core import Scenario, Study, Unit
from perds_core.dispatch import events
from perds_core.parts import Letterhead, ReportRecipe
from tests.soak.served import served
from tests.towns import RIVER_TOWN, at, osm_xml, station, study_of, way

ROWS = 3000
PHONE = "555-0100-to-erase"
FORMAT_1 = Path(__file__).parents[1] / "store" / "formats" / "format-1-everything.perds"
KINDS = ("import", "roads", "fleet", "scenario", "call", "edit", "erase", "report")


def act(study, kind, key):
    """Each kind changes several things, so that half of one would show."""
    if kind == "import":
        latitude, longitude = at(500, 0)
        rows = {"id": [f"{key}/{row}" for row in range(ROWS)], "time": pd.date_range("2025", periods=ROWS, freq="min")}
        pd.DataFrame(rows).assign(latitude=latitude, longitude=longitude).to_csv(
            file := study.path.with_name(f"{key}.csv")
        )
        study.import_table("incidents", file)
    elif kind == "roads":
        (file := study.path.with_name(f"{key}.osm")).write_text(
            osm_xml([*RIVER_TOWN, way((0, 0), (-500, 0), name=key)]), "utf-8"
        )
        study.import_roads(file)
    elif kind == "fleet":
        study.add_to_fleet(stations=[station(key, 0, 0)], units=[Unit(key, "ambulance", key)])
    elif kind == "scenario":
        study.save_scenario(Scenario(key).add("closure", street="West Bridge"))
    elif kind == "erase":
        study.change_settings(retention_days=0)
        study.add_incident(at(500, 0), type="ambulance", time=datetime(2020, 1, 1), phone=PHONE)
        study.change_settings(retention_days=30)
    elif kind == "report":
        with study.transaction():
            study.parts.saved_reports.save(key, ReportRecipe(title=key))
            study.parts.saved_reports.set_letterhead(Letterhead(agency=key))
    else:
        latitude, longitude = at(500, 1000)
        fields = {"latitude": latitude, "longitude": longitude, "type": "ambulance", "priority": "low"}
        study.parts.feed.submit_call(fields, call_id=key)
        if kind == "edit":
            study.tell_desk(events.Attend(key), events.Change("closure", {"street": "East Bridge"}, key))
            study.tell_desk(events.EndChange(key))
            study.parts.feed.update_call(key, {"priority": "high"}, "resolved")


def write_until_killed(path, number):
    study = Study.open(path)
    chance = random.Random(number)
    for step in itertools.count():
        act(study, kind := chance.choice(KINDS), key := f"k{number}-{step}")
        print(kind, key, flush=True)


def kill_a_writer(path, number, chance):
    command = [sys.executable, "-m", "tests.soak.kills", "--write", str(path), str(number)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as writer:
        first = writer.stdout.readline()
        _wait(path, chance)
        assert writer.poll() is None, "the writer stopped by itself"
        writer.kill()
        return [line.split() for line in [first, *writer.stdout] if line.endswith("\n")]


def kill_the_server(path, number, chance):
    acknowledged = []
    (latitude, longitude) = at(500, 1000)

    def feed():
        with suppress(requests.RequestException):
            for key in (f"k{number}-{step}" for step in itertools.count()):
                body = {"id": key, "latitude": latitude, "longitude": longitude, "priority": "low"}
                requests.post(f"{server.api}/calls", json=body).raise_for_status()
                acknowledged.append(["call", key])
                requests.patch(
                    f"{server.api}/calls/{key}", json={"priority": "high", "status": "resolved"}
                ).raise_for_status()
                acknowledged.append(["edit", key])

    with served(path) as server:
        (client := threading.Thread(target=feed)).start()
        while not acknowledged and client.is_alive():
            time.sleep(0.01)
        _wait(path, chance)
        assert client.is_alive(), server.log.read_text()
        server.process.kill()
        client.join()
    return acknowledged


def kill_an_upgrade(folder, chance):
    """Returns whether the kill fell inside the write."""
    path = Path(shutil.copy(FORMAT_1, folder / "old.perds"))
    expected = Study.open(shutil.copy(FORMAT_1, folder / "whole.perds"))
    command = [
        sys.executable,
        "-c",
        "import sys; from perds_core.store import study_info; from pathlib import Path; study_info(Path(sys.argv[1]))",
        path,
    ]
    with subprocess.Popen(command) as upgrader:
        while upgrader.poll() is None and not Path(f"{path}-journal").exists():
            pass
        time.sleep(chance.uniform(0, 0.002))
        upgrader.kill()
    was_inside = Path(f"{path}-journal").exists()
    study = Study.open(path)
    assert (study.fleet(), study.settings(), study.scenario_names()) == (
        expected.fleet(),
        expected.settings(),
        expected.scenario_names(),
    )
    pd.testing.assert_frame_equal(study.incidents(callers=True), expected.incidents(callers=True))
    return was_inside


def _wait(path, chance):
    """Most of the time goes on reading, so half the kills wait further, for a write to be under way."""
    time.sleep(chance.uniform(0, 0.6))
    deadline = time.monotonic() + 5 * (chance.random() < 0.5)
    while time.monotonic() < deadline and not Path(f"{path}-journal").exists():
        pass


def check(path, acknowledged):
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        is_erasing = db.execute("SELECT 1 FROM settings WHERE key = 'retention_days' AND json != '0'").fetchone()
    assert not (is_erasing and PHONE.encode() in path.read_bytes())  # before opening, which would erase it
    study = Study.open(path)
    reports = study.parts.saved_reports.recipes()
    assert study.parts.saved_reports.letterhead().agency == ["", *reports][-1]
    logged = study.change_log(10**6)["subject"]
    assert set(logged[logged.str.startswith("Saved")]) == {f"Saved '{name}'" for name in study.scenario_names()}
    calls = study.incidents().set_index("id")
    imported = Counter(key.partition("/")[0] for key in calls.index if "/" in key)
    assert imported == {past.source.removesuffix(".csv"): ROWS for past in study.imports()}
    assert {each.id for each in study.stations()} == {each.id for each in study.units()}
    roads = study.road_report().source.removesuffix(".osm")
    assert roads == "town" or roads in set(study.city().network.segments["name"])
    with study.desk() as desk:
        at_the_desk = {key: (call.priority, call.outcome) for key, call in desk.engine.calls.items()}
        assert not desk.skipped
    fed = calls["priority"][~calls.index.str.contains("/|^M-")]
    assert at_the_desk == {key: (priority, "resolved" if priority == "high" else None) for key, priority in fed.items()}
    present = {
        "import": imported,
        "fleet": {each.id for each in study.stations()},
        "scenario": study.scenario_names(),
        "call": at_the_desk,
        "report": reports,
        "edit": set(fed.index[fed == "high"]),
    }
    assert [(kind, key) for kind, key in acknowledged if kind in present and key not in present[kind]] == []
    order = [
        [int(part) for part in key[1:].split("-")]
        for key in (roads.replace("town", "k0-0"), "k0-0", *(key for kind, key in acknowledged if kind == "roads"))
    ]
    assert order[0] >= order[-1]


def soak(folder, kills, seed=1):
    """Returns how many changes were acknowledged, and how many kills fell inside a write."""
    chance = random.Random(seed)
    total = 0
    inside = 0
    for number in range(kills):
        if not number % 20:
            path = study_of(folder, RIVER_TOWN, name=f"town{number}").path
            acknowledged = []
            (file := folder / "town.osm").write_text(osm_xml(RIVER_TOWN), "utf-8")
            Study.open(path).import_roads(file)
            Study.open(path).set_fleet(stations=[station("A", 0, 0)], units=[Unit("A", "ambulance", "A")])
        acknowledged += (new := (kill_the_server if number % 4 == 3 else kill_a_writer)(path, number + 1, chance))
        total = total + len(new)
        inside = inside + Path(f"{path}-journal").exists()
        check(path, acknowledged)
    return total, inside


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_until_killed(sys.argv[2], int(sys.argv[3]))
    with TemporaryDirectory() as scratch:
        count = int(sys.argv[1]) if sys.argv[1:] else 120
        upgrades = [kill_an_upgrade(Path(scratch), random.Random(number)) for number in range(count // 4)]
        print(f"{len(upgrades)} upgrades killed, {sum(upgrades)} inside the write. Each study then opened whole.")
        changes, mid_write = soak(Path(scratch), count)
        print(
            f"{count} kills, {mid_write} inside a write. All {changes:,} acknowledged changes were there, each whole."
        )
