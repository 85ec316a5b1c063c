"""What a forecast model is."""

from abc import ABC, abstractmethod

import numpy as np

from perds_core.demand.past import PastCalls
from perds_core.domain.errors import InputError
from perds_core.domain.registry import Extension
from perds_core.support.arrays import Floats


class ForecastModel(Extension, ABC):
    """Says how many calls to expect in each cell.

    A model is an instance of a subclass that has a `name` and a `label`. One object serves every study, so it must keep
    no state between forecasts.
    """

    @abstractmethod
    def expected(self, past: PastCalls, window: Floats) -> Floats:
        """Return the calls expected in each of `past.grid`'s cells. Each must be above zero.

        Args:
            past: The calls so far.
            window: The hours to forecast: how long is spent in each hour of the week.
        """


def checked_forecast(model: ForecastModel, past: PastCalls, window: Floats) -> Floats:
    """Return a model's forecast, having checked that it can be scored.

    Args:
        model: The model.
        past: The calls so far.
        window: The hours to forecast: how long is spent in each hour of the week.

    Raises:
        InputError: If it is not a number above zero for each cell.
    """
    expected = np.asarray(model.expected(past, window), np.float64)
    if expected.shape != (len(past.grid),) or not (np.isfinite(expected) & (expected > 0)).all():
        raise InputError(
            f"The model '{model.name}' must give a number above zero for each of {len(past.grid):,} cells."
        )
    return expected
