"""A unit's usual hours, going by when it was sent to calls."""

import numpy as np
import pandas as pd
from scipy.special import xlogy

from perds_core.domain.rosters import DAY_NAMES

_LEAST_LOG_ODDS = 9
"""Of the some 400 rests that are tried, chance seldom favours one by so much."""
_TOO_MANY_FOR_A_DAY = 6
_SHORTEST_REST_HOURS = 4
_STRAY_SHARE = 0.08
"""A spell counts as empty with this share of the calls that were due, as from overtime."""


def usual_roster(own: "pd.Series[pd.Timestamp]", everyones: "pd.Series[pd.Timestamp]") -> tuple[str, str]:
    """Return a unit's roster, blank for all hours, and the evidence.

    Args:
        own: When it was sent, on the study's clock.
        everyones: When any unit was, which shows when calls are due.
    """
    start, hours = _duty_hours(*(np.bincount(times.dt.hour, minlength=24) for times in (own, everyones)))
    # A shift belongs to the day on which it starts.
    counts, all_counts = (
        np.bincount((times - pd.Timedelta(hours=start)).dt.day_of_week, minlength=7) for times in (own, everyones)
    )
    worked = counts > 0
    due = all_counts * counts.sum() / all_counts[worked].sum()
    is_off = (counts <= _STRAY_SHARE * due) & (due >= _TOO_MANY_FOR_A_DAY)
    days = ",".join(DAY_NAMES[day][:3] for day in np.flatnonzero(~is_off)) if is_off.any() else ""
    span = f"{start:02}:00-{(start + hours) % 24:02}:00" if hours < 24 else ""
    if not (days or span):
        return "", f"its {len(own):,} calls leave no gap that chance would not"
    inside = ((own.dt.hour - start) % 24 < hours) & ~is_off[(own - pd.Timedelta(hours=start)).dt.day_of_week]
    return f"{days} {span}".strip(), f"{inside.mean():.0%} of its {len(own):,} calls came then"


def _duty_hours(counts: np.ndarray, all_counts: np.ndarray) -> tuple[int, int]:
    """The hour at which it starts, and for how many it works: all but the rest that best explains its calls."""
    best = (0.0, 0, 24)
    for first in range(24):
        for length in range(_SHORTEST_REST_HOURS, 21):
            rest = (first + np.arange(length)) % 24
            share = all_counts[rest].sum() / all_counts.sum()
            seen = counts[rest].sum()
            on_duty = counts.sum() - seen
            if 0 < share < 1 and seen <= _STRAY_SHARE * on_duty * share / (1 - share):
                # The log of how much likelier its calls are with that rest than with none.
                gain = xlogy(on_duty, on_duty / counts.sum() / (1 - share)) + xlogy(seen, seen / counts.sum() / share)
                best = max(best, (gain, (first + length) % 24, 24 - length))
    return best[1:] if best[0] >= _LEAST_LOG_ODDS else (0, 24)
