"""The user's units, date order and terms."""

import threading
from datetime import date

import pytest

from dashboard.wording.quantities import target
from perds_core import InputError, Settings
from perds_core.domain import keeping_conventions, local, use_conventions
from tests.towns import at


@pytest.mark.parametrize(
    ("timezone", "written"),
    [
        ("America/Los_Angeles", ["1.0 miles", "100 ft", "30 mph", "1.0 sq mi", "Mar 5, 2026", "Road work, schedule"]),
        ("US/Eastern", ["1.0 miles", "100 ft", "30 mph", "1.0 sq mi", "Mar 5, 2026", "Road work, schedule"]),
        ("Europe/London", ["1.0 miles", "30 m", "30 mph", "1.0 sq mi", "5 Mar 2026", "Roadworks, rota"]),
        ("America/Toronto", ["1.6 km", "30 m", "48.3 km/h", "2.6 km²", "2026-03-05", "Roadworks, roster"]),
        ("America/Santiago", ["1.6 km", "30 m", "48.3 km/h", "2.6 km²", "5 Mar 2026", "Roadworks, roster"]),
    ],
)
def test_they_follow_the_time_zone(timezone, written):
    own = Settings(timezone=timezone).conventions
    measures = [own.far(1609.344), own.near(30.48), own.speed(48.28032), own.area(2.58999)]
    assert [*measures, own.day(date(2026, 3, 5)), own.words("Roadworks, roster")] == written


def test_a_command_speaks_them_and_its_json_stays_in_metres(town, perds):
    ends = ["--from", "{},{}".format(*at(0, 0)), "--to", "{},{}".format(*at(2000, 0))]
    perds("settings", town.path, "display.distance=miles")
    assert perds("route", town.path, *ends, "--json").json["routes"][0]["metres"] == pytest.approx(2000, abs=5)
    assert "3:20, 1.2 miles" in perds("route", town.path, *ends).out
    with pytest.raises(InputError, match=r"display\.distance"):
        town.change_settings(display={"distance": "leagues"})


def test_one_visitors_do_not_reach_anothers_thread():
    use_conventions(Settings(timezone="America/Chicago").conventions)
    seen = []
    for work in (lambda: seen.append(local().unit), keeping_conventions(lambda: seen.append(local().unit))):
        thread = threading.Thread(target=work)
        thread.start()
        thread.join()
    assert seen == ["km", "miles"]


def test_a_target_is_written_exactly():
    assert [target(each) for each in (45, 60, 65, 245.5, 390, 480)] == [
        "45 seconds",
        "1 minute",
        "1:05",
        "4:05.5",
        "6:30",
        "8 minutes",
    ]
