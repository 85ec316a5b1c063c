"""However a table of calls was saved, it gives the same calls."""

import csv
import gzip
import io
import zipfile
from datetime import UTC, datetime, timedelta

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from perds_core import AmbiguousFileError, InputError, Study
from perds_core.ingest.tables.timestamps import parse_timestamps

CLEAN = pd.DataFrame(
    {
        "id": ["007", "8", "9"],
        "time": pd.to_datetime(["2024-03-14 00:00:00", "2024-03-05 13:07:09", "2024-12-01 23:59:58"]),
        "latitude": [48.8566, 48.861, 48.87],
        "longitude": [2.3522, 2.336, 2.3],
        "type": ["fire", "ambulance", "police"],
        "priority": ["high", "critical", "low"],
        "zone": ["Opéra", 'Le "Marais", est', "Cité;Île"],
    }
)


def imported(tmp_path, data, name="calls.csv", **options):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    with Study.open_or_create(tmp_path / "a.perds") as study:
        report = study.import_table("incidents", tmp_path / name, **options)
    assert report.rows_read == report.rows_used + sum(report.rows_skipped.values())
    return study, report


def check(study):
    found = study.incidents().sort_values("id", ignore_index=True)[list(CLEAN)]
    found["time"] = found["time"].dt.tz_localize(None)
    pd.testing.assert_frame_equal(found, CLEAN, check_dtype=False, atol=2e-6, rtol=0)


HEADERS = [
    list(CLEAN),
    ["Incident Number", "Call Received", "LAT", "Long", "Call Type", "Priority", "Neighbourhood"],
    ["Número de incidente", "Fecha y hora", "Latitud", "Longitud", "Tipo", "Prioridad", "Barrio"],
    ["Numéro intervention", "Date et heure", "Latitude (Y)", "Longitude (X)", "Catégorie", "Priorité", "Quartier"],
]
TIME_FORMATS = [
    *(
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M:%S+00",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
    ),
    *("%d.%m.%y %H:%M:%S", "%d %b %Y %H:%M:%S", "%B %d, %Y %I:%M:%S%p", "%Y %b %d %I:%M:%S %p", "%a %b %d %H:%M:%S %Y"),
    *("%Y%m%d%H%M%S", "%d-%b-%y %H:%M:%S", "%H:%M:%S %d/%m/%Y"),
]


@settings(max_examples=120)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "utf-32"]),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    headers=st.sampled_from(HEADERS),
    time_format=st.sampled_from(TIME_FORMATS),
    title=st.sampled_from([[], [["Calls"], []], [["Calls, by time", "2024"]], [["Export"] + [""] * 6]]),
    pad=st.sampled_from(["", " "]),
    gaps=st.sampled_from([[], [[]], [[""] * 7]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    order=st.permutations(range(7)),
)
def test_any_spelling_of_a_csv(
    tmp_path_factory, encoding, separator, mark, ending, case, headers, time_format, title, pad, gaps, quoting, order
):
    rows = [[case(header) for header in headers]]
    for key, time, latitude, longitude, service, priority, zone in CLEAN.itertuples(index=False):
        degrees = [str(value).replace(".", mark) for value in (latitude, longitude)]
        rows.append([key, case(time.strftime(time_format)), *degrees, case(service), case(priority), zone])
    rows = [[pad + row[column] + pad for column in order] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
        [*title, *rows[:2], *gaps, *rows[2:], *gaps]
    )
    study, report = imported(tmp_path_factory.mktemp("csv"), text.getvalue().encode(encoding))
    assert report.rows_read == 3
    check(study)


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return data.getvalue()


def layer(folder, name, crs=4326, **options):
    table = CLEAN.drop(columns=["latitude", "longitude"]).astype({"time": "str"})
    points = gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(CLEAN["longitude"], CLEAN["latitude"]), crs=4326
    ).to_crs(crs)
    (folder / "made").mkdir()
    (points.to_parquet if name.endswith("parquet") else points.to_file)(folder / "made" / name, **options)
    files = {path.name: path.read_bytes() for path in (folder / "made").iterdir()}
    return zipped(files) if name.endswith("shp") else files[name]


