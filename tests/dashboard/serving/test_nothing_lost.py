import os
import subprocess
import sys
import threading
import uuid
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import requests

from perds_core import ConflictError, Scenario, Study, StudyError
from tests.dashboard.serving.test_api import call
from tests.made_up_calls import calls
from tests.soak import kills
from tests.soak.served import served

on_unix = pytest.mark.skipif(os.name != "posix", reason="needs Unix signals and limits")


def perds_after(setup, *arguments):
    """The command in a process of its own, hampered once its libraries have loaded."""
    code = f"import os, resource; from perds_core import Study; from dashboard.cli.main import main; {setup}; main()"
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)


@pytest.mark.slow
def test_a_killed_process_loses_nothing_that_it_acknowledged(tmp_path):
    assert kills.soak(tmp_path, 8)[0] >= 8


def test_the_soaks_check_notices_a_lost_change(crewed):
    crewed.set_fleet(stations=[], units=[])
    kills.check(crewed.path, [])
    with pytest.raises(AssertionError):
        kills.check(crewed.path, [["scenario", "k1-1"]])


@on_unix
@pytest.mark.parametrize("command", ["import", "backup"])
def test_a_full_disk_is_named_and_leaves_nothing_half_made(town, tmp_path, command):
    calls(np.random.default_rng(0), 20_000).to_csv(tmp_path / "calls.csv", index=False)
    before = town.path.read_bytes()
    files = set(tmp_path.iterdir())
    room = len(before) + 8192 if command == "import" else 8192
    arguments = ("incidents", town.path, tmp_path / "calls.csv") if command == "import" else (town.path, tmp_path / "b")
    done = perds_after(f"resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))", command, *arguments)
    assert (done.returncode, "space" in done.stderr, "Traceback" in done.stderr) == (2, True, False), done.stderr
    assert town.info().incidents == 0
    assert (town.path.read_bytes(), set(tmp_path.iterdir())) == (before, files)


@on_unix
def test_a_read_only_study_can_be_read_and_says_why_it_cannot_be_changed(town):
    with TemporaryDirectory() as folder:
        town.copy_to(path := Path(folder) / "town.perds")
        Path(folder).chmod(0o777)
        path.chmod(0o444)
        # Root may write anything, so it becomes nobody.
        setup = f"Study.open({str(path)!r}).info(); import rich.markup; os.getuid() or os.setuid(65534)"
        assert perds_after(setup, "info", path).returncode == 0
        done = perds_after(setup, "settings", path, "target_seconds=1")
        assert (done.returncode, "town.perds is read-only" in done.stderr) == (2, True), done.stderr


def test_a_call_that_cannot_be_stored_is_not_left_on_the_desk(api, monkeypatch):
    def full(*_):
        raise StudyError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr("perds_core.store.calls.add_single", full)
        assert api.post("calls", json=call(id="C1")).status_code == 503
    assert api.get("desk").json()["calls"] == {}
    assert api.post("calls", json=call(id="C1")).status_code == 201


@on_unix
def test_sigterm_stops_the_server_cleanly(crewed):
    with served(crewed.path) as server:
        key = requests.post(f"{server.api}/calls", json=call()).json()["id"]
        server.process.terminate()
        assert server.process.wait(60) == 0
    assert "Traceback" not in server.log.read_text()
    assert (list(crewed.incidents()["id"]), Path(f"{crewed.path}-journal").exists()) == ([key], False)


def test_backups_taken_during_writes_are_each_whole(town, tmp_path, perds):
    town.set_fleet(stations=[])
    acknowledged = []
    stop = threading.Event()

    def write():
        while not stop.is_set():
            kills.act(town, kind := ("fleet", "edit")[len(acknowledged) % 2], key := f"k1-{len(acknowledged)}")
            acknowledged.append([kind, key])

    (writer := threading.Thread(target=write)).start()
    try:
        while len(acknowledged) < 12 and writer.is_alive():
            so_far = list(acknowledged)
            perds("backup", town.path, copy := tmp_path / f"{uuid.uuid4()}.perds")
            kills.check(copy, so_far)
    finally:
        stop.set()
        writer.join()
    assert len(acknowledged) >= 12
    assert "already exists" in perds("backup", town.path, town.path, code=2).err


def test_the_second_of_two_edits_to_a_scenario_is_refused(town):
    town.save_scenario(opened := Scenario("Works"))
    Study.open(town.path).save_scenario(theirs := opened.add("closure", street="West Bridge"), replacing=opened)
    with pytest.raises(ConflictError, match="Someone else"):
        town.save_scenario(opened.add("closure", street="East Bridge"), replacing=opened)
    with pytest.raises(ConflictError):
        town.delete_scenario("Works", as_seen=opened)
    assert town.scenario("Works") == theirs
