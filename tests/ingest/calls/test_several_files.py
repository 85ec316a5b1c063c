"""Monthly files at once, and a file of units joined to its calls."""

import pytest

from perds_core import InputError, Study

CALLS = (
    "Call No,Received,First Unit Arrived,lat,lon\n"
    "007,2024-01-20 10:00,2024-01-20 10:05,48.8,2.3\n8,2024-01-20 11:00,2024-01-20 11:09,48.8,2.3\n"
)
UNITS = "Call No,Unit,Dispatched,Arrived\n7,E1,10:01,10:05\n7,M1,10:01,10:07\n7,M1,10:01,10:07\n99,E1,12:00,12:05\n"


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "a.perds")


def files(tmp_path, **texts):
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return [tmp_path / f"{name}.csv" for name in texts]


@pytest.mark.parametrize("flags", [[], ["--keep-unplaced"]])
def test_units_join_their_calls_in_either_order(study, tmp_path, perds, flags):
    said = perds("import", "incidents", study.path, *files(tmp_path, units=UNITS, calls=CALLS), *flags, "--json").json
    assert (said["rows_read"], said["rows_used"], [file["source"] for file in said["files"]]) == (
        6,
        4,
        ["units.csv", "calls.csv"],
    )
    assert said["rows_skipped"] == {"its call is not in the study": 1, "repeats an earlier row": 1}
    assert sorted(study.responses()[["incident", "unit"]].to_numpy().tolist()) == [
        ["007", "E1"],
        ["007", "M1"],
        ["8", ""],
    ]
    found = study.performance()
    assert (found.seconds("total").tolist(), found.seconds("processing")[0]) == ([300, 540], 60)
    assert study.import_table("incidents", tmp_path / "units.csv").import_id is None

    with pytest.raises(InputError, match="Undo number 2 first"):
        study.undo_import(1)
    study.undo_import()
    assert study.responses()["unit"].tolist() == ["", ""]


def test_units_alone_say_what_is_needed(study, tmp_path):
    with pytest.raises(InputError, match="Import the file of calls first"):
        study.import_tables("incidents", files(tmp_path, units=UNITS))


def test_an_id_that_restarts_each_year_joins_the_call_of_its_own_year(study, tmp_path):
    units = "Call No,Unit,Arrived\n8,E1,2025-01-20 11:03\n8,E2,2024-01-20 11:04\n8,E3,2026-01-20 11:04"
    reports = study.import_tables("incidents", files(tmp_path, a=CALLS, b=CALLS.replace("2024", "2025"), units=units))
    assert study.performance().seconds("total").tolist() == [300, 240, 300, 180]
    assert reports[2].rows_skipped == {"the call with its id is on another day": 1}


def test_one_months_dates_settle_anothers_and_a_bad_file_stops_them_all(study, tmp_path):
    months = {"feb": "time,lat,lon\n03/02/2024 10:00,48.8,2.3", "jan": "time,lat,lon\n23/01/2024 10:00,48.8,2.3"}
    with pytest.raises(InputError, match=r"mar\.csv"):
        study.import_tables("incidents", files(tmp_path, **months, mar="time,lat,lon\n"))
    with pytest.raises(InputError, match="None of the files has a column 'Nature'"):
        study.import_tables("incidents", files(tmp_path, **months), columns={"type": "Nature"})
    assert (study.imports(), study.info().incidents) == ([], 0)
    study.import_tables("incidents", files(tmp_path, **months))
    assert study.incidents()["time"].dt.month.tolist() == [1, 2]


def test_rows_with_no_id_are_not_doubled_when_more_of_their_columns_are_read(study, tmp_path):
    [file] = files(
        tmp_path, a="time,t2,note,lat,lon\n" + "".join(f"2024-01-20 10:00,10:05,{n},48.8,2.3\n" for n in "ab")
    )
    study.import_table("incidents", file)
    study.import_table("incidents", file, columns={"on_scene": "t2"})
    assert study.performance().seconds("total").tolist() == [300, 300]
