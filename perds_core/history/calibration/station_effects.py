"""The seconds that a station adds to every run, as a wrong address or a slow exit does."""

import numpy as np
import pandas as pd

from perds_core.history.calibration.fitting import folds_of, is_a_gain, predict
from perds_core.routing.travel_model import TravelModel

_FEWEST_TRIPS = 8
_LEAST_SECONDS = 5
_MEDIAN_ERROR_PER_MAD = 1.4826 * 1.2533
"""For a normal sample, a median's standard error is this × the median absolute deviation ÷ √n."""


def _estimated(stations: "pd.Series[str]", errors: "pd.Series[float]") -> "pd.Series[float]":
    """Each station's median error, drawn towards zero by as much as chance could explain it."""
    own = errors[stations != ""].groupby(stations)
    median = own.median()
    count = own.size()
    usual_deviation = (errors - stations.map(median)).abs().median()
    standard_error = _MEDIAN_ERROR_PER_MAD * usual_deviation / np.sqrt(count)
    effect = median * (1 - standard_error**2 / median**2).clip(lower=0)
    return pd.Series(effect[(count >= _FEWEST_TRIPS) & (effect.abs() >= _LEAST_SECONDS)])


def select_station_effects(model: TravelModel, trips: pd.DataFrame) -> dict[str, float]:
    """Return the seconds to add for each station whose effect predicts days that it has not seen.

    Args:
        model: A fit with no such effects.
        trips: With the `station` that each started from, or a blank.
    """
    stations = trips["station"]
    if stations[stations != ""].nunique() < 2:  # one station's effect is the start-up
        return {}
    errors = trips["seconds"] - predict(model, trips)
    gain = pd.Series(0.0, trips.index)
    for unseen in folds_of(trips):
        effect = stations[unseen].map(_estimated(stations[~unseen], errors[~unseen])).astype("float64").fillna(0)
        gain[unseen] = errors[unseen].abs() - (errors[unseen] - effect).abs()
    if not is_a_gain(np.asarray(gain, np.float64), 0.001 * errors.abs().mean()):
        return {}
    helps = gain.groupby(stations).sum() > 0
    return {str(key): round(seconds, 1) for key, seconds in _estimated(stations, errors).items() if helps[str(key)]}
