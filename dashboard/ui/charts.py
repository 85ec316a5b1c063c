"""Putting a figure on a page."""

import plotly.graph_objects as go
import streamlit as st


def show_chart(figure: go.Figure) -> None:
    st.plotly_chart(figure, config={"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]})
