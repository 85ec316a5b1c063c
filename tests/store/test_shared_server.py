"""The log of changes, the retention of callers' details, and the records that make retries safe."""

import hashlib
import io
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pandas as pd
import pyarrow.parquet as pq
import pytest

from perds_core import ConflictError, InputError, Scenario, Study
from perds_core.domain import ForbiddenError
from perds_core.store import records, retention
from perds_core.store.call_edits import checked_fields
from tests.towns import at

NOW = datetime.now(UTC)


def fields(days_ago=0, **more):
    latitude, longitude = at(500, 0)
    call = {"latitude": latitude, "longitude": longitude, "type": "ambulance", "priority": "low"}
    return call | {"time": NOW - timedelta(days=days_ago)} | more


def stored_blocks(study):
    with closing(sqlite3.connect(study.path)) as db:
        return [block for (block,) in db.execute("SELECT incidents_parquet FROM call_blocks")]


def test_the_log_says_who_changed_what_and_holds_no_callers_details(town):
    ana = town.for_visitor(editor=True, who="ana@example.org")
    ana.save_scenario(Scenario("Works").add("closure", street="West Bridge"))
    ana.change_settings(target_seconds=300)
    with pytest.raises(InputError):
        ana.change_settings(target_seconds=-1)
    feed = town.for_visitor(editor=True, who="CAD").parts.feed
    for number in range(5):
        feed.submit_call(fields(caller_name="Zebedee"), call_id=f"C{number}")
    log = town.change_log(3)
    assert log[["who", "parts", "subject", "writes"]].to_numpy().tolist() == [
        ["CAD", "calls, desk", "", 5],
        ["ana@example.org", "settings", "Set target_seconds", 1],
        ["ana@example.org", "scenarios", "Saved 'Works'", 1],
    ]
    assert abs(log["time"] - pd.Timestamp.now(UTC)).max() < pd.Timedelta(minutes=5)
    with pytest.raises(ForbiddenError):
        town.for_visitor(editor=False).change_log()


def test_old_callers_details_leave_the_file_and_new_ones_stay(town, tmp_path):
    table = pd.DataFrame([fields(40, id="I1", caller_name="Imported Old"), fields(5, id="I2", caller_name="Recent")])
    for name in ("first", "overlapping"):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
        town.import_table("incidents", tmp_path / f"{name}.csv")
    town.parts.feed.submit_call(fields(45, phone="555-0199-FED"), call_id="F1", is_open=False)
    assert all(secret in town.path.read_bytes() for secret in (b"555-0199-FED", b"Imported Old"))
    assert Study.open(town.path).incidents(callers=True)["phone"].tolist()[0] == "555-0199-FED"  # it is off at first

    town.change_settings(retention_days=30)
    calls = town.incidents(callers=True).set_index("id")
    assert (calls["caller_name"] + calls["phone"]).to_dict() == {"F1": "", "I1": "", "I2": "Recent"}
    assert "Old" not in "".join(str(pq.read_table(io.BytesIO(block)).to_pylist()) for block in stored_blocks(town))
    file = town.path.read_bytes()
    assert b"555-0199-FED" not in file
    assert b"Imported Old" not in file

    town.parts.feed.submit_call(fields(60, message="Late arrival"), call_id="F2", is_open=False)
    town.edit_incidents({"I1": {"caller_name": "Typed again"}})
    assert set(town.incidents(callers=True)[["caller_name", "message"]].stack()) == {"", "Recent"}


def test_details_that_come_of_age_are_erased_on_opening_and_a_retry_is_still_known(town, monkeypatch):
    town.change_settings(retention_days=30)
    call = fields(20, phone="555-0142")
    first = town.parts.feed.submit_call(call)
    assert town.parts.feed.submit_call(call | {"phone": "555-0143"}).is_new  # another caller, in the same second
    monkeypatch.setattr(retention, "cutoff", lambda days: pd.Timestamp(NOW) - pd.Timedelta(days=days - 15))
    later = Study.open(town.path)
    assert b"555-014" not in town.path.read_bytes()
    assert later.change_log()["subject"][0] == "Erased the callers' details of 2 calls"
    assert later.parts.feed.submit_call(call)[:2] == (first.id, False)
    assert later.erase_expired_callers() == 0


def test_fed_calls_read_the_same_from_memory_and_from_the_file_and_their_receipts_are_small(town):
    feed = town.parts.feed
    for number in range(300):
        feed.submit_call(
            fields(number % 7, **({"phone": "1"} if number % 2 else {})), call_id=f"2026-{number:06}", is_open=False
        )
        if number % 70 == 0:
            assert len(town.incidents()) == number + 1
    ours, theirs = (
        each.incidents(callers=True).sort_values("id", ignore_index=True) for each in (town, Study.open(town.path))
    )
    pd.testing.assert_frame_equal(ours, theirs)
    assert len(stored_blocks(town)) <= 25
    with closing(sqlite3.connect(town.path)) as db:
        [used] = db.execute(
            "SELECT sum(length(mark) + length(content) + length(callers) + ifnull(length(call_id), 0)) FROM receipts"
        ).fetchone()
    assert used <= 24 * 300
    assert not feed.submit_call(fields(0), call_id="2026-000000", is_open=False).is_new
    with pytest.raises(ConflictError, match="other details"):
        feed.submit_call(fields(1, phone="2"), call_id="2026-000001", is_open=False)


def test_a_retry_of_a_call_that_format_1_took_is_known(town):
    call = fields()
    call_id = town.add_incident((call["latitude"], call["longitude"]), type="ambulance")
    content = hashlib.sha256(repr((sorted(checked_fields(call, UTC).items()), None, True)).encode()).hexdigest()[:32]
    with town.parts.contents.database.write() as db:
        records.write_document(db, "submissions", "key K", {"id": call_id, "content": content})
    assert town.parts.feed.submit_call(call, key="K")[:2] == (call_id, False)


def test_a_phone_number_may_be_a_number(town):
    call_id = town.add_incident(at(500, 0), type="ambulance", phone=5551234)
    assert town.incidents(callers=True).set_index("id")["phone"][call_id] == "5551234"


def test_removing_a_callers_details_removes_their_digest(town):
    feed = town.parts.feed
    ids = [feed.submit_call(fields(phone=f"555-{key}"), key=key, is_open=False).id for key in "ABC"]
    town.edit_incidents({ids[0]: {"phone": None}}, delete=[ids[1]])
    with closing(sqlite3.connect(town.path)) as db:
        kept = db.execute("SELECT call_id FROM receipts WHERE length(callers) > 0").fetchall()
    assert sorted(kept, key=str) == [(ids[2],), (None,)]  # its key's receipt, and its id's
    assert not feed.submit_call(fields(phone="555-A"), key="A", is_open=False).is_new


def test_the_log_has_a_call_ended_with_no_desk_and_an_import_undone(tmp_path):
    study = Study.create(tmp_path / "no-roads.perds")
    pd.DataFrame([fields(1, id="I1")]).to_csv(tmp_path / "calls.csv", index=False)
    study.import_table("incidents", tmp_path / "calls.csv")
    study.undo_import()
    study.parts.feed.submit_call(fields(), call_id="X")
    study.parts.feed.update_call("X", {}, "cancelled")
    assert study.change_log(3)["subject"].tolist() == ["Ended calls", "", "Undid the import of calls.csv"]
