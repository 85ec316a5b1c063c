"""Files are read from paths such as Windows has: with drive letters, and names beyond ASCII."""

from pathlib import PureWindowsPath

import geopandas as gpd
import osmium
import pytest
import shapely

from perds_core import Study
from perds_core.ingest.files import geopackage_source
from tests.towns import RIVER_TOWN, osm_xml


def test_a_drive_letter_is_quoted_for_gdal():
    assert geopackage_source(PureWindowsPath(r"C:\GIS\stations.gpkg")) == 'GPKG:"C:/GIS/stations.gpkg"'


@pytest.mark.parametrize("folder", ["C:", "a:b:c", "Zürich east"])
def test_a_geopackage_is_read_from_a_path_with_colons(tmp_path, folder):
    layer = gpd.GeoDataFrame({"name": ["Centro"], "type": ["fire"]}, geometry=[shapely.Point(2.35, 48.85)], crs=4326)
    layer.to_file(tmp_path / "stations.gpkg")
    (tmp_path / folder).mkdir()
    path = (tmp_path / "stations.gpkg").rename(tmp_path / folder / "stations.gpkg")
    study = Study.create(tmp_path / "a.perds")
    study.import_table("stations", path)
    assert [(each.name, each.point) for each in study.stations()] == [("Centro", (48.85, 2.35))]


@pytest.mark.parametrize("name", ["München.osm", "München.osm.pbf"])
def test_libosmium_is_never_given_a_path_beyond_ascii(tmp_path, monkeypatch, town, name):
    (tmp_path / "plain.osm").write_text(osm_xml(RIVER_TOWN))
    with osmium.SimpleWriter(str(tmp_path / name)) as writer:
        for thing in osmium.FileProcessor(str(tmp_path / "plain.osm")):
            writer.add(thing)
    open_file = osmium.io.File.__init__

    def as_on_windows(file, path, *rest):
        assert path.isascii()
        open_file(file, path, *rest)

    monkeypatch.setattr(osmium.io.File, "__init__", as_on_windows)
    report = Study.create(tmp_path / "a.perds").import_roads(tmp_path / name)
    assert report.length_km == pytest.approx(town.road_report().length_km)
