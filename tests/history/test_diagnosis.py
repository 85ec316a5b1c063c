"""Why calls were late, on a history whose causes were planted."""

from datetime import datetime, timedelta

import pytest

from perds_core import InputError, Unit
from tests.towns import at, station, study_of, way

# The cause; metres east; the unit; processing, turnout and travel; and whether E1 is on another call.
PLANTED = [
    ("processing", 1000, "E1", 300, 60, 100, False),
    ("processing", 1000, "E1", 400, 200, 100, False),
    ("turnout", 1000, "E1", 60, 250, 100, False),
    ("busy", 1000, "E2", 60, 60, 400, True),
    ("wrong_unit", 1000, "E2", 60, 60, 400, False),
    ("slow_drive", 1000, "E1", 60, 60, 400, False),
    ("slow_drive", 2400, "E2", 60, 60, 300, False),  # only 20 s further than E1
    ("distance", 8000, "E2", 60, 60, 320, False),
    ("unknown", 1000, "E1", 60, None, 500, False),
    ("unknown", 30_000, "E2", 60, 60, 500, False),  # far from any road
    ("on time", 1000, "E1", 60, 60, 100, False),
]


def row(key, received, east, unit, processing, turnout, travel):
    seconds = [0, processing, processing + (turnout or 0), processing + (turnout or 0) + travel, 2400]
    stages = [str(received + timedelta(seconds=each)) for each in seconds]
    stages[2] = stages[2] if turnout else ""
    return ",".join([str(key), unit, *stages, *map(str, at(east, 0))])


@pytest.fixture
def street(tmp_path):
    """Traffic does 10 m a second, and the stations are 5 km apart."""
    study = study_of(tmp_path, [way((0, 0), (9000, 0))], [station("A", 0, 0, "fire"), station("B", 5000, 0, "fire")])
    study.set_fleet(units=[Unit("E1", "engine", "A"), Unit("E2", "engine", "B")])
    study.change_settings(processing_target_seconds=60, turnout_target_seconds=60, target_seconds=250)
    rows = ["id,unit,received,dispatched,en_route,on_scene,available,latitude,longitude"]
    for number, (_, *call, is_busy) in enumerate(PLANTED):
        received = datetime(2025, 1, 1 + number, 10)
        rows.append(row(number, received, *call))
        if is_busy:
            rows.append(row("earlier", received - timedelta(minutes=10), 500, "E1", 30, 30, 50))
    (tmp_path / "calls.csv").write_text("\n".join(rows))
    study.import_table("incidents", tmp_path / "calls.csv", type="fire")
    return study


def test_each_planted_cause_is_recovered(street):
    found = street.diagnose()
    assert found.calls["cause"].tolist() == [cause for cause, *_ in PLANTED[:-1]]
    assert (found.within_seconds, found.timed, sum(found.causes.values())) == (370, 12, 10)
    assert found.calls["expected_seconds"].iloc[[0, 7]].tolist() == pytest.approx([100, 300], abs=0.5)
    assert found.by("hour").iloc[0][["hour", "late", "processing"]].tolist() == ["10:00", 10, 2]
    won_back = {cure: gain * found.days / 365.25 for cure, gain in found.gains.items()}
    assert won_back == pytest.approx({"processing": 2, "turnout": 1, "nearest_unit": 1, "no_busy_units": 1})


def test_a_unit_that_is_off_duty_was_not_due(street):
    street.set_fleet(units=[Unit("E1", "engine", "A", "off 09:00-11:00"), Unit("E2", "engine", "B")])
    assert street.diagnose().calls["cause"].tolist()[3:5] == ["distance", "distance"]


def test_what_the_calls_cannot_tell_is_unknown(street):
    street.set_fleet(units=[])
    found = street.diagnose()
    assert (found.causes["unknown"], found.causes["distance"], found.causes["busy"]) == (6, 1, 0)
    assert found.gains["no_busy_units"] is None
    assert any("For 4 calls the cause is unknown" in note for note in found.notes)


def test_the_command(street, perds):
    said = perds("diagnose", street.path, "--within", "600", "--by", "station", "--json").json
    assert (said["late"], said["causes"]["processing"]) == (2, 1)
    assert [(each["station"], each["late"]) for each in said["by"]] == [("Station A", 1), ("Station B", 1)]
    assert perds("diagnose", street.path, "--within", "900", "--by", "hour", "--json").json["late"] == 0
    with pytest.raises(InputError, match="above zero"):
        street.diagnose(within_seconds=0)
