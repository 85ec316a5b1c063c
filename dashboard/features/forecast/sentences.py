"""A forecast, and the track record of the models."""

import pandas as pd

from dashboard.wording.quantities import rounded
from perds_core import Backtest, Forecast, YearlyVolume
from perds_core.demand import FORECAST_MODELS
from perds_core.domain import local
from perds_core.support import count_of


def forecast_sentence(found: Forecast) -> str:
    """Return how many calls to expect, with the interval.

    Args:
        found: The forecast.
    """
    number = f"{found.expected:,.0f}" if found.expected >= 10 else f"{found.expected:.1f}"
    span = "hour" if found.hours == 1 else f"{found.hours:g} hours"
    return (
        f"About {number} calls in the {span} from {local().moment(found.start)} (90% interval "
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
        f"Over the last {count_of(len(found.windows), 'window')} of {found.hours} h, the blend's error was "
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
            "Error (lower is better)": scores["deviance_per_call"].round(3),
            "Calls in top 5% of area (%)": (100 * scores["share_caught"]).round(1),
            "Cells in interval (%)": (100 * scores["cells_in_interval"]).round(1),
            "Totals in interval (%)": (100 * scores["totals_in_interval"]).round(1),
        }
    )


def volume_lines(volume: YearlyVolume) -> list[str]:
    """Return the trend in yearly calls, and how well it has done.

    Args:
        volume: The projection.
    """
    last = volume.future.iloc[-1]
    low, high = volume.percent_interval
    tested = volume.past.dropna(subset="projected")
    held = tested["calls"].between(tested["low"], tested["high"]).sum()
    doubt = " That is no clear trend." if low < 0 < high else ""
    return [
        f"Calls have changed by {volume.percent_a_year:+.1f}% a year ({low:+.1f} to {high:+.1f}).{doubt} At that rate, "
        f"{last['year']:.0f} has {rounded(last['projected'], 'calls')} ({rounded(last['low'], 'calls')} to "
        f"{rounded(last['high'], 'calls')}).",
        f"Tried a year ahead on {len(tested)} past years, it was out by {volume.error:.1%} on average, against "
        f"{volume.error_of_no_change:.1%} for assuming no change. Its 95% interval held in {held} of them.",
    ]


def volume_table(volume: YearlyVolume) -> pd.DataFrame:
    """Return each past and coming year's calls.

    Args:
        volume: The projection.
    """
    table = pd.concat([volume.past, volume.future]).round().astype({"year": "str"})
    return table.rename(columns=str.capitalize)
