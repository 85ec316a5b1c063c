"""Charts of a simulation."""

import numpy as np
import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart, mark_target
from perds_core import Results


def calls_reached(results: Results) -> go.Figure:
    """Return a chart of the share of calls reached by each minute.

    Args:
        results: The simulation's results.
    """
    seconds = np.sort(results.calls["response_seconds"].to_numpy())
    longest = max(float(results.calls["capped_seconds"].quantile(0.99)), 1.3 * results.within_seconds)
    grid = np.linspace(0, longest, 200)
    reached = 100 * np.searchsorted(seconds, grid, "right") / len(seconds)
    curve = go.Scatter(x=grid / 60, y=reached, line_color=palette.CHART_BLUE)
    return mark_target(
        chart("Calls reached", "Minutes from the call", "% of calls", curve), results.within_seconds / 60, "x"
    )
