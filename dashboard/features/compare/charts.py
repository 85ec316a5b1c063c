"""Charts of a comparison."""

import plotly.graph_objects as go

from dashboard.features.compare.sentences import FIGURES
from dashboard.maps import palette
from dashboard.ui.chart_style import chart, plain
from perds_core import Comparison


def runs_chart(found: Comparison, figure: str) -> go.Figure:
    """Return a box for each variant, with a dot for each of its runs.

    Args:
        found: The comparison.
        figure: A key of `FIGURES`.
    """
    runs = found.runs()
    scale, unit = (100, "%") if figure == "share_within" else (1 / 60, "Minutes")
    traces = [
        go.Box(
            y=(scale * own[figure]).tolist(),
            name=plain(name),
            marker_color=palette.CHART_BLUE,
            boxpoints="all",
            pointpos=0,
            marker_size=3,
        )
        for name, own in runs.groupby("variant", sort=False)
    ]
    return chart(f"{FIGURES[figure][0]}, run by run", "", unit, *traces, showlegend=False, xaxis_type="category")
