"""A call is stored once, however many rows and files hold it."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

from perds_core.domain.errors import InputError
from tests.ingest.calls.call_tables import imported


def day_of_calls(days, *, ids):
    start = datetime(2024, 1, 1)
    rows = [
        (f"C{day}", start + timedelta(days=day), 48.8, 2.3, note) for day in days for note in (["a"] if ids else "ab")
    ]
    return (
        pd.DataFrame(rows, columns=["id", "time", "lat", "lon", "note"])
        .iloc[:, 1 - ids :]
        .assign(time=lambda t: t["time"] + timedelta(hours=9))
    )


@pytest.mark.parametrize("ids", [True, False])
def test_overlapping_files_add_no_duplicates_and_either_can_be_undone(tmp_path, ids):
    each = 1 if ids else 2  # without ids, two calls share each time and place
    study, first = imported(tmp_path, day_of_calls(range(5), ids=ids).to_csv(index=False))
    later = (
        day_of_calls(range(3, 8), ids=ids)
        .iloc[:, ::-1]
        .to_csv(index=False, sep=";", decimal=",", date_format="%d %b %Y %H:%M")
    )
    _, second = imported(tmp_path, later)
    assert (second.rows_used, second.rows_skipped) == (3 * each, {"already in the study": 2 * each})
    assert study.info().incidents == len(study.incidents()) == 8 * each
    assert imported(tmp_path, later)[1].import_id is None
    study.undo_import(first.import_id)
    assert sorted(set(study.incidents()["time"].dt.day)) == [4, 5, 6, 7, 8]
    study.undo_import()
    assert study.info().incidents == 0
    with pytest.raises(InputError, match="no import"):
        study.undo_import()


def test_an_id_used_again_for_another_call_is_not_a_duplicate(tmp_path):
    for year, expected in ((2023, 1), (2024, 2), (2024, 2)):
        study, _ = imported(tmp_path, f"id,time,lat,lon\n1,{year}-01-20 10:00,48.8,2.3")
        assert study.info().incidents == expected


def test_rows_for_units_become_one_incident_even_across_files(tmp_path):
    header = "Call No,Unit,Received,Dispatched,En Route,On Scene,Transport,At Hospital,Available,lat,lon\n"
    engine = "5,E1,2024-01-20 23:55,23:56,23:57,00:01,,,00:20,48.8,2.3\n"
    medic = "5,M1,2024-01-20 23:55,23:56,23:58,00:04,00:15,00:25,00:50,48.8,2.3\n"
    imported(tmp_path, header + engine)
    study, report = imported(tmp_path, header + engine + medic + medic)
    assert (report.rows_used, report.added) == (1, 0)
    assert report.rows_skipped == {"repeats an earlier row": 1, "already in the study": 1}
    assert len(study.incidents()) == 1
    stages = study.responses().set_index("unit").loc["M1", "dispatched":"available"]
    assert [moment.strftime("%d %H:%M") for moment in stages] == [
        "20 23:56",
        "20 23:58",
        "21 00:04",
        "21 00:15",
        "21 00:25",
        "21 00:50",
    ]


def test_a_later_export_completes_an_open_call(tmp_path):
    for arrival, used in (("", 1), ("13:06", 1), ("13:06", 0), ("", 0)):
        study, report = imported(
            tmp_path, f"id,unit,time,dispatched,on scene,lat,lon\n1,E1,2024-03-14 13:00,13:01,{arrival},48.8,2.3"
        )
        assert report.rows_used == used
    assert (len(study.responses()), study.performance().seconds("total").tolist()) == (1, [360])


@pytest.mark.parametrize("ids", [True, False])
def test_the_same_file_in_another_zone_is_not_doubled(tmp_path, ids):
    imported(tmp_path, text := day_of_calls(range(3), ids=ids).to_csv(index=False))
    with pytest.raises(InputError, match="another time zone"):
        imported(tmp_path, text, timezone="Europe/Paris")
