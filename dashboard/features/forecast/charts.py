"""Charts of a backtest."""

import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart
from perds_core import Backtest, YearlyVolume


def totals_chart(found: Backtest) -> go.Figure:
    """Return a chart of the calls in each window, beside the ensemble's forecast.

    Args:
        found: The backtest.
    """
    times = found.windows["time"].dt.tz_localize(None)
    return chart(
        "Calls in each window",
        "",
        "Calls",
        go.Scatter(x=times, y=found.windows["observed"], name="Observed", mode="markers", marker_color=palette.INK),
        go.Scatter(x=times, y=found.windows["expected"], name="Blend", mode="lines", line_color=palette.CHART_BLUE),
    )


def weights_chart(found: Backtest) -> go.Figure:
    """Return a chart of each model's weight in the ensemble, window by window.

    Args:
        found: The backtest.
    """
    times = found.windows["time"].dt.tz_localize(None)
    traces = [
        go.Scatter(
            x=times, y=100 * weight, name=str(name).capitalize(), stackgroup="all", mode="lines", line_color=colour
        )
        for (name, weight), colour in zip(found.weights.items(), palette.DISTINCT, strict=False)
    ]
    return chart(
        "Each model's part in the blend",
        "",
        "%",
        *traces,
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )


def volume_chart(volume: YearlyVolume) -> go.Figure:
    """Return the calls in past years, and the projection with its interval.

    Args:
        volume: The projection.
    """
    past = volume.past
    future = volume.future
    traces = [
        go.Scatter(x=past["year"], y=past["calls"], name="Calls", mode="lines+markers", line_color=palette.CALLS),
        go.Scatter(
            x=future["year"], y=future["projected"], name="Projected", mode="lines", line_color=palette.CHART_BLUE
        ),
    ]
    edge = {"color": palette.CHART_BLUE, "dash": "dot", "width": 1}
    traces += [
        go.Scatter(x=future["year"], y=future[key], name=f"95%, {key}", mode="lines", line=edge)
        for key in ("low", "high")
    ]
    return chart("Calls a year", "", "Calls", *traces, yaxis_rangemode="tozero")
