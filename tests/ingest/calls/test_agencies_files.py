"""Files in the shapes of real agencies' exports, each of which has been misread. The rows are invented."""

import pandas as pd
import pytest

from perds_core import InputError, Layout, Study
from tests.ingest.calls.call_tables import imported


def twice(header, row):
    return "\n".join([header, f"1,{row}".replace("HH", "2024-01-15 11"), f"2,{row}".replace("HH", "2024-01-15 12")])


TRITECH = twice(
    "Master_Incident_Number,Response_Date,Problem,Time_PhonePickUp,Time_CallEnteredQueue,Time_First_Unit_Assigned,"
    "Time_First_Unit_Arrived,Latitude,Longitude",
    "HH:00:10,Chest Pain,HH:00:00,HH:00:50,HH:01:00,HH:08:00,30.21,-97.7",
)
NEMSIS = twice(
    "Incident Number,PSAP Call Date/Time,Dispatch Notified Date/Time,Unit Notified by Dispatch Date/Time,"
    "Unit En Route Date/Time,Unit Arrived on Scene Date/Time,Scene Latitude,Scene Longitude",
    "HH:00:00,HH:00:10,HH:01:30,HH:02:30,HH:08:00,39.11,-84.5",
)


def unrecognised(text):
    """The same headers in other words, so that no layout knows them."""
    header, _, rows = text.partition("\n")
    return header.replace("Date/Time", "Stamp").replace("Time_", "Tm_").replace("Master_", "") + "\n" + rows


@pytest.mark.parametrize("respell", [str, unrecognised])
def test_the_clock_starts_at_the_pick_up(tmp_path, respell):
    study, report = imported(tmp_path, respell(TRITECH))
    found = study.performance()
    assert (found.seconds("processing").tolist(), found.seconds("total").tolist()) == ([60, 60], [480, 480])
    assert "en_route" not in report.columns
    assert report.unused_columns[respell("Time_CallEnteredQueue").strip()] == "time"


@pytest.mark.parametrize("respell", [str, unrecognised])
def test_dispatch_notified_is_not_the_units_dispatch(tmp_path, respell):
    found = imported(tmp_path, respell(NEMSIS))[0].performance()
    assert (found.seconds("processing").tolist(), found.seconds("turnout").tolist()) == ([90, 90], [60, 60])


def test_a_call_with_no_pick_up_is_timed_from_its_record(tmp_path):
    study, report = imported(tmp_path, TRITECH.replace("2024-01-15 12:00:00", ""))
    assert study.performance().seconds("total").tolist() == [480, 470]
    assert "timed-from-fallback" in [note.code for note in report.notes]


@pytest.mark.parametrize("call_number", ["Call Number", "Call"])
def test_placeholders_do_not_hide_a_column(tmp_path, call_number):
    header = f"{call_number},Received DtTm,On Scene DtTm,Transport DtTm,Hospital DtTm,Dispatch DtTm,lat,lon"
    times = ["6/21/2018 6:30:00 PM,6/21/2018 6:45:00 PM", *["00,00"] * 900]
    rows = [f"{n},6/21/2018 6:10:00 PM,6/21/2018 6:18:00 PM,{each},,37.7,-122.4" for n, each in enumerate(times)]
    study, _ = imported(tmp_path, "\n".join([header, *rows[1:30], rows[0], *rows[30:]]))
    [trip] = study.responses().dropna(subset="transporting").itertuples()
    assert (f"{trip.transporting:%H:%M}", f"{trip.at_hospital:%H:%M}") == ("18:30", "18:45")


def test_a_duration_in_minutes(tmp_path):
    text = (
        "incident_id,priority,category,call_timestamp,totalresponsetime,longitude,latitude\n"
        "1,1,SHOTS,2021/03/04 12:00:00+00,7.5,-83.09,42.36\n2,2,THEFT,2021/03/14 13:00:00+00,20.5,-83.10,42.37"
    )
    assert imported(tmp_path, text)[0].performance().seconds("total").tolist() == [450, 1230]


