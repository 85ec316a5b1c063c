"""Tables and layers as files that other programs read rightly."""

import codecs
import json
from itertools import pairwise

import geopandas as gpd
import pandas as pd
import shapely

from dashboard.documents.tables import render_csv, render_geojson
from perds_core import Station, Study


def test_csv_beyond_ascii_tells_excel_its_encoding():
    assert render_csv(pd.DataFrame({"name": ["Peñuelas"]})) == codecs.BOM_UTF8 + "name\nPeñuelas\n".encode()
    assert render_csv(pd.DataFrame({"name": ["Centro"]})) == b"name\nCentro\n"


def test_such_a_file_imports_again(town, perds, tmp_path):
    town.add_to_fleet(stations=[Station("Ñ1", "Peñuelas", "fire", *town.stations()[0].point)])
    perds("export", "stations", town.path, tmp_path / "stations.csv")
    other = Study.create(tmp_path / "other.perds")
    other.import_table("stations", tmp_path / "stations.csv")
    assert [(each.id, each.name) for each in other.stations()] == [(each.id, each.name) for each in town.stations()]


def signed_area(ring):
    return sum(x1 * y2 - x2 * y1 for (x1, y1), (x2, y2) in pairwise(ring))


def test_outer_rings_run_anticlockwise_and_holes_clockwise():
    backwards = shapely.Polygon([(0, 0), (0, 9), (9, 9), (9, 0)], [[(1, 1), (2, 1), (2, 2), (1, 2)]])
    shapes = [backwards, shapely.MultiPolygon([backwards]), shapely.LineString([(1, 0), (0, 0)]), None]
    layer = gpd.GeoDataFrame({"id": range(4)}, geometry=shapes, crs=4326)
    polygon, parts, line, nothing = (
        each["geometry"] for each in json.loads(render_geojson({"a": layer}, {}))["features"]
    )
    for outer, hole in (polygon["coordinates"], parts["coordinates"][0]):
        assert signed_area(outer) > 0 > signed_area(hole)
    assert line["coordinates"] == [[1, 0], [0, 0]]
    assert nothing is None
