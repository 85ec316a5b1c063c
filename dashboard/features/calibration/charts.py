"""A chart of the model beside the service's own history."""

import pandas as pd
import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart, plain

_MOST_GROUPS = 30


def observed_beside_predicted(checks: pd.DataFrame, title: str, axis: str, scale: float) -> go.Figure:
    """Draw checks of one figure, by group, with their intervals. `scale` turns the figure into the axis's unit."""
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
