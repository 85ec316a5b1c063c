"""Turning a map, chart or table into an item of the meeting report."""

import base64
from collections.abc import Sequence
from html import unescape

import pandas as pd
import plotly.graph_objects as go

from dashboard.documents.snapshot import Snapshot
from dashboard.wording.quantities import with_clock_times
from perds_core.parts import ReportItem

_MOST_ROWS = 60
_MOST_POINTS = 5000


def map_item(snapshot: Snapshot, assumptions: Sequence[str] = ()) -> ReportItem:
    """Return a report item with a picture of a map.

    Args:
        snapshot: The map, with its words.
        assumptions: What the result rests on, for the report's last page.
    """
    from dashboard.documents.printed_map import render_figure

    return ReportItem(
        title=snapshot.view.title,
        finding=snapshot.headline,
        picture=base64.b64encode(render_figure(snapshot)).decode(),
        details=list(snapshot.details),
        assumptions=[*snapshot.assumptions, *assumptions],
    )


def chart_item(figure: go.Figure, assumptions: Sequence[str] = ()) -> ReportItem:
    """Return a report item with a picture of a chart.

    Args:
        figure: The chart.
        assumptions: What the result rests on, for the report's last page.
    """
    from dashboard.documents.chart_picture import render_chart

    return ReportItem(
        title=unescape(figure.layout.title.text),
        picture=base64.b64encode(render_chart(figure)).decode(),
        numbers=_numbers(figure),
        assumptions=list(assumptions),
    )


def _numbers(figure: go.Figure) -> list[list[str]]:
    """A row for each point of a chart's bars and lines."""
    axes = [
        unescape(axis.title.text or name)
        for axis, name in ((figure.layout.xaxis, "Across"), (figure.layout.yaxis, "Up"))
    ]
    rows = [
        [
            *(unescape(_cell(round(each, 3) if isinstance(each, float) else each)) for each in point),
            unescape(trace.name or ""),
        ]
        for trace in figure.data
        if trace.type in ("bar", "scatter") and trace.x is not None and trace.y is not None
        for point in zip(pd.Series(trace.x).tolist(), pd.Series(trace.y).tolist(), strict=True)
    ]
    return [[*axes, "Series"], *rows] if 0 < len(rows) <= _MOST_POINTS else []


def scoped(item: ReportItem, scope: str) -> ReportItem:
    """Return an item whose title and finding say what it is limited to.

    Args:
        item: The item.
        scope: A scenario or a filter, in words; or blank.
    """
    if not scope:
        return item
    finding = f"{scope}: {item.finding}" if item.finding and scope not in item.finding else item.finding
    return item.model_copy(update={"title": f"{item.title} · {scope}", "finding": finding})


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "–" if pd.isna(value) else f"{value:,.10g}"
    if value is None or value is pd.NA:
        return "–"
    return f"{value:,}" if type(value) is int else str(value)


def _evenly(numbers: "pd.Series[float]") -> "pd.Series[str]":
    """With the same number of decimals down the column."""
    known = numbers.dropna()
    decimals = next((places for places in range(6) if known.round(places).equals(known)), 6)
    return numbers.map(lambda number: "–" if pd.isna(number) else f"{number:,.{decimals}f}")


def table_item(
    title: str, table: pd.DataFrame, finding: str = "", assumptions: Sequence[str] = (), most_rows: int = _MOST_ROWS
) -> ReportItem:
    """Return a report item with the first rows of a table.

    Args:
        title: Its title.
        table: The table.
        finding: What it shows, in a sentence.
        assumptions: What the result rests on, for the report's last page.
        most_rows: How many rows to show.
    """
    shown = with_clock_times(table.head(most_rows))
    shown = shown.assign(**{str(name): _evenly(shown[name]) for name in shown.select_dtypes("float")})
    rows = [list(map(_cell, row)) for row in shown.astype(object).to_numpy().tolist()]
    more = f" (the first {most_rows} of {len(table):,} rows)" if len(table) > most_rows else ""
    return ReportItem(
        title=title + more, finding=finding, table=[list(map(str, shown.columns)), *rows], assumptions=list(assumptions)
    )
