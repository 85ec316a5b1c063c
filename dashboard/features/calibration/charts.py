"""Charts of the model beside the service's own history."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart, plain
from perds_core import Calibration

_MOST_GROUPS = 30


def observed_beside_predicted(checks: pd.DataFrame, title: str, axis: str, scale: float) -> go.Figure:
    """Return a chart of one figure's checks, by group, with their intervals.

    Args:
        checks: Rows of `Validation.checks`.
        title: The chart's title.
        axis: The vertical axis's title.
        scale: What turns the figure into that axis's unit.
    """
    if len(checks) > _MOST_GROUPS:
        checks = checks.nlargest(_MOST_GROUPS, "count").sort_index()
        title += f": the {_MOST_GROUPS} busiest"
    groups = [plain(group or "overall") for group in checks["group"]]
    observed = scale * checks["observed"]
    low, high = (scale * checks["interval"].str[end].astype("float64") for end in (0, 1))
    traces = [
        go.Scatter(
            x=groups,
            y=observed,
            name="Observed, with its interval",
            mode="markers",
            marker={"color": palette.CHART_BLUE, "size": 8},
            error_y={"array": high - observed, "arrayminus": observed - low, "thickness": 1.2, "width": 3},
        ),
        go.Scatter(
            x=groups,
            y=scale * checks["predicted"],
            name="Predicted",
            mode="markers",
            marker={"color": palette.LATE, "size": 9, "symbol": "diamond"},
        ),
    ]
    return chart(title, "", axis, *traces, height=360, xaxis={"type": "category", "dtick": 1, "tickfont": {"size": 10}})


def observed_against_predicted(fit: Calibration) -> go.Figure:
    """Return a chart with a dot for each held-out trip, and the band in which eight in ten should lie.

    Args:
        fit: The calibration.
    """
    predicted, observed = (np.array(fit.sample[key]) / 60 for key in ("predicted_seconds", "observed_seconds"))
    top = 1.05 * max(np.quantile(observed, 0.995), predicted.max())
    line = np.array([0, top])
    assumed = fit.assumed_seconds / 60
    low, high = fit.model.timing().travel_time_multiplier([0.1, 0.9])
    band = {"mode": "lines", "line": {"color": "#7a8594", "dash": "dot", "width": 1}, "hoverinfo": "skip"}
    traces = [
        go.Scatter(
            x=predicted,
            y=observed,
            mode="markers",
            name="Held-out trips",
            marker={"color": palette.CHART_BLUE, "size": 4, "opacity": 0.45},
        ),
        go.Scatter(x=line, y=line, mode="lines", name="Perfect", line={"color": "#7a8594"}, hoverinfo="skip"),
        go.Scatter(
            x=[top, assumed, top],
            y=[assumed + (top - assumed) * low, assumed, assumed + (top - assumed) * high],
            name="8 in 10 expected between",
            **band,
        ),
    ]
    ranges: dict[str, Any] = {"xaxis_range": [0, 1.1 * predicted.max()], "yaxis_range": [0, top]}
    return chart("Observed against predicted", "Predicted minutes", "Observed minutes", *traces, height=400, **ranges)
