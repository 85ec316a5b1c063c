"""Which days a history covers, so that missing data is not taken for a quiet spell."""

import numpy as np
import pandas as pd

from perds_core.support.arrays import Bools

_TOO_MANY_TO_MISS = 15
"""Chance does not leave a spell empty when this many calls were due in it."""


def _spells(counts: "pd.Series[int]", broken: Bools) -> pd.DatetimeIndex:
    """Every day of each unbroken spell. A few stray calls are not a spell."""
    spells = [own for _, own in counts.groupby(np.append(0, np.cumsum(broken)))]
    ample = [own for own in spells if own.sum() >= min(0.005 * counts.sum(), 20)] or spells
    return pd.DatetimeIndex(np.concatenate([pd.date_range(own.index[0], own.index[-1]) for own in ample]))


def covered_days(local: "pd.Series[pd.Timestamp]") -> pd.DatetimeIndex:
    """Return the days that a history covers.

    A gap is missing data if it lasts over a week, or if the service is too busy to have had no call in it.

    Args:
        local: Each call's time on the study's clock.
    """
    counts = local.dt.normalize().value_counts().sort_index()
    gaps = pd.DatetimeIndex(counts.index)[1:] - pd.DatetimeIndex(counts.index)[:-1]
    longest = max(pd.Timedelta(days=7), 10 * pd.Series(gaps).median()) if len(gaps) else pd.Timedelta(0)
    days = _spells(counts, np.asarray(gaps > longest))

    daily = counts.reindex(days, fill_value=0)
    # By weekday, so that a service which closes at weekends keeps its empty days.
    alike = daily.groupby(days.day_of_week)
    busy_day = daily[daily > 0].median()
    due = alike.transform("median").where(alike.transform("size") >= 3, busy_day if busy_day >= 5 else 0)
    called = daily > 0
    missed = due.where(~called, 0).cumsum()[called].diff().iloc[1:].to_numpy()
    calendar_gaps = days[called][1:] - days[called][:-1]
    return _spells(daily[called], np.asarray((missed >= _TOO_MANY_TO_MISS) | (calendar_gaps > longest)))


def part_days(local: "pd.Series[pd.Timestamp]", days: pd.DatetimeIndex) -> dict[pd.Timestamp, tuple[float, float]]:
    """Return the days on which the record plainly starts late or stops early, with the hours between which it runs.

    Args:
        local: Each call's time on the study's clock.
        days: From `covered_days`.
    """
    day = local.dt.normalize()
    hour = (local - day) / pd.Timedelta(hours=1)
    one_day = pd.Timedelta(days=1)
    parts = {}
    for edge in days[~(days - one_day).isin(days) | ~(days + one_day).isin(days)]:
        own = hour[day == edge]
        late = edge - one_day not in days and (hour < own.min()).sum() / len(days) >= _TOO_MANY_TO_MISS / 2
        early = edge + one_day not in days and (hour > own.max()).sum() / len(days) >= _TOO_MANY_TO_MISS / 2
        if late or early:
            parts[edge] = (own.min() if late else 0.0, own.max() if early else 24.0)
    return parts
