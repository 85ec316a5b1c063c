"""A forecast, and the track record of the models."""

import pandas as pd

from perds_core import Backtest, Forecast
from perds_core.demand import FORECAST_MODELS
from perds_core.support import count_of


def forecast_sentence(found: Forecast) -> str:
    """Return how many calls to expect, with the interval.

    Args:
        found: The forecast.
    """
    number = f"{found.expected:,.0f}" if found.expected >= 10 else f"{found.expected:.1f}"
    span = "hour" if found.hours == 1 else f"{found.hours:g} hours"
    return (
        f"About {number} calls in the {span} from {found.start:%a %d %b %Y, %H:%M} (90% interval "
        f"{found.low:,.0f} to {found.high:,.0f})."
    )


def backtest_sentence(found: Backtest) -> str:
    """Return how the ensemble did against two simple rules.

    Args:
        found: The backtest.
    """
    scores = found.scores["deviance_per_call"]

    def against(model: str) -> str:
        change = scores["ensemble"] / scores[model] - 1
        return f"{abs(change):.1%} {'lower' if change < 0 else 'higher'}"

    return (
        f"Over the last {count_of(len(found.windows), 'window')} of {found.hours} h, the ensemble's error "
        "(deviance) was "
        f"{against('four-weeks')} than the four-week rule's, and {against('frequency')} than historical frequency's."
    )


def backtest_table(found: Backtest) -> pd.DataFrame:
    """Return each model's scores.

    Args:
        found: The backtest.
    """
    scores = found.scores
    return pd.DataFrame(
        {
            "Model": scores.index.map(FORECAST_MODELS.labels()),
            "Deviance per call": scores["deviance_per_call"].round(3),
            "Calls in top 5% of area (%)": (100 * scores["share_caught"]).round(1),
            "Cells in interval (%)": (100 * scores["cells_in_interval"]).round(1),
            "Totals in interval (%)": (100 * scores["totals_in_interval"]).round(1),
        }
    )
