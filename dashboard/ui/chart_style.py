"""What every chart shares."""

from html import escape
from typing import Any

import plotly.graph_objects as go


def plain(text: object) -> str:
    """Return a user's text made safe for a chart. Plotly reads some HTML in labels, and `%{…}` in hover text.

    Args:
        text: The text.
    """
    return escape(str(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def chart(title: str, x_title: str, y_title: str, *traces: Any, height: int = 330, **layout: Any) -> go.Figure:
    """Return a chart in the dashboard's style.

    Args:
        title: Its title.
        x_title: The horizontal axis's title.
        y_title: The vertical axis's.
        *traces: What to draw.
        height: In pixels.
        **layout: More of Plotly's layout.
    """
    figure = go.Figure(list(traces))
    figure.update_layout(
        title={"text": plain(title), "font": {"size": 15}},
        xaxis_title=plain(x_title),
        yaxis_title=plain(y_title),
        height=height,
        margin={"l": 10, "r": 10, "t": 62, "b": 10},
        legend={"orientation": "h", "y": 1.0, "yanchor": "bottom", "x": 0},
    )
    return figure.update_layout(**layout)


def mark_target(figure: go.Figure, minutes: float, axis: str) -> go.Figure:
    """Draw the target across a chart, and return the chart.

    Args:
        figure: The chart.
        minutes: The target.
        axis: The axis that measures time: `x` or `y`.
    """
    draw = figure.add_vline if axis == "x" else figure.add_hline
    return draw(minutes, line={"dash": "dot", "color": "#7a8594", "width": 1.5}, annotation_text="Target")
