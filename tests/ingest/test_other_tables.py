"""Stations, units, zones and demand points."""

import geopandas as gpd
import pytest
import shapely

from perds_core import InputError, Study, Unit
from tests.towns import at, typed


def load(study, kind, text, name="table.csv", **options):
    (path := study.path.with_name(name)).write_text(text, "utf-8")
    return study.import_table(kind, path, **options)


def test_stations_take_a_type_from_what_the_file_gives_away(tmp_path):
    study = Study.create(tmp_path / "a.perds")
    load(study, "stations", "CASERNE;LATITUDE;LONGITUDE;Capacité\n03;45,49;-73,56;2\n03;45,5;-73,6;many")
    load(study, "stations", "id,lat,lon\n03,45.6,-73.5", "police_stations.csv")
    load(study, "stations", "Nombre,Latitud,Longitud\nHospital Norte,45.6,-73.5")
    assert [(each.id, each.type, each.capacity) for each in study.stations()] == [
        ("03", "fire", 2),
        ("03 (2)", "fire", None),
        ("police 03", "police", None),
        ("Hospital Norte", "hospital", None),
    ]


def test_updating_stations_and_undoing_it(town):
    before = town.stations()
    text = f"id,name,type,lat,lon\nA,Renamed,ambulance,{typed(0, 0)}\nB,New,fire,{typed(900, 0)}\nC,Lost,fire,,"
    first = load(town, "stations", text)
    assert (first.rows_used, first.rows_skipped) == (2, {"no place": 1})
    assert load(town, "stations", text).rows_skipped == {"no place": 1, "already in the study": 2}
    units = load(town, "units", "Call sign,Unit type,Station\nE1,ENGINE,new\nM1,,A\nX1,,Nowhere")
    assert town.units() == (Unit("E1", "fire", "B", apparatus="engine"), Unit("M1", "ambulance", "A"))
    assert units.rows_skipped == {"its station is not in the study": 1}
    with pytest.raises(InputError, match="no station"):
        town.undo_import(first.import_id)
    town.undo_import()
    town.undo_import()
    assert (town.stations(), town.units()) == (before, ())


def zones_file(folder, name, rows, crs=4326):
    boxes = [shapely.box(*at(*low)[::-1], *at(*high)[::-1]) for _, _, low, high in rows]
    layer = gpd.GeoDataFrame(
        {"NOMBRE": [row[0] for row in rows], "POP2020": [row[1] for row in rows]}, geometry=boxes, crs=4326
    )
    layer.to_crs(crs).to_file(folder / name)
    return folder / name


def test_zones_weight_coverage_and_never_count_anyone_twice(town, tmp_path):
    halves = [("North", 1000, (-50, 600), (2050, 1050)), ("South", 3000, (-50, -50), (2000, 400))]
    town.import_table("zones", zones_file(tmp_path, "a.gpkg", halves, 32632))
    assert town.coverage().mean_seconds == pytest.approx(125, abs=0.5)
    report = town.import_table("zones", zones_file(tmp_path, "b.geojson", [("All", 4100, (-99, -99), (3099, 1099))]))
    assert (town.coverage().total_weight, "2 older zones" in report.notes[0]) == (pytest.approx(4100), True)
    town.undo_import()
    assert town.zones()[["name", "population"]].to_numpy().tolist() == [["North", 1000], ["South", 3000]]
    with pytest.raises(InputError, match="polygons"):
        load(town, "zones", "lat,lon,population\n0,10,5")


def test_coverage_prefers_demand_points_then_population_then_calls(town, tmp_path):
    load(town, "incidents", f"time,lat,lon\n2024-01-20 10:00,{typed(500, 0)}\n2024-01-21 10:00,{typed(1500, 0)}")
    assert (town.coverage().weighted_by, round(town.coverage().mean_seconds)) == ("incidents", 100)
    town.import_table("zones", zones_file(tmp_path, "a.gpkg", [("All", 10, (-99, -99), (3099, 1099))]))
    assert town.coverage().weighted_by == "population"
    text = (
        f'lat,lon,weight\n{typed(1000, 0)},"1,500"\n{typed(1000, 0)},"1,500"\n{typed(3000, 0)},1000\n{typed(5, 5)},-1'
    )
    assert load(town, "demand", text).rows_used == 3
    assert load(town, "demand", text).rows_used == 0
    assert (town.coverage().weighted_by, round(town.coverage().mean_seconds)) == ("demand", 150)
    load(town, "demand", f"lat,lon\n{typed(2000, 0)}", replace=True)
    assert round(town.coverage().mean_seconds) == 200
