import pytest
from hypothesis import given
from hypothesis import strategies as st

from perds_core.network.rules import Road, classify_way
from perds_core.network.speeds import parse_maxspeed


def tags(text):
    return dict(pair.split("=") for pair in f"highway={text}".split())


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        *[(text, 50) for text in ("50", " 50 ", "50 km/h", "50kmh", "50 KPH", "50.0", "DE:urban", "signals;50")],
        *[(text, 48.28) for text in ("30 mph", "30 MPH", "30mph", "30;40 mph", "GB:zone30", "UK:nsl_restricted")],
        *[(text, 30) for text in ("50;30", "50|30|50", "DE:zone30", "DE:zone:30", "FR:30")],
        ("7,5", 7.5),
        ("10 knots", 18.52),
        ("none", 130),
        ("walk", 7),
        ("GB:nsl_single", 96.56),
        ("GB:nsl_dual", 112.65),
        ("GB:motorway", 112.65),
        ("RU:urban", 60),
        ("DE:rural", 100),
        ("BE-VLG:rural", 70),
    ],
)
def test_maxspeed_spellings(text, kmh):
    assert parse_maxspeed(text) == pytest.approx(kmh, abs=0.01)


@pytest.mark.parametrize("text", ["", "0", "-30", "signals", "variable", "fast", "5000", "nan", "inf", "XX:"])
def test_text_with_no_speed(text):
    assert parse_maxspeed(text) is None


@given(st.text() | st.text("0123456789 .,;|:mphkzone-", max_size=14))
def test_any_text_gives_a_drivable_speed_or_none(text):
    speed = parse_maxspeed(text)
    assert speed is None or 1 <= speed <= 200


@pytest.mark.parametrize(
    "text",
    [
        "service",
        "service service=driveway",
        "service service=emergency_access access=no",
        "residential access=private",
        "residential access=no emergency=yes",
        "residential motor_vehicle=no emergency=designated",
        "residential access=no psv=yes",
        "service access=no bus=designated",
        "residential access=no motor_vehicle=yes",
        "busway access=no",
        "secondary access=no bus:lanes=|designated",
        "pedestrian emergency=yes",
        "track motor_vehicle=yes",
    ],
)
def test_usable_ways(text):
    assert isinstance(classify_way(tags(text)), Road)


@pytest.mark.parametrize(
    "text",
    [
        *("footway", "steps emergency=yes", "cycleway", "path", "pedestrian", "track", "construction", "proposed"),
        *("raceway", "bus_stop", "residential access=no", "residential motor_vehicle=no", "primary vehicle=no"),
        *("residential emergency=no", "service area=yes", "motorway oneway=reversible"),
    ],
)
def test_ways_left_out(text):
    assert isinstance(classify_way(tags(text)), str)


@pytest.mark.parametrize(
    ("text", "directions"),
    [
        ("residential", (True, True)),
        *[(f"residential oneway={word}", (True, False)) for word in ("yes", "true", "1", "Yes")],
        ("residential oneway=-1", (False, True)),
        ("residential junction=roundabout", (True, False)),
        ("residential junction=circular", (True, False)),
        ("motorway", (True, False)),
        ("residential oneway:motor_vehicle=yes", (True, False)),
        ("motorway oneway=no", (True, True)),
        ("residential oneway=yes oneway:emergency=no", (True, True)),
        ("residential oneway:emergency=yes", (True, False)),
        ("residential oneway=yes oneway:bus=no", (True, True)),
        ("residential oneway=yes busway=opposite_lane", (True, True)),
        ("residential oneway=yes oneway:bicycle=no", (True, False)),
    ],
)
def test_directions(text, directions):
    road = classify_way(tags(text))
    assert (road.forward, road.backward) == directions


def test_each_direction_has_its_own_limit():
    road = classify_way(tags("primary maxspeed=50 maxspeed:backward=30"))
    assert (road.forward_kmh, road.backward_kmh) == (50, 30)
    assert [classify_way(tags(f"{kind} maxspeed=none")).forward_kmh for kind in ("motorway", "residential")] == [
        130,
        None,
    ]
    assert classify_way(tags("primary source:maxspeed=DE:rural")).forward_kmh == 100
