"""Forecast models. To add one, write its file here, and add it to `FORECAST_MODELS`."""

from perds_core.demand.forecasts.ensemble import Ensemble
from perds_core.demand.forecasts.four_weeks import FourWeekRule
from perds_core.demand.forecasts.frequency import HistoricalFrequency
from perds_core.demand.forecasts.hour_of_week import HourOfWeek
from perds_core.demand.forecasts.model import ForecastModel
from perds_core.demand.forecasts.sliding_window import SlidingWindow
from perds_core.demand.forecasts.smoothing import ExponentialSmoothing
from perds_core.domain.registry import Registry

FORECAST_MODELS: Registry[ForecastModel] = Registry(
    ForecastModel,
    "forecast model",
    [
        Ensemble(),
        HourOfWeek(),
        ExponentialSmoothing(),
        SlidingWindow(),
        HistoricalFrequency(),
        FourWeekRule(),
    ],
)
