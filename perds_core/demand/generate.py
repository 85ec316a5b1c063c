"""Making up calls: a Poisson process over the week, with hotspots that keep their own hours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from perds_core.domain.points import Point
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Floats, Ints

HOURS_IN_WEEK = 168


def hour_of_week(times: pd.DatetimeIndex) -> Ints:
    """Return each time's hour of the week, from 0 at the start of Monday.

    Args:
        times: Times on the clock that counts.
    """
    return np.asarray(times.day_of_week * 24 + times.hour, np.int64)


def weekly(by_hour: Sequence[float], by_weekday: Sequence[float]) -> Floats:
    """Return a weight for each hour of the week, with a mean of 1.

    Args:
        by_hour: A weight for each hour of the day.
        by_weekday: A weight for each day, from Monday.
    """
    pattern = np.outer(by_weekday, by_hour).ravel()
    return np.asarray(pattern / pattern.mean())


@dataclass(frozen=True, eq=False)
class CallStream:
    """Calls at `per_day` on average, shaped by a weekly pattern and spread over places by their weights."""

    per_day: float
    pattern: Floats
    place_weights: Floats


def around(lonlat: Floats, weights: Floats, centre: Point, radius_m: float) -> Floats:
    """Return weights that fade like a bell curve away from a centre.

    Args:
        lonlat: (longitude, latitude) rows, in degrees.
        weights: Each place's own weight.
        centre: The (latitude, longitude) of the peak.
        radius_m: The curve's standard deviation.
    """
    return np.asarray(weights * np.exp(-0.5 * (great_circle_m(lonlat, lonlat_of([centre])) / radius_m) ** 2))


def draw(stream: CallStream, hours: pd.DatetimeIndex, random: np.random.Generator) -> tuple[Floats, Ints]:
    """Draw calls over some hours.

    Args:
        stream: Their rate, pattern and places.
        hours: The start of each hour, one after another.
        random: The source of chance.

    Returns:
        Each call's seconds after the first hour's start, and the row of its place.
    """
    counts = random.poisson(stream.per_day / 24 * stream.pattern[hour_of_week(hours)])
    hour = np.repeat(np.arange(len(hours)), counts)
    places = random.choice(len(stream.place_weights), len(hour), p=stream.place_weights / stream.place_weights.sum())
    return (hour + random.random(len(hour))) * 3600, places
