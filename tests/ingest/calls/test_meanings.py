"""What an agency's own types and priorities are taken to mean."""

import pytest

from perds_core import AmbiguousFileError, Guess
from tests.ingest.calls.call_tables import imported


def coded(header, codes, minutes=(5, 5, 5)):
    rows = [
        f"2024-01-20 10:00,10:{minute:02},48.8,2.3,{code},{n}"
        for code, minute in zip(codes, minutes, strict=True)
        for n in range(60)
    ]
    return "\n".join([f"time,on scene,lat,lon,{header},n", *rows])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (coded("Priority", "123"), ["critical", "high", "medium"]),
        (coded("Priority", "123", minutes=(15, 9, 5)), ["low", "medium", "critical"]),
        (coded("Final Priority", "223"), ["medium", "critical"]),
        (coded("Final Priority", "123"), ["critical", "high", "medium"]),
        (coded("Prioridad", ["Alta", "Baja", "No urgente"]), ["high", "low", "low"]),
        (coded("title", ["EMS: BURN", "Fire: GAS", "Traffic: CRASH"]), ["ambulance", "fire", "police"]),
    ],
)
def test_first_guesses_at_meanings(tmp_path, text, expected):
    assert imported(tmp_path, text)[0].meanings()["meaning"].tolist() == expected


def calls_with(header, cells):
    rows = [f"{number},2024-01-20 10:{number:02},48.8,2.3,{cell}" for number, cell in enumerate(cells)]
    return "\n".join([f"id,time,lat,lon,{header}", *rows])


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["9E01", "10D04", "6C01", "17B01G", "1A01", "26-A-1", "26Ω05"], "critical critical high medium low low low"),
        (["A", "B", "C"], "critical high medium"),
        (["A", "C", "E"], "low high critical"),
        (["1A", "1B", "2A", "3"], "critical critical high medium"),
        (["H", "M", "L"], "high medium low"),
        (
            ["Non-Critical", "Not life threatening", "Lights and Sirens", "No Lights or Sirens"],
            "medium medium high low",
        ),
        (["Nonemergency", "Non-emergent upgraded to emergent", "Follow-up"], "low high medium"),
        (["1 - Routine", "2 - Urgent", "3 - Life threatening"], "low high critical"),
        (["1 Emergency", "2 Non-emergency"], "critical low"),
        (["Code 3", "Code 2"], "critical medium"),
    ],
)
def test_priorities(tmp_path, cells, expected):
    study, _ = imported(tmp_path, calls_with("priority", cells))
    assert study.incidents()["priority"].tolist() == expected.split()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (calls_with("priority,type", ["1,Noise complaint", "4,Cardiac arrest"]), "calls.csv"),
        (calls_with("priority,arrived", [f"{1 + n // 2},10:{50 - 7 * n}" for n in range(6)]), "calls.csv"),
        (calls_with("priority", "ABCDE"), "police.csv"),
    ],
)
def test_a_doubtful_order_is_asked_about_once(tmp_path, text, name):
    with pytest.raises(AmbiguousFileError, match="--urgent-last") as question:
        imported(tmp_path, text, name)
    assert question.value.option == "urgent_first"
    imported(tmp_path, text, name, urgent_first=False)
    calls = imported(tmp_path, text.replace("2024", "2025"), name)[0].incidents()
    assert (calls["priority"].iloc[0], calls["priority"].iloc[-1]) == ("low", "critical")


def test_the_order_is_listed_with_its_evidence(tmp_path):
    _, report = imported(tmp_path, coded("Priority", "123", minutes=(15, 9, 5)))
    evidence = "the median wait is 900 s for '1' and 300 s for '3'"
    assert Guess("priority_order", "Priority", "3 is the most urgent", evidence) in report.guesses


def test_a_month_with_only_a_to_c_stays_on_the_scale_of_earlier_months(tmp_path):
    imported(tmp_path, calls_with("priority", "BDE"))
    study, _ = imported(tmp_path, calls_with("priority", "AC").replace("2024", "2025"))
    assert study.incidents()["priority"].tolist()[-2:] == ["low", "high"]


