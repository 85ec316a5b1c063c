"""What looks wrong in the roads, and the corrections that mend it."""

import pytest

from perds_core import InputError, Study
from tests.towns import EAST, WEST, at, osm_xml, station, study_of, two_ways_round, typed, way

FAULTY = [
    *two_ways_round(),
    way((300, -3), (300, -300), name="Near Miss"),
    way((1200, 0), (1200, -200), name="No Return", oneway="yes"),
    way((-200, 0), (-200, -100), (-200, -500), name="Yard"),
]


def seconds(study, *ends):
    return round(study.route(*(ends or (WEST, EAST))).seconds)


def test_each_fault_is_found_and_its_cure_mends_it(tmp_path):
    gate = [((-200, -100), {"barrier": "gate"})]
    study = study_of(tmp_path, FAULTY, [station("A", -200, -500), station("B", 0, 0)], sites=gate)
    faults = study.road_health().faults
    assert [(fault.kind, round(fault.metres)) for fault in faults] == [
        ("station", 0),
        ("island", 297),
        ("one-way dead end", 200),
        ("near miss", 3),
    ]
    for cure in filter(None, (fault.cure for fault in faults)):
        study.correct_road(cure.kind, cure.at, to=cure.to)
    assert study.road_health().counts == {}
    assert seconds(study, WEST, at(300, -300)) == 80


@pytest.mark.parametrize(
    ("tags", "kind", "options", "expected"),
    [
        ({"maxheight": "1.9", "ice_road": "yes"}, "open", {}, [140, 140]),
        ({}, "one-way", {"to": at(0, 0)}, [340, 140]),
        ({"oneway": "yes"}, "two-way", {}, [140, 140]),
        ({}, "speed", {"kmh": 18}, [240, 240]),
    ],
)
def test_a_correction_outlasts_the_next_import_and_can_be_taken_back(tmp_path, tags, kind, options, expected):
    def both_ways():
        reopened = Study.open(study.path)
        return [seconds(reopened), seconds(reopened, EAST, WEST)]

    study = study_of(tmp_path, two_ways_round(**tags))
    before = both_ways()
    study.correct_road(kind, at(400, 2), **options)
    assert both_ways() == expected != before
    (tmp_path / "later.osm").write_text(osm_xml(two_ways_round(**tags)[::-1]))
    study.import_roads(tmp_path / "later.osm")
    assert both_ways() == expected
    study.remove_road_correction(*study.road_corrections())
    assert both_ways() == before


def test_opening_a_road_lifts_its_barrier(tmp_path, perds):
    study = study_of(tmp_path, two_ways_round(), sites=[((500, 0), {"barrier": "bollard"})])
    perds("roads", "correct", study.path, "open", "--at", typed(495, 0))
    assert seconds(study) == 140
    assert [each["kind"] for each in perds("roads", "check", study.path, "--json").json["corrections"]] == ["open"]
    perds("roads", "undo", study.path)
    assert seconds(study) == 340


def test_a_correction_whose_road_has_gone_is_kept_and_said(tmp_path):
    study = study_of(tmp_path, two_ways_round())
    study.correct_road("speed", at(500, 1000), kmh=5)
    (tmp_path / "later.osm").write_text(osm_xml(two_ways_round()[:3]))
    report = study.import_roads(tmp_path / "later.osm")
    assert "corrections-unfitted" in [note.code for note in report.notes]
    assert ([each.fits for each in study.road_corrections()], seconds(study)) == ([False], 140)


@pytest.mark.parametrize(
    ("kind", "point", "message"), [("speed", at(5, 0), "needs kmh"), ("open", at(500, 500), "no road within")]
)
def test_a_bad_correction_changes_nothing(tmp_path, kind, point, message):
    study = study_of(tmp_path, two_ways_round())
    with pytest.raises(InputError, match=message):
        study.correct_road(kind, point)
    assert study.road_corrections() == []


def test_a_one_way_from_a_junction_takes_the_road_that_heads_there(tmp_path):
    study = study_of(tmp_path, two_ways_round())
    assert [study.correct_road("one-way", at(0, 0), to=to).street for to in (at(0, 900), EAST)] == [
        "Long Way",
        "Short Street",
    ]
