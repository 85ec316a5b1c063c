"""A doubtful file is asked about, a bad row is accounted for, and an unusable file says why."""

import pytest

from perds_core.domain.errors import AmbiguousFileError, InputError
from tests.ingest.calls.call_tables import CLEAN, imported


@pytest.mark.parametrize(
    ("text", "option", "answer"),
    [
        ("time,lat,lon\n03/04/2024 10:00,48.8,2.3", "day_first", {"day_first": True}),
        ("time,lat,lon\n13/04/2024 10:00,48.8,2.3\n04/13/2024 10:00,48.8,2.3", "day_first", {"day_first": True}),
        ("time,x,y\n2024-04-03 10:00,652000,6862000", "crs", {"crs": "EPSG:2154"}),
        ("t_a,t_b,lat,lon\n2024-04-03 10:00,2024-04-03 10:05,48.8,2.3", "columns", {"columns": {"time": "t_a"}}),
        ("time,lat,lon\n2024-04-03 10:00,-79.9,40.4", "swapped", {"swapped": True}),
    ],
)
def test_it_asks_when_the_data_cannot_settle_it_and_remembers_the_answer(tmp_path, text, option, answer):
    with pytest.raises(AmbiguousFileError) as question:
        imported(tmp_path, text)
    assert question.value.option == option
    assert not (tmp_path / "a.perds").exists()
    study, _ = imported(tmp_path, text, **answer)
    [call] = study.incidents().itertuples()
    assert (call.time.month, call.time.minute, 40 < call.latitude < 49) == (4, 0, True)
    if text.count("\n") == 1:
        assert imported(tmp_path, text.replace("2024", "2025"))[1].rows_used == 1


def test_swapped_columns_are_put_right_where_the_data_shows_it(tmp_path):
    study, report = imported(tmp_path, "time,lat,lon\n2024-04-03 10:00,-122.4,37.8")
    assert (study.incidents()["latitude"][0], "swapped" in report.notes[0]) == (37.8, True)
    (other := tmp_path / "other").mkdir()
    imported(other, CLEAN.to_csv())
    study, _ = imported(other, "time,lat,lon\n2025-04-03 10:00,2.3,48.8")
    assert study.incidents()["latitude"].min() > 48


def test_every_row_is_accounted_for(tmp_path):
    rows = ["2024-01-20 10:00,48.8,2.3", "soon,48.8,2.3", ",48.8,2.3", "2024-01-20 10:00,,", "2024-01-20 10:00,0,0"]
    rows += [
        "2024-01-20 10:00,48.8,2.3",
        "2024-02-30 10:00,48.8,2.3",
        "2024-01-20 10:00,948.8,2.3",
        "2024-01-20,48.8,2.3",
    ]
    lines = [
        "time,lat,lon,phone",
        *(f"{row},555" for row in rows),
        "2024-01-20 11:00,48,8,2,3,555",
        "2024-01-20 10:00,48",
    ]
    _, report = imported(tmp_path, "\n".join(lines))
    assert (report.rows_read, report.rows_used) == (11, 1)
    assert dict(zip(report.skipped["file_row"], report.skipped["skipped_because"], strict=True)) == {
        3: "the date or time cannot be read",
        4: "no time",
        5: "no place",
        6: "the place is 0, 0, so it was never geocoded",
        7: "repeats an earlier row",
        8: "the date or time cannot be read",
        9: "the place cannot be read",
        10: "no readable time of day",
        11: "the row has more cells than the header",
        12: "the row is cut short",
    }
    assert "phone" not in report.skipped


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,lat,lon\n", "no rows"),
        ('{"type": "FeatureCollection", "features": [{"type": "Feture", "geometry": null}]}', "valid GeoJSON"),
        ("<html>Sign in</html>", "not a table"),
        ("time,address\n2024-01-20 10:00,1 High St", "no columns for a place"),
        ("lat,lon\n48.8,2.3", "no column with a date and time"),
        ("time,lat,lon\n2024-01-20 10:00,0,0", "never geocoded"),
        (
            'time,lat,lon,note\n2024-01-20 10:00,1,2,"a\n2024-01-20 11:00,1,2,b\n2024-01-20 12:00,1,2,c\n',
            "row 2: a quote",
        ),
    ],
)
def test_unusable_files_say_why(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, text)


def test_a_projection_that_lands_outside_its_own_area_is_refused(tmp_path):
    with pytest.raises(InputError, match="outside the area"):
        imported(tmp_path, "time,x,y\n2024-03-14 13:00,490320,5458606", crs="EPSG:27700")
