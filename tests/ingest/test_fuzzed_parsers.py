"""Whatever is typed, each parser gives a sound value or a plain error. Speeds are in `network/test_rules.py`."""

import csv
import math
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from perds_core import PerdsError, Scenario
from perds_core.domain.points import parse_point
from perds_core.domain.rosters import shift_minutes
from perds_core.ingest.tables.table import parse_numbers
from perds_core.ingest.tables.timestamps import parse_timestamps
from perds_core.scenario.value import KINDS
from tests.towns import RIVER_TOWN, at, station, study_of, typed


def pieced(*pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2) | st.integers(0, 10**5).map(str), max_size=9).map(
        "".join
    )


TIMES = pieced(
    "2026", "03", "31", "9999", "0000", "-", "/", ".", " ", "T", ":", "Z", "+05:30", "PM", "Mar", "24:00", "²", "٣"
)
NUMBERS = pieced("-", "−", ".", ",", " ", ";", "e", "1e999", "nan", "inf", "(", ")", "°", "_")


@given(st.lists(TIMES, min_size=1, max_size=4), st.booleans())
@settings(max_examples=400)
def test_times(cells, bare_clock):
    stamps = parse_timestamps(pd.Series([cell.strip() for cell in cells], dtype="str"), bare_clock=bare_clock)
    assert len(stamps.clock) == len(cells)
    assert not (np.isinf(stamps.days(True)) | (stamps.clock < 0) | (stamps.clock > 2 * 86_400)).any()


@given(
    st.datetimes(datetime(1975, 1, 1), datetime(2060, 1, 1)),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%d.%m.%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S"]),
)
def test_a_written_time_reads_back(moment, style):
    stamps = parse_timestamps(pd.Series([moment.strftime(style)], dtype="str"))
    assert stamps.days(True)[0] * 86_400 + stamps.clock[0] == moment.replace(microsecond=0, tzinfo=UTC).timestamp()


@given(NUMBERS)
@settings(max_examples=400)
def test_points_numbers_and_shifts(text):
    with suppress(PerdsError):
        latitude, longitude = parse_point(text)
        assert abs(latitude) <= 90 and abs(longitude) <= 180
    with suppress(PerdsError):
        assert all(0 <= minute < 1440 for minute in shift_minutes(text) or ())
    assert not math.isinf(parse_numbers(pd.Series([text], dtype="str"))[0])


@pytest.fixture(scope="module")
def shared_town(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("fuzz"), RIVER_TOWN, [station("A", 0, 0)])


_HERE = list(at(0, 500))
_THERE = list(at(2000, 1000))
VALUES = st.sampled_from(
    [
        *map(str, (_HERE, _THERE, [_HERE, _THERE], [_HERE] * 3, [_HERE, _THERE, [0, 10.1]], [], 0, -1, 1.5, 1e308)),
        *(
            '"West Bridge"',
            '"A"',
            '""',
            '"07:00-09:00"',
            '"mon-fri"',
            '"north"',
            '"\\u0000"',
            "nan",
            "inf",
            "true",
            "{}",
        ),
        *("2026-03-01", "0001-01-01T00:00:00", "9999-12-31T23:59:59-12:00", "08:00:00"),
    ]
)
TABLES = st.sampled_from(list(KINDS)).flatmap(
    lambda kind: st.dictionaries(st.sampled_from(list(KINDS[kind].model_fields)), VALUES, max_size=3).map(
        lambda fields: f"[[{kind}]]\n" + "".join(f"{key} = {value}\n" for key, value in fields.items())
    )
)
ODD_CLOSURES = st.dictionaries(st.sampled_from(["start", "end", "hours", "weekdays", "name"]), VALUES, max_size=2).map(
    lambda fields: (
        '[[closure]]\nstreet = "West Bridge"\n' + "".join(f"{key} = {value}\n" for key, value in fields.items())
    )
)


@given(st.lists(TABLES | ODD_CLOSURES, min_size=1, max_size=2).map("".join) | st.text())
@settings(max_examples=1000)
def test_scenarios(shared_town, text):
    with suppress(PerdsError):
        scenario = Scenario.from_toml(text)
        assert Scenario.from_toml(scenario.to_toml()).changes == scenario.changes
        assert 0 <= shared_town.coverage(scenario=scenario, at=datetime(2026, 3, 2, 8)).mean_seconds <= 3600
        assert (shared_town.roadworks(scenario).eval("end > start")).all()


_WORDS = ["U", "I", "AMBULANCE", "FIRE*2+POLICE", "FIRE=0.5", "AVAILABLE", "HIGH", "OPEN", "West Bridge", "A", ""]
ARGUMENTS = st.sampled_from([*_WORDS, typed(0, 0), typed(2000, 0), "0", "1", "-1", "1e308", "nan"])
GOOD_LINES = [
    ["REGISTER_UNIT", "U", "AMBULANCE", "AVAILABLE", typed(0, 0)],
    ["REPORT_INCIDENT", "I", typed(500, 1000), "HIGH", "AMBULANCE", "60"],
    ["UPDATE_EDGE", typed(0, 0), typed(2000, 0), "2", "200", "1", "OPEN"],
    ["SET_UNIT_STATUS", "U", "UNAVAILABLE"],
    ["CLOSE_ROAD", "West Bridge", ""],
    ["RESOLVE_INCIDENT", "I"],
    ["PREPOSITION", "60"],
]


@st.composite
def script_lines(draw):
    line = [draw(st.sampled_from(["2026-01-01T08:00:00Z", "2026-01-01T08:01:00Z"])), *draw(st.sampled_from(GOOD_LINES))]
    if draw(st.booleans()):
        position = draw(st.integers(0, len(line) - 1))
        line[position] = draw(ARGUMENTS | TIMES | st.sampled_from(["0001-01-01", "9999-12-31T23:59:59"]))
    return line + [""] * (8 - len(line))


@given(st.lists(script_lines(), min_size=1, max_size=4))
@settings(max_examples=300)
def test_scripts(shared_town, lines):
    with (path := shared_town.path.with_name("script.csv")).open("w", newline="", encoding="utf-8") as file:
        first = ["2026-01-01T07:00:00Z", "REGISTER_UNIT", "V", *GOOD_LINES[0][2:], "", ""]
        csv.writer(file).writerows([["time", "command", *(f"arg{number}" for number in range(1, 7))], first, *lines])
    with suppress(PerdsError):
        assert not (shared_town.run_script(path).dispatches()["travel_seconds"] < 0).any()
