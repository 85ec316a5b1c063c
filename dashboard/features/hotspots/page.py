"""The hotspot review."""

import streamlit as st

from dashboard.documents.snapshot import snapshot_of
from dashboard.features.hotspots import controls as hotspot_panel
from dashboard.features.hotspots.sentences import hotspot_caveats, hotspot_lines, hotspot_sentence, hotspot_table
from dashboard.features.performance.sentences import filter_lines, filter_phrase
from dashboard.maps import call_map, demand_map
from dashboard.maps.live import bounds_in_view, show_map
from dashboard.ui import map_panel, pinning, session, text
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from perds_core import MissingDataError, Scenario
from perds_core.coverage import gis_layers as layers
from perds_core.demand import hotspots

study = session.study_with_calls()
with st.sidebar:
    calls, options = hotspot_panel.choices(
        study,
        remembered("resolution", study, None, lambda: hotspots.usual_resolution(study.parts.contents.call_grid())),
    )
try:
    found = remembered("hotspots", study, (calls, options), lambda: study.hotspots(calls, **options))
except MissingDataError as error:
    text.say("info", str(error))
    st.stop()

view, headline = call_map.backdrop(study, study.history().lonlat), hotspot_sentence(found)
caveats = [*hotspot_caveats(found), *study.caveats(travel=found.timed_by == "travel", history=True)]
headline += f" {filtered}." if (filtered := filter_phrase(calls)) else ""
pinning.rests_on(*filter_lines(calls), *hotspot_caveats(found), scope=filtered)
caveats += [f"Counts under {options['hide_below']} are hidden."] if options["hide_below"] > 1 else []
bar, (left, right) = st.container(horizontal=True, vertical_alignment="center"), st.columns([5, 4], gap="medium")
with bar:
    kind = st.segmented_control(
        "Show", ["Hexagons", "Heatmap", "Change"], default="Hexagons", required=True, label_visibility="collapsed"
    )
    shown = found.counts
    top = found.days_a_year * float(found.cells["calls_per_day"].fillna(0).max())
    view.title = "Hotspots"
    if step := None if kind == "Change" else hotspot_panel.step(study, calls):
        shown = hotspots.count_calls(study.parts.contents.call_grid(), step[0], found.grid, options["hide_below"])
        top, view.title = top * step[2], f"Calls {step[1]}, with the whole period's hotspots"
    if kind == "Hexagons":
        demand_map.add_hexagons(view, found.grid, found.days_a_year * shown.per_day, top, "Calls a year")
    elif kind == "Heatmap":
        demand_map.add_heat(view, shown.lonlat, shown.days / found.days_a_year, found.grid, top)
    else:
        demand_map.add_changes(view, found)
    demand_map.add_hotspots(view, found)
    details = hotspot_lines(found, 12)
    snapshot = snapshot_of(
        study,
        view,
        bounds_in_view("hotspots", view),
        Scenario(),
        headline,
        details,
        caveats,
    )
    map_panel.export_menu(
        snapshot,
        lambda: {
            "cells": layers.cell_layer(found.grid, found.cells),
            "hotspots": layers.point_layer(found.table.reset_index()),
        },
        "hotspots",
    )
with left:
    show_map(view, study.settings(), key="hotspots")
with right:
    text.say(
        "info",
        f"The colours show the calls {step[1]}. The hotspots and their figures are for the whole period."
        if step
        else "",
    )
    text.say("headline", headline)
    text.say("body", *details[:8])
    hotspot_panel.notes(study, found)
    text.say("small", " ".join(caveats))
if len(found.table):
    show_table(hotspot_table(found), "hotspots.csv", decimals=2)
