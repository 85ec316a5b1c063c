"""What an agency's own types and priorities are taken to mean."""

import pytest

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
