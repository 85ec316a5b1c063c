"""Real exports, with the counts and travel times that are known for them."""

import pandas as pd
import pytest

from perds_core import Study


@pytest.mark.parametrize(
    ("name", "crs", "used"),
    [
        ("incidents/london_lfb_animal_rescue.csv", None, 1547),
        ("incidents/london_lfb_animal_rescue.csv", "EPSG:27700", 3000),
        ("incidents/london_lfb_incidents_head.csv", None, 14),
        ("incidents/london_lfb_incidents_head.csv", "EPSG:27700", 20),
        ("incidents/montgomery_pa_911.csv", None, 9226),
        ("incidents/pittsburgh_fire.csv", None, 9316),
        ("incidents/vancouver_police_utm.csv.gz", "EPSG:32610", 21_918),
        ("stations/fdny_firehouses.csv", None, 219),
        ("stations/montreal_casernes.csv", None, 67),
    ],
)
def test_each_export_gives_its_count_once(reference, tmp_path, perds, name, crs, used):
    kind = name.split("/")[0]
    command = ["import", kind, tmp_path / "a.perds", reference / name, *(["--crs", crs] if crs else []), "--json"]
    report = perds(*command).json
    assert (report["rows_used"], report["rows_read"]) == (used, used + sum(report["rows_skipped"].values()))
    assert perds(*command).json["rows_used"] == 0
    assert perds("info", tmp_path / "a.perds", "--json").json[kind] == used


def test_a_file_that_was_never_geocoded_says_so(reference, tmp_path, perds):
    file = reference / "incidents/virginia_beach_not_geocoded.csv"
    assert "0, 0" in perds("import", "incidents", tmp_path / "a.perds", file, code=2).err


def test_calls_that_were_never_geocoded_still_give_their_times(reference, tmp_path):
    file = reference / "incidents/virginia_beach_not_geocoded.csv"
    study = Study.create(tmp_path / "a.perds")
    assert study.import_table("incidents", file, keep_unplaced=True).not_on_the_map == 965
    table = pd.read_csv(file, parse_dates=["CallDateandTime", "OnSceneDateandTime"], date_format="%m/%d/%y %H:%M")
    total = (table["OnSceneDateandTime"] - table["CallDateandTime"]).dt.total_seconds()
    assert study.performance().summary()["mean_seconds"]["total"] == pytest.approx(total[total >= 0].mean())


def test_londons_mobilisations_join_its_incidents(reference, tmp_path):
    files = [reference / "london/mobilisations_head.csv", reference / "incidents/london_lfb_incidents_head.csv"]
    study = Study.create(tmp_path / "a.perds")
    study.import_tables("incidents", files, crs="EPSG:27700")
    sent, calls = (pd.read_csv(file) for file in files)
    sent = sent[sent["IncidentNumber"].isin(calls["IncidentNumber"])]
    responses = study.responses()
    joined = responses[responses["incident"].isin(sent["IncidentNumber"].astype("str"))]
    assert sorted(joined["unit"]) == sorted(sent["Resource_Code"])
    seconds = (joined["on_scene"] - joined["dispatched"]).dt.total_seconds()
    assert sorted(seconds.dropna()) == sorted(sent["AttendanceTimeSeconds"].dropna())


def test_nemsis_records_and_wzdx_feeds(reference, town):
    town.import_tables("incidents", sorted((reference / "formats/nemsis").glob("*.xml")))
    assert sorted(town.performance().seconds("total")) == [853, 1052]
    rows = {file.name[:9]: town.review_roadworks(file).rows for file in (reference / "formats/wzdx").glob("*.geojson")}
    assert rows == {
        "scenario1": {"lane closures": 5},
        "scenario5": {"road open": 4},
        "scenario6": {"lane closures": 1},
        "scenario8": {"road open": 2},
    }


@pytest.fixture(scope="module")
def raw(reference):
    table = pd.read_csv(reference / "san_francisco/calls.csv")
    times = {
        name: pd.to_datetime(table[name], format="%m/%d/%Y %I:%M:%S %p") for name in table if name.endswith("DtTm")
    }
    return table.assign(**times)


def test_san_francisco_performance_equals_pandas(san_francisco, raw):
    study = Study.open(san_francisco)
    assert (study.info().incidents, len(study.responses())) == (5017, 9735)
    total = (raw["On Scene DtTm"] - raw["Received DtTm"]).dt.total_seconds()
    expected = total[total >= 0].groupby([raw["Final Priority"], raw["Call Number"]]).min().groupby(level=0).mean()
    found = study.performance().by("priority").set_index("priority")["mean_seconds"]
    assert found.to_dict() == pytest.approx({"critical": expected[3], "medium": expected[2]})


def test_san_francisco_calibrated_on_earlier_days_predicts_later_ones(san_francisco, raw, reference, perds, tmp_path):
    """The test runs are picked from the raw file, not by the rules that the fit uses to set trips aside."""
    perds("calibrate", san_francisco, "--until", "2020-04-10")
    folder = reference / "san_francisco"
    homes = pd.read_csv(folder / "units.csv").merge(
        pd.read_csv(folder / "stations.csv").rename(columns={"id": "station"}), on="station"
    )
    runs = raw.assign(seconds=(raw["On Scene DtTm"] - raw["Response DtTm"]).dt.total_seconds()).merge(
        homes, left_on="Unit ID", right_on="id"
    )
    runs = runs[
        (runs["Final Priority"] == 3) & runs["seconds"].between(30, 900) & (runs["Received DtTm"] >= "2020-04-10")
    ]
    ends = runs["Location"].str.extract(r"\((?P<to_lat>.*), (?P<to_lon>.*)\)")
    ends.assign(from_lat=runs["latitude"], from_lon=runs["longitude"]).to_csv(tmp_path / "pairs.csv")
    routes = pd.DataFrame(
        perds("route", san_francisco, "--pairs", tmp_path / "pairs.csv", "--within", 240, "--json").json["routes"],
        runs.index,
    ).dropna()
    observed = runs["seconds"][routes.index]
    assert len(routes) > 0.98 * len(runs) > 800
    assert (routes["seconds"] - observed).abs().mean() <= 58
    assert routes["chance_within"].mean() == pytest.approx((observed <= 240).mean(), abs=0.03)
