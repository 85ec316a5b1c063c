"""However a table of calls was saved, it gives the same calls."""

import csv
import gzip
import io
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from perds_core import InputError
from tests.ingest.calls.call_tables import CLEAN, check, imported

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


@pytest.mark.slow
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
    rest = CLEAN.drop(columns=["latitude", "longitude"])
    time = CLEAN["time"].dt
    pairs = list(zip(CLEAN["latitude"], CLEAN["longitude"], strict=True))
    x, y = Transformer.from_crs(4326, 2154).transform(CLEAN["latitude"], CLEAN["longitude"])
    untimed = CLEAN.drop(columns="time")
    epoch = (CLEAN["time"] - pd.Timestamp(0)).dt.total_seconds().astype(int)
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
