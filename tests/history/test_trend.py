"""Whether the share on time has changed lately."""

import numpy as np
import pandas as pd
import pytest

from perds_core.history.trend import trend_of


def trend(shares_by_day, random):
    local = pd.Series(pd.date_range("2024-01-01", periods=len(shares_by_day)).repeat(50))
    is_on_time = random.random(len(local)) < np.repeat(shares_by_day, 50)
    return trend_of(local, np.where(is_on_time, 100.0, 900.0), 480)


def test_a_planted_fall_is_clear():
    found = trend([0.9] * 60 + [0.7] * 30, np.random.default_rng(0))
    assert (found.days, found.is_clear) == (30, True)
    assert (found.before, found.lately) == pytest.approx((0.9, 0.7), abs=0.03)


def test_good_and_bad_days_alone_pass_for_a_trend_about_one_time_in_twenty():
    random = np.random.default_rng(1)
    false_alarms = sum(trend(random.uniform(0.5, 1, 45), random).is_clear for _ in range(300))
    assert 4 <= false_alarms <= 26


def test_thirteen_days_are_too_few():
    assert trend([0.9] * 13, np.random.default_rng(0)) is None


def test_a_few_fires_a_day_and_then_every_call_are_not_compared():
    local = pd.Series(pd.date_range("2024-01-01", periods=90).repeat([2] * 60 + [100] * 30))
    assert trend_of(local, np.where(local.index < 120, 100.0, 900.0), 480) is None
