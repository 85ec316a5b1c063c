"""What more stations or units would bring."""

import pandas as pd
import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart

_MEASURES = {"p-median": ("mean", 1 / 60, "Mean travel (min)"), "p-center": ("worst", 1 / 60, "Worst travel (min)")}


def benefit_chart(curve: pd.DataFrame, model: str) -> go.Figure:
    """Return a chart of what more stations or units would bring.

    Args:
        curve: The result of `Siting.curve`.
        model: The siting model's name.
    """
    column, scale, label = _MEASURES.get(model, ("share_within", 100, "Travel within the target (%)"))
    line = go.Scatter(x=curve["count"], y=scale * curve[column], mode="lines+markers", line_color=palette.CHART_BLUE)
    noun = "Units" if model == "expected-cover" else "Stations"
    return chart(f"The benefit of more {noun.lower()} (approximate)", noun, label, line, height=260)
