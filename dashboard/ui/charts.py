"""Putting a figure on a page."""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from dashboard.documents.items import chart_item
from dashboard.ui.pinning import pin_button


def show_chart(figure: go.Figure) -> None:
    """Show a chart, with its pin for the report.

    Args:
        figure: The chart.
    """
    st.plotly_chart(figure, config={"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]})
    pin_button(f"chart_{figure.layout.title.text}", partial(chart_item, figure))
