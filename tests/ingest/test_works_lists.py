"""Only a full closure closes a road, in its direction and its hours."""

import json
from datetime import datetime

import pytest
from pyproj import Transformer

from perds_core import AmbiguousFileError
from tests.towns import at, study_of, way

WEST, EAST = at(-200, 0), at(1200, 0)
SHORT = [at(0, 0)[::-1], at(1000, 0)[::-1]]
LINE = '"MULTILINESTRING (({} {}, {} {}))"'.format(*SHORT[0], *SHORT[1])


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """It is 140 s by Short Street, and 340 s by Long Way."""
    ways = [
        way((-200, 0), (0, 0), name="West Road"),
        way((0, 0), (500, 0), (1000, 0), name="Short Street"),
        way((1000, 0), (1200, 0), name="East Road"),
        way((0, 0), (0, 1000), (1000, 1000), (1000, 0), name="Long Way"),
    ]
    return study_of(tmp_path_factory.mktemp("works"), ways)


def reviewed(study, tmp_path, text, **options):
    (tmp_path / "works").write_text(text)
    return study.review_roadworks(tmp_path / "works", **options)


def both_ways(study, review, when=None):
    routes = (study.route(*ends, scenario=review.scenario, at=when) for ends in ((WEST, EAST), (EAST, WEST)))
    return [round(route.seconds) for route in routes]


def feed(impact, direction="eastbound", line=SHORT, event_type="work-zone"):
    details = {"event_type": event_type, "direction": direction}
    dates = {"start_date": "2027-03-01T08:00:00Z", "end_date": "2027-03-05T18:00:00Z"}
    properties = {"core_details": details, "vehicle_impact": impact, **dates}
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": line}}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


@pytest.mark.parametrize(
    ("text", "counted_as", "seconds"),
    [
        (feed("all-lanes-open"), "road open", [140, 140]),
        (feed("some-lanes-closed"), "lane closures", [140, 140]),
        (feed("unknown"), "not known", [140, 140]),
        (feed("all-lanes-closed", event_type="detour"), "detours", [140, 140]),
        (feed("all-lanes-closed"), "full closures", [340, 140]),
        (feed("all-lanes-closed", "westbound"), "full closures", [140, 340]),
        (feed("all-lanes-closed", "undefined", SHORT[::-1]), "full closures", [140, 340]),
        (feed("all-lanes-closed", line=[[-93.6, 41.6], [-93.5, 41.6]]), "matched no road", [140, 140]),
    ],
)
def test_work_zones(study, tmp_path, text, counted_as, seconds):
    review = reviewed(study, tmp_path, text)
    assert (review.rows, both_ways(study, review)) == ({counted_as: 1}, seconds)
    assert both_ways(study, review, datetime(2027, 3, 5, 18, 1)) == [140, 140]


COUNCIL = "CLOSURE TYPE,SUB TYPE,DIRECTION,FULL CLOSURE,GEOMETRY"


@pytest.mark.parametrize(
    ("header", "cells", "counted_as", "seconds"),
    [
        (COUNCIL, f"CONSTRUCTION,HAZARD_ON_SHOULDER,BOTH,Partial,{LINE}", "road open", [140, 140]),
        (COUNCIL, f"CONSTRUCTION,ROAD_CLOSED_CONSTRUCTION,ALL,Partial,{LINE}", "lane closures", [140, 140]),
        (COUNCIL, f"CONSTRUCTION,ROAD_CLOSED_CONSTRUCTION,ALL,Full,{LINE}", "full closures", [340, 340]),
        ("type", "Sidewalk closure", "footways", [140, 140]),
        ("type", "Partial road closure", "lane closures", [140, 140]),
        ("type", "Diversion route", "detours", [140, 140]),
        ("type", "Road closed with detour", "full closures", [340, 340]),
        ("impact", "No road closure", "road open", [140, 140]),
        ("Road closed", "No", "lane closures", [140, 140]),
        ("description", "Footpath closed for repairs", "footways", [140, 140]),
        ("type,permit status", "Road closure,revoked", "cancelled", [140, 140]),
        ("type,direction", "Closure,WB", "full closures", [140, 340]),
        ("type,direction", "Closure,EB/WB", "full closures", [340, 340]),
    ],
)
def test_councils_tables(study, tmp_path, header, cells, counted_as, seconds):
    review = reviewed(study, tmp_path, f"STREET NAME,{header}\nShort Street,{cells}")
    assert (review.rows, both_ways(study, review)) == ({counted_as: 1}, seconds)


def test_lane_closures_slow_only_by_the_users_factor(study, tmp_path):
    review = reviewed(
        study, tmp_path, "street,type\nShort Street,Lane closure\nWest Road,Footway closure", lane_factor=1.5
    )
    assert (review.rows, both_ways(study, review)) == ({"slowdowns": 1, "footways": 1}, [190, 190])


def test_permits_with_times_and_grid_references(study, tmp_path):
    x, y = Transformer.from_crs(4326, 3857).transform(*at(250, 0))
    text = (
        "works_location_coordinates,street_name,traffic_management_type,proposed_start_date,proposed_start_time,"
        "proposed_end_date,proposed_end_time,work_status,permit_status\n"
        f"POINT({x} {y}),SHORT STREET,Road closure,17-06-2027,22:00,18-06-2027,05:00,Works planned,granted\n"
        f"POINT({x} {y + 900}),LONG WAY,Road closure,17-06-2027,22:00,18-06-2027,05:00,Works planned,refused"
    )
    for crs in (None, "EPSG:3857"):
        review = reviewed(study, tmp_path, text, crs=crs)
        assert [both_ways(study, review, datetime(2027, 6, 17, hour))[0] for hour in (12, 23)] == [140, 340]
        assert ("all of its street" in review.scenario.note, review.scenario.changes[0].at is None) == (not crs,) * 2
    with pytest.raises(AmbiguousFileError, match="--crs"):
        reviewed(study, tmp_path, f"easting,northing\n{x},{y}")


def test_rows_that_match_no_road_are_listed(study, tmp_path, perds):
    (tmp_path / "some.csv").write_text("street\nShort Street\nNowhere Lane")
    said = perds("import", "roadworks", study.path, tmp_path / "some.csv", "--json").json
    assert said["rows"] == {"full closures": 1, "matched no road": 1}
    assert [(each["row"], "Nowhere Lane" in each["why"]) for each in said["unmatched"]] == [(3, True)]
