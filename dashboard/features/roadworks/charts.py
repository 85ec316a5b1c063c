"""Roadworks on a timeline."""

from datetime import datetime

import pandas as pd
import plotly.graph_objects as go

from dashboard.maps import palette
from dashboard.ui.chart_style import chart, plain

_MOST_JOBS, _MOST_SPELLS = 40, 60


def calendar(spells: pd.DataFrame, moment: datetime) -> go.Figure:
    """Of too many jobs, it shows those nearest the moment. A job that repeats often is one dotted line."""
    away = pd.concat([spells["start"] - moment, moment - spells["end"]], axis=1).max(axis=1)
    shown = away.groupby(spells["name"]).min().nsmallest(_MOST_JOBS).index
    bars = []
    for (name, kind), own in spells[spells["name"].isin(shown)].groupby(["name", "kind"], sort=False):
        often = len(own) > _MOST_SPELLS
        label = plain(f"{str(name)[:32]}{'…' * (len(str(name)) > 32)}{' (no end)' * bool(own['goes_on'].any())}")
        line = {"width": 4 if often else 9, "color": palette.CLOSED if kind == "closure" else palette.TRAFFIC}
        spans = [(own["start"].min(), own["end"].max())] if often else own[["start", "end"]].itertuples(index=False)
        bars += [
            go.Scatter(x=list(span), y=[label] * 2, mode="lines", line=line | {"dash": "dot" if often else "solid"})
            for span in spans
        ]
    some = f": the nearest {len(shown)} of {jobs:,} jobs" if (jobs := spells["name"].nunique()) > len(shown) else ""
    title = f"Closures (red) and traffic (brown){some}"
    return chart(title, "", "", *bars, height=150 + 24 * len(shown), showlegend=False, yaxis_type="category")
