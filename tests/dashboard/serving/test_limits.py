import bz2
import gzip
import json
import re
import sys
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from perds_core import InputError
from perds_core.domain import limits
from tests.dashboard.serving.test_nothing_lost import perds_after
from tests.test_docs import ROOT
from tests.towns import RIVER_TOWN, osm_xml

ZEROS = b"0" * 10_000_000
LAUGHS = (
    '<!DOCTYPE x [<!ENTITY a "aaaaaaaa">'
    + "".join(f'<!ENTITY {chr(98 + n)} "{f"&{chr(97 + n)};" * 10}">' for n in range(9))
    + "]>"
)
CAPPED = (
    "import perds_core.ingest.roads.from_file, python_calamine; "
    "used = int(open('/proc/self/statm').read().split()[5]) * 4096; "
    "resource.setrlimit(resource.RLIMIT_DATA, (used + 500_000_000,) * 2)"
)


def zipped(path, *members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in members[1:]:
            archive.writestr(name, "")
        with archive.open(members[0], "w") as member:
            for _ in range(30):
                member.write(ZEROS)


def far_cell(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["time", "latitude", "longitude"])
        sheet.write("XFD1048576", "x")


def far_open_document_cell(path):
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="100"/>'
    with zipfile.ZipFile(path, "w") as book:
        rows = f'<table:table-row table:number-rows-repeated="900000">{cell}</table:table-row>'
        book.writestr("content.xml", f"<table:table>{rows}</table:table>")


def repeated_text(path):
    column = pa.DictionaryArray.from_arrays(pa.array([0] * 100_000), ["x" * 500_000])
    pq.write_table(pa.table({"time": column}), path, store_schema=False)


BOMBS = {
    "gzip": (lambda path: path.write_bytes(gzip.compress(ZEROS) * 1000), "unpacks to over"),
    "bzip2": (lambda path: path.write_bytes(bz2.compress(ZEROS) * 1000), "unpacks to over"),
    "zip": (lambda path: zipped(path, "calls.csv"), "unpacks to over"),
    "shapefile": (lambda path: zipped(path, "a.dbf", "a.shp"), "unpacks to over"),
    "workbook": (lambda path: zipped(path, "xl/worksheets/sheet1.xml", "[Content_Types].xml"), "unpacks to over"),
    "far cell": (far_cell, "far from the rest"),
    "far ods cell": (far_open_document_cell, "far from the rest"),
    "parquet": (repeated_text, "over"),
    "rows": (lambda path: path.write_bytes(b"time,lat,lon\n" + b"1,2,3\n" * 10_000_001), "10,000,000 rows"),
    "columns": (lambda path: path.write_bytes(b"a," * 20_000 + b"\n1,2\n"), "2,000 columns"),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on memory")
@pytest.mark.parametrize(("kind", "name"), [*(("incidents", name) for name in BOMBS), ("roads", "gzip")])
def test_a_bomb_is_refused_under_a_memory_cap(town, tmp_path, kind, name):
    BOMBS[name][0](tmp_path / "bomb")
    done = perds_after(CAPPED, "import", kind, town.path, tmp_path / "bomb")
    assert (done.returncode, BOMBS[name][1] in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("root", ["osm", "graphml", "DistanceDetails"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused_wherever_they_hide(town, tmp_path, root, encoding):
    (tmp_path / "a.xml").write_text(f"<!-- <{root} > {' ' * 50_000} -->{LAUGHS}<{root}>&j;</{root}>", encoding)
    with pytest.raises(InputError, match="XML entities"):
        town.import_roads(tmp_path / "a.xml")


def test_a_layer_cannot_point_at_another_file(town, tmp_path):
    (private := tmp_path / "private.csv").write_text("name,type,latitude,longitude\nSecret,fire,0,10\n")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        layer = f'<OGRVRTLayer name="private"><SrcDataSource>{private}</SrcDataSource></OGRVRTLayer>'
        archive.writestr("a.shp", f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    crs = {"type": "link", "properties": {"href": str(private)}}
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": []}))
    for file, options, said in (
        ("a.zip", {}, "not a shapefile"),
        ("a.geojson", {}, "links to"),
        ("private.csv", {"crs": f"+init={private}:1"}, "cannot name a file"),
    ):
        with pytest.raises(InputError, match=said):
            town.import_table("stations", tmp_path / file, **options)


def test_limits_on_files_edges_area_and_runs(crewed, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(4_000_000_001)
    with pytest.raises(InputError, match="4,000 MB"):
        crewed.import_table("incidents", tmp_path / "huge.csv")
    monkeypatch.setattr("perds_core.ingest.roads.download._ask_osmnx", lambda *_: pytest.fail("it went on to download"))
    with pytest.raises(InputError, match="25,000 km²"):
        crewed.download_roads(bbox=(0, 50, 3, 52))
    with pytest.raises(InputError, match="20,000 runs"):
        crewed.compare(growth=range(1, 21), runs=1000)
    (tmp_path / "a.osm").write_text(osm_xml(RIVER_TOWN), "utf-8")
    monkeypatch.setenv("PERDS_MAX_EDGES", "9")
    with pytest.raises(InputError, match="9 road edges"):
        crewed.import_roads(tmp_path / "a.osm")


def test_the_manual_states_every_limit():
    stated = re.findall(
        r"\| ([\d,]+)[^|]*\| `(PERDS_MAX_\w+)` \|", (ROOT / "docs" / "deployment.md").read_text("utf-8")
    )
    known = [each for each in vars(limits).values() if isinstance(each, limits.Limit)]
    assert sorted(stated) == sorted((f"{each.default:,}", each.variable) for each in known)
