"""A library user's own forecast model."""

import numpy as np
import pytest

from perds_core import ForecastModel, InputError


class Flat(ForecastModel):
    name = "flat"
    label = "The same everywhere"

    def __init__(self, calls_an_hour):
        self.calls_an_hour = calls_an_hour

    def expected(self, past, window):
        return np.full(len(past.grid), self.calls_an_hour * window.sum() / len(past.grid))


def test_an_own_model_gives_the_forecast(demo):
    found = demo.forecast(hours=5, resolution=7, model=Flat(3))
    assert found.model == "flat"
    assert found.expected == pytest.approx(15)
    assert found.cells["expected"].nunique() == 1


def test_a_forecast_that_cannot_be_scored_is_refused(demo):
    with pytest.raises(InputError, match="'flat' must give a number above zero"):
        demo.forecast(resolution=7, model=Flat(0))
