from datetime import datetime

import pytest

from perds_core import InputError, Unit
from perds_core.domain.rosters import read_roster, read_turnouts


@pytest.mark.parametrize(
    ("text", "hours", "on", "off"),
    [
        ("07:00-19:00", 84, "2026-01-05 07:00", "2026-01-05 19:00"),
        ("mon-fri 08:00-18:00; break 12:00-12:30", 47.5, "2026-01-09 12:30", "2026-01-09 12:29"),
        ("Fri, Sat 22:00 to 06:00", 16, "2026-01-11 05:59", "2026-01-09 05:00"),
        ("weekdays 06-10 15-19; sun", 64, "2026-01-11 23:59", "2026-01-06 12:00"),
        ("off 22:00-06:00", 112, "2026-01-05 06:00", "2026-01-05 03:00"),
        ("nov-feb", 168 * 120 / 365, "2026-02-28 23:59", "2026-03-01 00:00"),
        ("mon 08:00-08:00", 24, "2026-01-06 07:59", "2026-01-05 07:59"),
    ],
)
def test_a_roster(text, hours, on, off):
    roster = read_roster(text)
    assert roster.hours_a_week == pytest.approx(hours)
    assert [roster.is_on(datetime.fromisoformat(each)) for each in (on, off)] == [True, False]


@pytest.mark.parametrize(
    ("details", "message"),
    [
        ({"shift": "nights"}, "'nights' is not hours, days or months"),
        ({"shift": "09:00-10:00; off 08:00-11:00"}, "no time on duty"),
        ({"turnout": "slow"}, "not a turnout"),
        ({"muster_chance": 0}, "chance of mustering"),
        ({"crew": 2.5}, "whole number"),
    ],
)
def test_a_unit_that_could_never_work_is_refused(details, message):
    with pytest.raises(InputError, match=f"Unit 'E1'.*{message}"):
        Unit("E1", "fire", "A", **details)


def test_a_turnout_by_time_of_day():
    seconds = read_turnouts("240; mon-fri 07:00-18:00 420")
    assert seconds[[6, 7, 17, 18, 5 * 24 + 9]].tolist() == [240, 420, 420, 240, 240]
