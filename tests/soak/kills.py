"""Kills PERDS at random moments while it writes, and checks the study each time: `python -m tests.soak.kills 120`."""

import itertools
import random
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import requests

from perds_core import Scenario, Study, Unit
from perds_core.dispatch import events
from tests.soak.served import served
from tests.towns import RIVER_TOWN, at, osm_xml, station, study_of, way

ROWS = 3000
KINDS = ("import", "roads", "fleet", "scenario", "call", "edit")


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


def _wait(path, chance):
    """Most of the time goes on reading, so half the kills wait further, for a write to be under way."""
    time.sleep(chance.uniform(0, 0.6))
    deadline = time.monotonic() + 5 * (chance.random() < 0.5)
    while time.monotonic() < deadline and not Path(f"{path}-journal").exists():
        pass


def check(path, acknowledged):
    study = Study.open(path)
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    calls = study.incidents().set_index("id")
    imported = Counter(key.partition("/")[0] for key in calls.index if "/" in key)
    assert imported == {past.source.removesuffix(".csv"): ROWS for past in study.imports()}
    assert {each.id for each in study.stations()} == {each.id for each in study.units()}
    roads = study.road_report().source.removesuffix(".osm")
    assert roads == "town" or roads in set(study.city().network.segments["name"])
    with study.desk() as desk:
        at_the_desk = {key: (call.priority, call.outcome) for key, call in desk.engine.calls.items()}
        assert not desk.skipped
    fed = calls["priority"][~calls.index.str.contains("/")]
    assert at_the_desk == {key: (priority, "resolved" if priority == "high" else None) for key, priority in fed.items()}
    present = {
        "import": imported,
        "fleet": {each.id for each in study.stations()},
        "scenario": study.scenario_names(),
        "call": at_the_desk,
        "edit": set(fed.index[fed == "high"]),
    }
    assert [(kind, key) for kind, key in acknowledged if kind != "roads" and key not in present[kind]] == []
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
        changes, mid_write = soak(Path(scratch), count)
        print(
            f"{count} kills, {mid_write} inside a write. All {changes:,} acknowledged changes were there, each whole."
        )
