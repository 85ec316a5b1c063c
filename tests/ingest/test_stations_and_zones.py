"""Stations that have closed, their names and services, and the newest population."""

import pytest

from perds_core import Study


def import_text(tmp_path, kind, text, name="a.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    study = Study.create(tmp_path / "a.perds")
    return study, study.import_table(kind, tmp_path / name)


@pytest.mark.parametrize(
    ("header", "is_open", "is_closed"),
    [
        ("DATE_FIN", "", "2009-11-05T06:59:59"),
        ("Date Closed", "9999-12-31", "05/11/1965"),
        ("End Date", "2098-01-01", "2009"),
        ("Closed", "No", "Yes"),
        ("Status", "Active", "Inactive"),
        ("Status", "1", "Closed 2014"),
        ("Active", "Y", "N"),
    ],
)
def test_a_closed_station_is_counted_and_gives_no_cover(tmp_path, header, is_open, is_closed):
    text = f"id,lat,lon,{header}\n1,45.49,-73.56,{is_open}\n2,45.48,-73.63,{is_closed}"
    study, report = import_text(tmp_path, "stations", text)
    assert ([station.id for station in study.stations()], report.rows_skipped) == (["1"], {"it has closed": 1})


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "Station,Battalion,lat,long\nStation 1,1,35.99,-78.89", ("Station 1", "station")),
        ("a.csv", "Station,lat,long\n12A,35.99,-78.89", ("Station 12A", "station")),
        ("police.csv", "DISTRICT,DISTRICT NAME,LATITUDE,LONGITUDE\n1,Central,41.85,-87.62", ("Central", "police")),
        ("sioux_falls_police_stations.csv", "id,name,lat,lon\n1,Central,43.54,-96.73", ("Central", "police")),
        ("a.csv", "name,lat,lon\nHospital Road Fire Station,43.54,-96.73", ("Hospital Road Fire Station", "fire")),
    ],
)
def test_names_and_services(tmp_path, name, text, expected):
    [station] = import_text(tmp_path, "stations", text, name)[0].stations()
    assert (station.name, station.type) == expected


@pytest.mark.parametrize(
    "headers",
    ["POP90,POP20,POP10", "Population 2011,Population 2021,Population 2061", "pop_1990,2020 Population,POP00"],
)
def test_the_newest_count_of_people_is_taken(tmp_path, headers):
    text = f'name,{headers},wkt\nNorth,1000,1900,1500,"POLYGON ((7 45, 7.01 45, 7.01 45.01, 7 45))"'
    assert import_text(tmp_path, "zones", text)[0].zones()["population"].tolist() == [1900]
