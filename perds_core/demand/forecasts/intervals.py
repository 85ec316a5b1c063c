"""The interval round a forecast."""

import numpy as np
from scipy.special import nbdtrik

from perds_core.support.arrays import Floats


def forecast_interval(mean: Floats, dispersion: float) -> tuple[Floats, Floats]:
    """Return the 5th and 95th percentiles of a negative binomial. Counts are whole, so they hold 90% or more.

    Args:
        mean: The calls expected.
        dispersion: How much more than Poisson they vary: variance = mean + this × mean².
    """
    # Finding a percentile is slow, and means that agree to four figures share theirs.
    logs, position = np.unique(np.log(np.maximum(mean, 1e-3)).round(4), return_inverse=True)
    size = 1 / max(dispersion, 1e-6)
    chance = size / (size + np.exp(logs))

    def percentile(share: float) -> Floats:
        none_is_enough = chance**size >= share
        return np.asarray(np.where(none_is_enough, 0, np.ceil(nbdtrik(share, size, chance)))[position])

    return percentile(0.05), percentile(0.95)
