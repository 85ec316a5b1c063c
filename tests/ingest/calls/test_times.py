"""Finding a call's times among its columns, and reading them on the right clock."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perds_core import AmbiguousFileError, Guess
from perds_core.ingest.tables.timestamps import parse_timestamps
from tests.ingest.calls.call_tables import imported


@pytest.mark.parametrize(
    "text",
    [
        "5 de marzo de 2024 1:07 p. m.",
        "mar. 5 mars 2024 13h07",
        "Tuesday, March 5th, 2024 at 1:07 PM",
        "2024-03-05 14:07+01:00",
        "2024-03-05 08:07 EST",
    ],
)
def test_times_in_words_and_with_offsets(text):
    stamps = parse_timestamps(pd.Series([text], dtype="str"))
    seconds = stamps.day_first[0] * 86_400 + stamps.clock[0] - np.nan_to_num(stamps.offset[0])
    assert seconds == datetime(2024, 3, 5, 13, 7, tzinfo=UTC).timestamp()


@given(
    st.lists(st.text(max_size=25) | st.text("0123456789:/-. TZ+apm", max_size=25), min_size=1, max_size=4),
    st.booleans(),
)
def test_any_text_is_a_likely_time_or_none(texts, bare_clock):
    stamps = parse_timestamps(pd.Series(texts, dtype="str"), bare_clock=bare_clock)
    assert not (
        (stamps.day_first < 365) | (stamps.day_first > 47_500) | (stamps.clock < 0) | (stamps.clock > 86_400)
    ).any()


def test_daylight_saving_never_stretches_or_reverses_a_response(tmp_path):
    calls = [("2024-03-10 01:58", "2024-03-10 03:03"), ("2024-11-03 01:58", "2024-11-03 01:03")]
    calls += [
        ("2024-11-03 01:57", "2024-11-03 02:02"),
        ("2024-11-03 00:58", "2024-11-03 01:03"),
        ("2024-06-01 23:58", "00:03"),
    ]
    text = "\n".join(["received,on scene,lat,lon", *(f"{call},{arrival},40.7,-74" for call, arrival in calls)])
    for zone in ("America/New_York", None):
        (folder := tmp_path / str(bool(zone))).mkdir()
        study, _ = imported(folder, text, timezone=zone)
        if not zone:  # set only afterwards
            study.change_settings(timezone="America/New_York")
        assert study.performance().seconds("total").tolist() == [300] * 5
        assert study.incidents()["time"][1].isoformat() == "2024-06-01T23:58:00-04:00"


def test_times_with_an_offset_stay_put_when_the_zone_changes(tmp_path):
    study, _ = imported(tmp_path, "time,lat,lon\n2024-06-01T12:00Z,40.7,-74")
    study.change_settings(timezone="America/New_York")
    assert study.incidents()["time"][0].isoformat() == "2024-06-01T08:00:00-04:00"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("occurred_date,occurred_hour,last_modified", "2024-03-14,13,2024-05-01 09:10"),
        ("Date Reported,Date Occurred,Time Occurred", "03/20/2024,03/14/2024,1300"),
        ("Date,Time,AM/PM", "03/14/2024,01:00,PM"),
        ("Start Time,End Time", "2024-03-14 13:00,2024-03-14 14:10"),
        ("Response_Date,Time_First_Unit_Enroute", "2024-03-14 13:00,2024-03-14 13:02"),
        ("jour,mois,an,hrmn", "14,3,2024,13:00"),
        ("created", "14-MAR-24 01.00.00.000000 PM"),
        ("created", "Mar 14 2024 1:00:00:000PM"),
    ],
)
def test_the_calls_own_time_is_found_among_others(tmp_path, header, row):
    study, _ = imported(tmp_path, f'{header},place\n{row},"48,8566 2,3522"')
    assert study.incidents()[["time", "latitude"]].iloc[0].tolist() == [pd.Timestamp("2024-03-14 13:00Z"), 48.8566]


def test_durations_are_not_taken_for_times_of_day(tmp_path):
    study, report = imported(tmp_path, "time,Arrival,lat,lon\n2024-03-14 13:00,00:06:30,48.8,2.3")
    assert (study.performance().summary()["count"].sum(), "durations" in report.notes[0]) == (0, True)


def test_stages_saved_as_a_spreadsheets_day_numbers_are_read_under_bare_headers(tmp_path):
    text = "id,Received,On Scene,Hospital,lat,lon\n1,45311.5,45311.50625,45001,48.8,2.3\n"
    [response] = imported(tmp_path, text)[0].responses().to_dict("records")
    assert f"{response['on_scene']:%Y-%m-%d %H:%M:%S}" == "2024-01-20 12:09:00"
    assert pd.isna(response["at_hospital"])


def seconds_of(study):
    found = study.performance()
    intervals = {name: found.seconds(name) for name in ("processing", "turnout", "travel", "total", "attendance")}
    return {name: seconds[0] for name, seconds in intervals.items() if not np.isnan(seconds[0])}


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Call to Arrival", "00:06:30", {"total": 390}),
        ("Response Time", "6:30", {"total": 390}),
        ("Response Time (hh:mm)", "0:07", {"total": 420}),
        ("Response Time", "PT6M30S", {"total": 390}),
        ("Response Time", "6 min 30 s", {"total": 390}),
        ("RESPONSETIMEMINUTES", "95", {"total": 5700}),
        ("Response Time", "390", {"total": 390}),
        ("Response Time", "６．５", {"total": 390}),  # noqa: RUF001
        ("Travel Time (min)", "4", {"travel": 240}),
        ("Turnout Seconds,Travel Seconds", "50,200", {"turnout": 50, "travel": 200, "attendance": 250}),
        ("Dispatched,Dispatch to Arrival", "13:01,4:00", {"processing": 60, "total": 300, "attendance": 240}),
        (
            "Call Processing Time,Turnout Time,Travel Time",
            "1:30,0:50,3:20",
            {"processing": 90, "turnout": 50, "travel": 200, "total": 340, "attendance": 250},
        ),
        ("Response Time Target,On Scene", "8,13:05", {"total": 300}),
        ("Arrival Date,Arrival Time", "2024-03-15,12:30", {"total": 84_600}),
        ("Arrival Date,Arrival Time", "2024-03-14,1306", {"total": 360}),
        ("Dispatched,On Scene", "00:00:00,13:06", {"total": 360}),
        ("Dispatched,On Scene", "1900-01-01 00:00:00,2024-03-14 13:06", {"total": 360}),
        ("Last Unit Arrived,First Unit Arrived", "13:20,13:06", {"total": 360}),
    ],
)
def test_durations_own_dates_and_placeholders(tmp_path, header, row, expected):
    study, _ = imported(tmp_path, f"time,{header},lat,lon\n2024-03-14 13:00,{row},48.8,2.3")
    assert seconds_of(study) == expected


def test_a_duration_that_could_be_in_either_unit_is_asked_about(tmp_path):
    text = "time,Response Time,lat,lon\n2024-03-14 13:00,75,48.8,2.3"
    with pytest.raises(AmbiguousFileError, match="response_minutes"):
        imported(tmp_path, text)
    assert seconds_of(imported(tmp_path, text, columns={"response_minutes": "Response Time"})[0]) == {"total": 4500}


def test_stages_the_wrong_way_round_are_asked_about_once(tmp_path):
    rows = [f"2024-03-14 {hour}:00,{hour}:09,{hour}:02,48.8,2.3" for hour in (13, 14, 15)]
    text = "\n".join(["time,Assigned,Arrived,lat,lon", *rows])
    with pytest.raises(AmbiguousFileError, match=r"'Arrived' .* comes before 'Assigned'"):
        imported(tmp_path, text)
    imported(tmp_path, text, columns={"dispatched": "Arrived", "on_scene": "Assigned"})
    study, _ = imported(tmp_path, text.replace("2024", "2025"))
    assert study.performance().seconds("total").tolist() == [540] * 6


def test_the_values_settle_which_of_two_times_is_the_calls(tmp_path):
    rows = [f"2024-03-14 {hour}:00:50,2024-03-14 {hour}:00:10,48.8,2.3" for hour in range(10, 16)]
    study, report = imported(tmp_path, "\n".join(["Alarm Time,Call Time,lat,lon", *rows]))
    assert set(study.incidents()["time"].dt.second) == {10}
    assert Guess("clock_start", "Call Time", "when the call came in", "it comes before 'Alarm Time'") in report.guesses
    assert report.unused_columns == {"Alarm Time": "time"}


@pytest.mark.parametrize("longitude", ["(122.41)", "122.41-", "－１２２．４１"])  # noqa: RUF001
def test_other_ways_to_write_a_minus(tmp_path, longitude):
    study, _ = imported(tmp_path, f"time,lat,lon\n２０２４-03-14 13:00,37.7,{longitude}")  # noqa: RUF001
    assert study.incidents()[["time", "longitude"]].iloc[0].tolist() == [pd.Timestamp("2024-03-14 13:00Z"), -122.41]
