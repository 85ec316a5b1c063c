"""Roadworks on a timeline."""

from datetime import datetime

import pandas as pd
import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart, plain

_MOST_JOBS = 40
_MOST_SPELLS = 60


def timeline(spells: pd.DataFrame, moment: datetime) -> go.Figure:
    """Return a chart with a row for each job. A job that repeats often is one dotted line.

    Args:
        spells: The result of `Study.roadworks`, with times on the study's clock.
        moment: The time in view. Of too many jobs, those nearest it are shown.
    """
    away = pd.concat([spells["start"] - moment, moment - spells["end"]], axis=1).max(axis=1)
    shown = away.groupby(spells["name"]).min().nsmallest(_MOST_JOBS).index
    bars = []
    for (name, kind), own in spells[spells["name"].isin(shown)].groupby(["name", "kind"], sort=False):
        bars += _bars(str(name), palette.CLOSED if kind == "closure" else palette.TRAFFIC, own)
    title = "Closures (red) and traffic (brown)"
    jobs = spells["name"].nunique()
    if jobs > len(shown):
        title += f": the nearest {len(shown)} of {jobs:,} jobs"
    return chart(title, "", "", *bars, height=150 + 24 * len(shown), showlegend=False, yaxis_type="category")


def _bars(name: str, colour: str, spells: pd.DataFrame) -> list[go.Scatter]:
    label = f"{name[:32]}…" if len(name) > 32 else name
    if spells["goes_on"].any():
        label += " (no end)"
    spans = list(zip(spells["start"], spells["end"], strict=True))
    line = {"width": 9, "color": colour, "dash": "solid"}
    if len(spells) > _MOST_SPELLS:
        spans = [(spells["start"].min(), spells["end"].max())]
        line |= {"width": 4, "dash": "dot"}
    return [go.Scatter(x=list(span), y=[plain(label)] * 2, mode="lines", line=line) for span in spans]