def table(header, *cells):
    rows = [f"2024-01-15 1{hour}:00,47.6,-122.3,{each}" for hour, each in enumerate(cells)]
    return "\n".join([f"CallDateTime,Latitude,Longitude,{header}", *rows])


@pytest.mark.parametrize(
    ("name", "text", "options", "expected"),
    [
        (
            "calls.csv",
            table("Agency,Problem,Priority_Number", "POLICE,COMMERCIAL ALARM,4", "EMS,ASSAULT,1", "FIRE,FIRE ALARM,3"),
            {},
            ["police low", "ambulance critical", "fire medium"],
        ),
        ("a.csv", table("call_type_final_desc,priority_final,agency", "NUISANCE,C,Police"), {}, ["police medium"]),
        ("town.csv", table("CallDescription", "Sick Person"), {}, ["ambulance high"]),
        (
            "calls.csv",
            table("Description_1,Priority", "ASSAULT,A", "LARCENY,B", "NOISE COMPLAINT,C"),
            {},
            ["police critical", "police high", "police medium"],
        ),
        (
            "calls.csv",
            table("Final Call Type", "--ALARM-RESIDENTIAL BURG", "--ALARM-COMM", "--TRAFFIC - MV COLLISION"),
            {"type": "police"},
            ["police high"] * 3,
        ),
        (
            "calls.csv",
            table("type", '"Mutual Aid, Engine"', '"Mutual Aid, Ladder"', "Low Acuity Response", "Car Fire"),
            {},
            ["fire high", "fire high", "ambulance high", "fire high"],
        ),
        ("rochester_police_calls.csv", table("id", "1"), {}, ["police high"]),
    ],
)
def test_services_and_priorities(tmp_path, name, text, options, expected):
    calls = imported(tmp_path, text, name, **options)[0].incidents()
    assert (calls["type"] + " " + calls["priority"]).tolist() == expected


def test_neris(tmp_path):
    text = twice(
        "incident_neris_id,dispatch_time_call_arrival,dispatch_time_call_create,dispatch_point,incident_final_type,"
        "unit_id_reported,time_dispatch,time_enroute_to_scene,time_on_scene",
        "HH:00:00,HH:00:20,POINT (-84.5 39.1),MEDICAL||ILLNESS,M1,HH:01:00,HH:02:00,HH:06:00",
    )
    Study.create(tmp_path / "a.perds").change_settings(timezone="America/New_York")
    study, _ = imported(tmp_path, text)
    assert (study.incidents()["time"].dt.hour.tolist(), set(study.incidents()["type"])) == ([6, 7], {"ambulance"})
    assert study.performance().seconds("total").tolist() == [360, 360]


def test_nfirs(tmp_path):
    rows = ["9^7^321^010220241300^010220241306^39.1^-84.5", "9^8^111^110220241400^110220241405^39.1^-84.5"]
    study, _ = imported(tmp_path, "\n".join(["FDID^INC_NO^INC_TYPE^ALARM^ARRIVAL^LAT^LON", *rows]))
    calls = study.incidents()
    assert (calls["type"].tolist(), calls["time"].dt.month.tolist()) == (["ambulance", "fire"], [1, 11])
    assert study.performance().seconds("total").tolist() == [360, 300]


