"""Adding, editing and deleting past calls."""

import streamlit as st

from dashboard.features.calls.form import new_call_form, place_call
from dashboard.features.calls.table import call_table
from dashboard.maps import call_map, palette
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.maps.view import Pin
from dashboard.ui import session, text
from perds_core.network import lonlat_of

study = session.current_study()
point = None
if not study.is_for_viewer:
    with st.sidebar:
        point = new_call_form(study)

left, right = st.columns([2, 3], gap="medium")
with right:
    listed = call_table(study)
with left:
    anchors = lonlat_of([station.point for station in study.stations()]) if study.stations() else study.history().lonlat
    if study.road_report() or len(anchors):
        view = call_map.backdrop(study, anchors)
        view.title = "The calls in the table"
        call_map.add_calls(view, listed[["longitude", "latitude"]].to_numpy(), None, 1, bounds_in_view("adding", view))
        if point:
            view.pins.append(Pin(point, "●", palette.ROUTE, "The new call"))
        show_map(
            view,
            study,
            key="adding",
            gesture="none" if study.is_for_viewer else "click",
            hint="" if study.is_for_viewer else "Click where a new call is",
            on_points=place_call,
            focus=point,
        )
    else:
        text.say("info", "A map appears once the study has roads, stations or a call. Until then, type the place.")
