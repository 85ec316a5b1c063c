"""The models by name, and the interval round a forecast."""

import numpy as np
from scipy.special import nbdtrik

from perds_core.demand.forecasts import four_weeks
from perds_core.demand.forecasts.ensemble import MEMBERS, Ensemble, Model
from perds_core.domain.errors import InputError
from perds_core.support.arrays import Floats
from perds_core.support.text import listing, squash

MODELS = ("ensemble", "hour-of-week", "smoothing", "window", "frequency", "four-weeks")
_OTHER_NAMES = {
    "historical": "frequency",
    "historicalfrequency": "frequency",
    "slidingwindow": "window",
    "exponential": "smoothing",
    "exponentialsmoothing": "smoothing",
    "fourweek": "four-weeks",
}


def model_name(name: str) -> str:
    if found := ({squash(each): each for each in MODELS} | _OTHER_NAMES).get(squash(name)):
        return found
    raise InputError(f"'{name}' is not a forecast model. Use one of {listing(MODELS)}.")


def models(ensemble: Ensemble) -> dict[str, Model]:
    every: dict[str, Model] = {"ensemble": ensemble, "four-weeks": four_weeks.expected, **MEMBERS}
    return {name: every[name] for name in MODELS}


def interval(mean: Floats, dispersion: float) -> tuple[Floats, Floats]:
    """The 5th and 95th percentiles of a negative binomial. Counts are whole, so it holds 90% or more."""
    # Finding a percentile is slow, and means that agree to four figures share theirs.
    logs, back = np.unique(np.log(np.maximum(mean, 1e-3)).round(4), return_inverse=True)
    size = 1 / max(dispersion, 1e-6)
    chance = size / (size + np.exp(logs))
    low, high = (
        np.where(chance**size >= share, 0, np.ceil(nbdtrik(share, size, chance)))[back] for share in (0.05, 0.95)
    )
    return low, high