def test_a_saved_layout_reads_a_colleagues_file_and_stays_in_the_study(tmp_path, perds):
    (file := tmp_path / "a.csv").write_text("k,t1,t2,grade,lat,lon\n1,03/04/2024 10:00,03/04/2024 10:06,5,48.8,2.3")
    answers = ["--column", "time=t1", "--column", "on_scene=t2", "--column", "priority=grade", "--column", "id=k"]
    layout = tmp_path / "county.toml"
    answers += ["--day-first", "--urgent-last", "--type", "police", "--save-layout", layout]
    perds("import", "incidents", tmp_path / "mine.perds", file, *answers)

    theirs = tmp_path / "theirs.perds"
    perds("import", "incidents", theirs, file, "--layout", layout)
    file.write_text("k,t1,t2,grade,lat,lon,new\n2,05/04/2024 10:00,05/04/2024 10:06,5,48.8,2.3,x")
    guesses = perds("import", "incidents", theirs, file, "--json").json["guesses"]
    assert {
        "field": "priority",
        "value": "5",
        "meaning": "critical",
        "evidence": "the layout 'county' says so",
    } in guesses
    calls = Study.open(theirs).incidents()
    assert calls["time"].tolist() == [pd.Timestamp(f"2024-04-0{day} 10:00Z") for day in (3, 5)]
    assert set(calls["type"] + calls["priority"]) == {"policecritical"}
    assert perds("import", "layouts", theirs, "--json").json["layouts"][0]["name"] == "county"


@pytest.mark.parametrize(
    ("toml", "says"),
    [
        ("name = ", "not valid TOML"),
        ('name = "a"', "'recognised_by' is missing"),
        ('name = "a"\nrecognised_by = ["x"]\n[columns]\nwhen = "Problem"', "not a field"),
        ('name = "a"\nrecognised_by = ["x"]\n[columns]\ntime = "y"', "none of the columns"),
        ('name = "a"\nrecognised_by = ["x"]\n[meanings.priority]\n1 = "top"', "not a priority"),
    ],
)
def test_a_bad_layout_says_why(tmp_path, toml, says):
    with pytest.raises(InputError, match=says):
        imported(tmp_path, TRITECH, layout=Layout.from_toml(toml))


def durations(header, cells):
    rows = (f"{n},2024-01-15 11:{n % 60:02}:00,30.2,-97.7,{cell}" for n, cell in enumerate(cells))
    return "\n".join([f"id,time,lat,lon,{header}", *rows])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Response Seconds", [270, 0, 0]),
        ("Response Minutes", [4.5, 999]),
        ("Response Seconds", [270, 999, 999]),
        ("Response Time (mm.ss)", ["4.30"]),
        ("Response Time (ms)", [270_000]),
        ("Response Time (hours)", [0.075]),
        ("Response Time", [0.003125]),
    ],
)
def test_a_durations_unit_and_its_placeholders(tmp_path, header, cells):
    summary = imported(tmp_path, durations(header, cells))[0].performance().summary().loc["total"]
    assert (summary["mean_seconds"], summary["count"]) == (270, 1)


def test_travel_that_runs_from_dispatch_gives_no_turnout(tmp_path):
    header = "DISPATCH_RESPONSE_SECONDS_QY,INCIDENT_RESPONSE_SECONDS_QY,INCIDENT_TRAVEL_TM_SECONDS_QY"
    summary = imported(tmp_path, durations(header, ["60,420,360"] * 3))[0].performance().summary()
    assert (summary["count"]["turnout"], summary["mean_seconds"]["attendance"]) == (0, 360)


@pytest.mark.parametrize("header", ["ED Arrival Time", "Arrive Dest", "Arrived At Station", "Arrived In Quarters"])
def test_another_arrival_is_not_the_one_on_scene(tmp_path, header):
    assert "on_scene" not in imported(tmp_path, durations(header, ["2024-01-15 12:30:00"] * 3))[1].columns


@pytest.mark.parametrize(
    ("cells", "urgent"),
    [
        (["Time Critical", "Not Time Critical", "Non-Time-Critical"], 1),
        (["Lights and Sirens", "Lights and Sirens Not Used", "Not considered urgent"], 1),
        (["I", "II", "III"], 2),
    ],
)
def test_denials_and_roman_numerals(tmp_path, cells, urgent):
    study, _ = imported(tmp_path, durations("priority", cells), urgent_first=True)
    assert study.incidents()["priority"].isin(["critical", "high"]).tolist() == [n < urgent for n in range(3)]