def workbook(_):
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="xlsxwriter") as book:
        pd.DataFrame({"About": ["Read me"]}).to_excel(book, sheet_name="Notes")
        CLEAN.to_excel(book, sheet_name="Calls", index=False, startrow=3, startcol=1)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("a.csv.gz", lambda _: gzip.compress(CLEAN.to_csv().encode())),
        ("a.zip", lambda _: zipped({"data/a.tsv": CLEAN.to_csv(sep="\t"), "README.txt": "x", "__MACOSX/._a": "x"})),
        ("a.xlsx", workbook),
        ("a.parquet", lambda _: CLEAN.to_parquet()),
        (
            "b.parquet",
            lambda _: CLEAN.assign(time=CLEAN["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")).to_parquet(),
        ),
        ("c.parquet", lambda folder: layer(folder, "a.parquet", 2154)),
        ("a.geojson", lambda folder: layer(folder, "a.geojson")),
        ("a.gpkg", lambda folder: layer(folder, "a.gpkg", 2154)),
        ("a.zip", lambda folder: layer(folder, "a.shp", 32631)),
    ],
)
def test_other_formats_whole_and_cut_short(tmp_path, name, make):
    data = make(tmp_path)
    with pytest.raises(InputError, match="cut short"):
        imported(tmp_path, data[: len(data) // 2], name)
    check(imported(tmp_path, data, name)[0])


def test_places_and_times_in_other_shapes(tmp_path):
    rest, time = CLEAN.drop(columns=["latitude", "longitude"]), CLEAN["time"].dt
    pairs = list(zip(CLEAN["latitude"], CLEAN["longitude"], strict=True))
    x, y = Transformer.from_crs(4326, 2154).transform(CLEAN["latitude"], CLEAN["longitude"])
    untimed, epoch = CLEAN.drop(columns="time"), (CLEAN["time"] - pd.Timestamp(0)).dt.total_seconds().astype(int)
    tables = [
        rest.assign(Location=[f"({a}, {b})" for a, b in pairs]),
        rest.assign(Address=[f"1 Rue X\nParis\n({a}, {b})" for a, b in pairs]),
        rest.assign(the_geom=[f"POINT ({b} {a})" for a, b in pairs]),
        rest.assign(X=CLEAN["longitude"], Y=CLEAN["latitude"]),
        rest.assign(lat=[f"48°{(a - 48) * 60:.4f}'N" for a, _ in pairs], lon=[f"{b}° E" for _, b in pairs]),
        rest.assign(Easting=x, Northing=y),
        untimed.assign(Fecha=time.strftime("%d/%m/%Y"), Hora=time.strftime("%H:%M:%S")),
        untimed.assign(Date=time.strftime("%m/%d/%Y 12:00:00 AM"), Time=time.strftime("%H%M%S").astype(int)),
        untimed.assign(
            Year=time.year,
            Month=time.month_name(),
            Day=time.day,
            Hour=time.hour,
            Minute=time.minute,
            Second=time.second,
        ),
        untimed.assign(timestamp=epoch),
        untimed.assign(call_date=epoch * 1000),
        untimed.assign(Date=epoch / 86_400 + 25_569),
        CLEAN.assign(updated_at=pd.Timestamp("2025-01-01 10:00")),
    ]
    for number, table in enumerate(tables):
        (folder := tmp_path / str(number)).mkdir()
        check(imported(folder, table.to_csv(index=False), crs="EPSG:2154" if "Easting" in table else None)[0])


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
    study, report = imported(tmp_path, "time,Call to Arrival,lat,lon\n2024-03-14 13:00,00:06:30,48.8,2.3")
    assert (study.performance().summary()["count"].sum(), "durations" in report.notes[0]) == (0, True)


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


def test_a_projection_that_lands_outside_its_own_area_is_refused(tmp_path):
    with pytest.raises(InputError, match="outside the area"):
        imported(tmp_path, "time,x,y\n2024-03-14 13:00,490320,5458606", crs="EPSG:27700")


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


def test_stages_saved_as_a_spreadsheets_day_numbers_are_read_under_bare_headers(tmp_path):
    text = "id,Received,On Scene,Hospital,lat,lon\n1,45311.5,45311.50625,45001,48.8,2.3\n"
    [response] = imported(tmp_path, text)[0].responses().to_dict("records")
    assert f"{response['on_scene']:%Y-%m-%d %H:%M:%S}" == "2024-01-20 12:09:00"
    assert pd.isna(response["at_hospital"])
