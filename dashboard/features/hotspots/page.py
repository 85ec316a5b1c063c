"""The hotspot review."""

from functools import partial

import streamlit as st

from dashboard.documents.formats import Layers
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.hotspots import review
from dashboard.features.hotspots.controls import choices, choose_step
from dashboard.features.hotspots.map import STYLES, bounds_of_hotspots, hotspot_map
from dashboard.features.hotspots.sentences import (
    METHOD,
    hotspot_caveats,
    hotspot_lines,
    hotspot_sentence,
    hotspot_table,
)
from dashboard.maps.live import bounds_in_view, look_at, show_map
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.ui.tabs import show_open_tab
from dashboard.wording.filters import filter_lines, filter_phrase
from perds_core import Hotspots, MissingDataError, Scenario, Study
from perds_core.coverage import cell_layer, point_layer
from perds_core.demand import usual_resolution


def _layers(found: Hotspots) -> Layers:
    return {"cells": cell_layer(found.grid, found.cells), "hotspots": point_layer(found.table.reset_index())}


def _show_ranking(_: Study, found: Hotspots) -> None:
    for rank, line in enumerate(hotspot_lines(found, 8), 1):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            text.say("body", line)
            st.button(
                "Show", f"show_{rank}", type="tertiary", on_click=partial(look_at, found.peak_of(rank), closely=True)
            )


study = session.study_with_calls()
resolution = remembered("resolution", study, None, lambda: usual_resolution(study.call_grid()))
with st.sidebar:
    calls, options = choices(study, resolution)
try:
    found = remembered("hotspots", study, (calls, options), lambda: study.hotspots(calls, **options))
except MissingDataError as error:
    text.say("info", str(error))
    st.stop()

filtered = filter_phrase(calls)
headline = f"{hotspot_sentence(found)} {filtered}." if filtered else hotspot_sentence(found)
details = hotspot_lines(found, 12)
caveats = [*hotspot_caveats(found), *study.caveats(travel=found.timed_by == "travel", history=True)]
if options["hide_below"] > 1:
    caveats.append(f"Counts under {options['hide_below']} are hidden.")
pinning.rests_on(*filter_lines(calls), *hotspot_caveats(found), scope=filtered)

with st.container(horizontal=True, vertical_alignment="center"):
    style = st.segmented_control(
        "Show", STYLES, default=STYLES[0], required=True, label_visibility="collapsed", key="hot_show", **KEPT
    )
    step = None if style == "Change" else choose_step(study, calls)
    view = hotspot_map(study, found, style, step, options["hide_below"])
    # Fixed at the first look, since new bounds would reset the map at each change of filter.
    view.bounds = st.session_state.setdefault("hotspot_bounds", bounds_of_hotspots(found) or view.bounds)
    snapshot = snapshot_of(study, view, bounds_in_view("hotspots", view), Scenario(), headline, details, caveats)
    map_panel.export_menu(snapshot, partial(_layers, found), "hotspots")
left, right = st.columns([5, 4], gap="medium")
with left:
    show_map(view, study, key="hotspots")
with right:
    if step:
        text.say(
            "info", f"The colours show the calls {step.name}. The hotspots and their figures are for the whole period."
        )
    text.say("headline", headline)
    show_caveats(caveats, METHOD)
    tabs = {"Ranking": _show_ranking, "Actions": review.show_actions, "Notes": review.show_notes}
    if not study.is_for_viewer:
        tabs["Repeat addresses"] = review.show_repeat_addresses
    show_open_tab(tabs, "review", study, found)
if len(found.table):
    show_table(hotspot_table(found), "hotspots.csv", decimals=2)
