"""Portals' JSON, GIS files, databases, NEMSIS and legacy encodings, whole and broken."""

import json
import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
import pytest

from perds_core import AmbiguousFileError, InputError, Study
from tests.ingest.calls.call_tables import CLEAN, check, imported
from tests.ingest.calls.test_call_files import zipped

RECORDS = CLEAN.astype({"time": "str"}).to_dict("records")
UNPLACED = [{key: value for key, value in record.items() if "itude" not in key} for record in RECORDS]
PLACES = CLEAN[["longitude", "latitude"]].to_numpy().tolist()


def esri(_):
    features = [
        {"attributes": record | {"time": time.value // 10**6}, "geometry": {"x": x, "y": y}}
        for record, time, (x, y) in zip(UNPLACED, CLEAN["time"], PLACES, strict=True)
    ]
    fields = [{"name": "time", "type": "esriFieldTypeDate"}]
    return json.dumps({"spatialReference": {"wkid": 4326}, "fields": fields, "features": features}).encode()


def kml(_):
    marks = "".join(
        "<Placemark><ExtendedData>"
        + "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in record.items())
        + f"</ExtendedData><Point><coordinates>{x},{y},0</coordinates></Point></Placemark>"
        for record, (x, y) in zip(UNPLACED, PLACES, strict=True)
    )
    return (
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'.encode()
    )


def geodatabase(folder):
    points = gpd.GeoDataFrame(UNPLACED, geometry=gpd.points_from_xy(*zip(*PLACES, strict=True)), crs=4326)
    points.to_crs(2154).to_file(folder / "made" / "calls.gdb", driver="OpenFileGDB")
    shutil.make_archive(folder / "made_zip", "zip", folder / "made")
    return (folder / "made_zip.zip").read_bytes()


def database(folder, *others):
    with closing(sqlite3.connect(folder / "made" / "cad.db")) as db:
        for name in ("calls", *others):
            CLEAN.to_sql(name, db, index=False)
    return (folder / "made" / "cad.db").read_bytes()


def nested(_):
    places = [{"location": {"type": "Point", "coordinates": place}} for place in PLACES]
    return json.dumps([record | place for record, place in zip(UNPLACED, places, strict=True)]).encode()


FORMATS = {
    "esri.json": esri,
    "array.json": lambda _: json.dumps(RECORDS).encode(),
    "nested.json": nested,
    "ckan.json": lambda _: json.dumps({"success": True, "result": {"records": RECORDS}}).encode(),
    "lines.ndjson": lambda _: "\n".join(map(json.dumps, RECORDS)).encode(),
    "a.kml": kml,
    "a.kmz": lambda _: zipped({"doc.kml": kml(_), "files/icon.png": b"x"}),
    "a.gdb.zip": geodatabase,
    "cad.db": database,
}


@pytest.fixture(params=FORMATS)
def file(request, tmp_path):
    (tmp_path / "made").mkdir()
    return request.param, FORMATS[request.param](tmp_path)


def test_each_format_whole_and_cut_short(tmp_path, file):
    name, data = file
    with pytest.raises(InputError, match=r"cut short|damaged"):
        imported(tmp_path, data[: len(data) // 2], name)
    check(imported(tmp_path, data, name)[0])


@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS"])
def test_the_limits_cover_each_format(tmp_path, file, limit, monkeypatch):
    name, data = file
    monkeypatch.setenv(f"PERDS_MAX_{limit}", "2")
    with pytest.raises(InputError, match=f"PERDS_MAX_{limit}"):
        imported(tmp_path, data, name)


def test_a_database_with_several_tables_asks_which(tmp_path):
    (tmp_path / "made").mkdir()
    data = database(tmp_path, 'odd "name"')
    with pytest.raises(AmbiguousFileError, match="'calls', 'odd \"name\"'"):
        imported(tmp_path, data, "cad.db")
    check(imported(tmp_path, data, "cad.db", sheet='odd "name"')[0])


NEMSIS = """<EMSDataSet xmlns="http://www.nemsis.org"><Header><PatientCareReport>
<eResponse><eResponse.03>A1</eResponse.03><eResponse.14>M1</eResponse.14></eResponse>
<eDispatch><eDispatch.05>2305001</eDispatch.05></eDispatch>
<eTimes><eTimes.01>2025-01-15T11:00:00-05:00</eTimes.01><eTimes.06>2025-01-15T11:08:00-05:00</eTimes.06></eTimes>
<ePatient><ePatient.02>Secret</ePatient.02></ePatient><eScene><eScene.11>39.1,-84.5</eScene.11></eScene>
<eNarrative><eNarrative.01>Secret</eNarrative.01></eNarrative></PatientCareReport></Header></EMSDataSet>"""
NEMSIS_TABLE = (
    "eResponse.03,eResponse.14,eDispatch.05,eTimes.01,eTimes.06,eScene.11,Chief Complaint,Phone,Secret\n"
    'A1,M1,2305001,2025-01-15T11:00-05:00,2025-01-15T11:08-05:00,"39.1,-84.5",Secret,Secret,\n'
    "A2,M1,2305001,2025-01-15T12:00-05:00,,,Secret,Secret,"
).replace(",Secret\n", ",Note\n", 1)


@pytest.mark.parametrize("text", [NEMSIS, NEMSIS_TABLE])
def test_nemsis_gives_times_place_unit_and_priority_and_nothing_of_the_patient(tmp_path, text):
    study, report = imported(tmp_path, text, "record")
    [call] = study.incidents().itertuples()
    assert (call.type, call.priority, call.latitude, call.time.hour) == ("ambulance", "critical", 39.1, 16)
    assert (study.responses()["unit"][0], study.performance().seconds("total")[0]) == ("M1", 480)
    assert "Secret" not in study.incidents(callers=True).to_csv() + report.skipped.to_csv() + study.meanings().to_csv()


@pytest.mark.parametrize("body", [NEMSIS, kml(None).decode().removeprefix('<?xml version="1.0"?>')])
@pytest.mark.parametrize(
    "wrap", [str.encode, lambda text: text.encode("utf-16"), lambda text: zipped({"doc.kml": text})]
)
def test_xml_entities_are_refused(tmp_path, body, wrap):
    with pytest.raises(InputError, match=r"(?i)entit"):
        imported(tmp_path, wrap('<!DOCTYPE a [<!ENTITY x "y">]>' + body), "a.xml")


RUSSIAN = ["Центральный район", "Октябрьский район", "Ленинский проспект", "Северное кладбище", "Речной вокзал"]
GREEK = ["Αθήνα κέντρο", "Θεσσαλονίκη", "Πειραιάς λιμάνι", "Καλλιθέα", "Νέα Σμύρνη", "Περιστέρι"]
JAPANESE = ["新宿区西新宿", "渋谷区代々木", "さいたま市中央区", "横浜市みなとみらい", "つくば市役所前"]


def stations_called(tmp_path, names, saved_as, **options):
    rows = [f"{name},45.{number},7.0" for number, name in enumerate(names)]
    (tmp_path / "s.csv").write_bytes("\n".join(["name,lat,lon", *rows]).encode(saved_as))
    with Study.open_or_create(tmp_path / "a.perds") as study:
        report = study.import_table("stations", tmp_path / "s.csv", replace=True, **options)
    return [station.name for station in study.stations()], report


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *((RUSSIAN, encoding) for encoding in ("cp1251", "koi8-r", "cp866")),
        ([name.upper() for name in RUSSIAN], "cp1251"),
        (GREEK, "cp1253"),
        (GREEK, "iso8859-7"),
        (["北京市朝阳区建国门", "上海市浦东新区", "广州市天河区", "深圳市南山区", "海淀区中关村大街"], "gbk"),
        (["臺北市中正區", "新北市板橋區", "高雄市鳳山區", "臺中市西屯區", "桃園市中壢區中央路"], "big5"),
        (JAPANESE, "cp932"),
        (JAPANESE, "euc_jp"),
        (["中央消防署"], "cp932"),
        (["Пожарная часть 1"], "cp1251"),
        (["Côte-des-Neiges", "Peñón"], "cp1252"),
    ],
)
def test_legacy_encodings(tmp_path, names, encoding):
    found, report = stations_called(tmp_path, names, encoding)
    assert found == names
    assert "encoding" in [guess.field for guess in report.guesses]


def test_too_few_bytes_are_asked_about_once(tmp_path):
    with pytest.raises(AmbiguousFileError, match="--encoding") as question:
        stations_called(tmp_path, ["Южн"], "cp1251")
    assert question.value.option == "encoding"
    with pytest.raises(InputError, match="not a known encoding"):
        stations_called(tmp_path, ["Южн"], "cp1251", encoding="base64")
    assert stations_called(tmp_path, ["Южн"], "cp1251", encoding="windows-1251")[0] == ["Южн"]
    assert stations_called(tmp_path, ["Зюй"], "cp1251")[0] == ["Зюй"]
