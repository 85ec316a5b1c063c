"""One late call: its timeline, beside the route that was expected."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from dashboard.maps import call_map, palette
from dashboard.maps.live import show_map
from dashboard.maps.view import MapView, Pin, Strokes, Swatch, bounds_around
from dashboard.ui import text
from dashboard.ui.chart_style import chart, mark_target
from dashboard.wording import causes as words
from perds_core import Diagnosis, Study
from perds_core.domain import local
from perds_core.network import Lines, lonlat_of

_MOST_OFFERED = 1000
_STAGES = {"processing": palette.WELL_WITHIN, "turnout": palette.WITHIN, "travel": palette.LATE}


def timeline_chart(call: Mapping[Any, Any], targets: Mapping[str, float], within_seconds: float) -> go.Figure:
    """Return a call's stages, above what they should have been.

    Args:
        call: Its row of `Diagnosis.calls`.
        targets: Each stage's target.
        within_seconds: The target for them all.
    """
    expected = {**targets, "travel": call["expected_seconds"]}
    rows = ["What happened", "Targets, and the usual drive"]
    seconds = {stage: [call[f"{stage}_seconds"], expected[stage]] for stage in _STAGES}
    seconds["not recorded"] = [call["seconds"] - np.nansum([real for real, _ in seconds.values()]), 0]
    colours = _STAGES | {"not recorded": palette.PLAIN_ROAD}
    bars = [
        go.Bar(y=rows, x=np.nan_to_num(own) / 60, name=stage.capitalize(), orientation="h", marker_color=colours[stage])
        for stage, own in seconds.items()
        if stage in _STAGES or own[0] >= 1
    ]
    layout: dict[str, Any] = {"barmode": "stack", "yaxis_autorange": "reversed", "legend_traceorder": "normal"}
    return mark_target(chart("Timeline", "Minutes", "", *bars, height=260, **layout), within_seconds / 60, "x")


def show(study: Study, diagnosis: Diagnosis, targets: Mapping[str, float]) -> None:
    """Offer the latest arrivals, and show the one that is chosen.

    Args:
        study: The open study.
        diagnosis: Why the calls were late.
        targets: Each stage's target.
    """
    calls = diagnosis.calls
    latest = calls.nlargest(_MOST_OFFERED, "seconds")["id"].tolist()
    chosen = st.selectbox(
        "One call",
        latest,
        None,
        width=420,
        placeholder="Choose one, or type any late call's id",
        accept_new_options=True,
    )
    if chosen is None:
        return
    found = calls[calls["id"] == chosen.strip()].to_dict("records")
    if not found:
        text.say("info", f"No late call among these has the id '{chosen}'.")
        return
    call = found[0]
    left, right = st.columns(2, gap="medium")
    with left:
        text.say("body", f"{local().moment(call['local'])}, {call['type']}. {words.call_sentence(call)}")
        st.plotly_chart(timeline_chart(call, targets, diagnosis.within_seconds), config={"displayModeBar": False})
    if not np.isnan(call["latitude"]):
        with right:
            show_map(_route_map(study, call), study, key=f"late_call_{calls['id'].tolist().index(call['id'])}")


def _route_map(study: Study, call: Mapping[Any, Any]) -> MapView:
    scene = call["latitude"], call["longitude"]
    points = [scene]
    view = call_map.backdrop(study, lonlat_of(points))
    view.title = "The route that was expected"
    for station in (each for each in study.stations() if each.id == call["due_station_id"]):
        route = study.route(station.point, scene, type=call["type"], priority=call["priority"])
        points += route.path
        view.pins.append(
            Pin(station.point, station.type[0].upper(), palette.service_colour(station.type), station.name)
        )
        if route.reachable:
            view.strokes.append(Strokes(Lines.of([lonlat_of(route.path)]), palette.ROUTE, 3.5))
            view.legend.append(Swatch("Expected route", palette.ROUTE))
    view.pins.append(Pin(scene, "!", palette.VERY_LATE, "The call"))
    view.bounds = bounds_around(lonlat_of(points))
    return view