@pytest.mark.parametrize(
    ("name", "options", "cells", "expected"),
    [
        ("a.csv", {"type": "police"}, ["Chest pain", "Alarm", "EMS", "Fire: car"], "police police ambulance fire"),
        ("a.csv", {}, ["Burglary", "Theft", "Commercial alarm", "Collision"], "police police police police"),
        ("a.csv", {}, ["Chest pain", "Stroke", "Overdose", "Seizure", "Alarm"], "ambulance " * 4 + "fire"),
        ("fire.csv", {}, ["Crash - no injuries", "Not breathing", "Raid"], "fire ambulance fire"),
        ("fire_island_calls.csv", {}, ["Other duty"], "other"),
        ("manchester.csv", {}, ["Assist Sioux Falls"], "other"),
    ],
)
def test_services(tmp_path, name, options, cells, expected):
    study, _ = imported(tmp_path, calls_with("type", cells), name, **options)
    assert study.incidents()["type"].tolist() == expected.split()


def test_the_users_meaning_comes_before_the_agency_and_the_flag(tmp_path):
    text = calls_with("Agency,Problem", ["PD,Lift", "FD,Lift", "FD,Noise", "County,Stroke"])
    study, _ = imported(tmp_path, text)
    assert study.incidents()["type"].tolist() == ["police", "fire", "fire", "ambulance"]
    study.set_meanings("type", {"Lift": "ambulance"})
    study.set_meanings("agency", {"FD": "by call type", "County": "fire"})
    expected = ["ambulance", "ambulance", "police", "fire"]
    assert study.incidents()["type"].tolist() == expected
    imported(tmp_path, text.replace("2024", "2025"), type="police")
    assert study.incidents()["type"].tolist() == expected * 2


def test_a_guess_does_not_outlast_its_import(tmp_path):
    study, _ = imported(tmp_path, calls_with("type", ["Alarm"]), type="ambulance")
    study.undo_import()
    assert imported(tmp_path, calls_with("type", ["Alarm"]))[0].incidents()["type"].tolist() == ["fire"]


def test_an_edited_meaning_applies_to_old_calls_and_new_files(tmp_path, perds):
    study, _ = imported(tmp_path, coded("Priority", "123"))
    by_hand = study.incidents().query("agency_priority == '3'")["id"].iloc[0]
    study.edit_incidents({by_hand: {"priority": "low"}})
    perds("meanings", study.path, "priority", "3=critical", "1=medium")
    imported(tmp_path, coded("Priority", "123").replace("2024", "2025"))
    counts = study.incidents().groupby(["agency_priority", "priority"]).size().to_dict()
    assert counts == {("1", "medium"): 120, ("2", "high"): 120, ("3", "critical"): 119, ("3", "low"): 1}
    assert "not a priority" in perds("meanings", study.path, "priority", "3=urgent", code=2).err


def test_ambulances_listed_as_chiefs_do_not_make_the_chiefs_ambulances(tmp_path):
    header = "Call No,Unit,Unit Type,Received,Dispatched,Transport,lat,lon\n"
    units = ["B1,CHIEF", "B2,CHIEF", "BLS8,CHIEF", "R1,RESCUE"]
    rows = [
        f"{call},{unit},2024-01-20 10:{call:02},10:{call:02},{'11:30' * (unit[:2] in ('BL', 'R1'))},48.8,2.3\n"
        for call in range(5)
        for unit in units
    ]
    imported(tmp_path, header + "".join(rows[:4]), "early.csv")  # too few trips to tell
    study, report = imported(tmp_path, header + "".join(rows))
    assert (len(study.responses()), report.rows_used) == (20, 16)

    (fresh := tmp_path / "fresh").mkdir()
    responses = imported(fresh, header + "".join(rows))[0].responses().drop_duplicates("unit")
    assert responses["unit_type"].tolist() == ["fire", "fire", "ambulance", "ambulance"]
    assert responses["agency_unit_type"].tolist() == ["CHIEF", "CHIEF", "CHIEF (carries patients)", "RESCUE"]
