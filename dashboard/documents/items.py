"""Turning a map, chart or table into an item of the meeting report."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from html import unescape

import pandas as pd
import plotly.graph_objects as go

from dashboard.documents.snapshot import Snapshot
from perds_core.parts.report_items import ReportItem

_MOST_ROWS = 60


def map_item(snapshot: Snapshot, assumptions: Sequence[str] = ()) -> ReportItem:
    from dashboard.documents.printed_map import render_print

    picture = base64.b64encode(render_print(replace(snapshot, headline="", subtitle=""), "png", titled=False)).decode()
    return ReportItem(
        title=snapshot.view.title,
        finding=snapshot.headline,
        picture=picture,
        assumptions=[*snapshot.assumptions, *assumptions],
    )


def chart_item(figure: go.Figure, assumptions: Sequence[str] = ()) -> ReportItem:
    from dashboard.documents.chart_picture import render_chart

    return ReportItem(
        title=unescape(figure.layout.title.text),
        picture=base64.b64encode(render_chart(figure)).decode(),
        assumptions=list(assumptions),
    )


def scoped(item: ReportItem, scope: str) -> ReportItem:
    if not scope:
        return item
    finding = f"{scope}: {item.finding}" if item.finding and scope not in item.finding else item.finding
    return item.model_copy(update={"title": f"{item.title} · {scope}", "finding": finding})


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "–" if pd.isna(value) else f"{value:,.10g}"
    return f"{value:,}" if type(value) is int else "–" if value is None or value is pd.NA else str(value)


def table_item(title: str, table: pd.DataFrame, finding: str = "", assumptions: Sequence[str] = ()) -> ReportItem:
    rows = [list(map(_cell, row)) for row in table.head(_MOST_ROWS).astype(object).to_numpy().tolist()]
    more = f" (the first {_MOST_ROWS} of {len(table):,} rows)" if len(table) > _MOST_ROWS else ""
    return ReportItem(
        title=title + more, finding=finding, table=[list(map(str, table.columns)), *rows], assumptions=list(assumptions)
    )
