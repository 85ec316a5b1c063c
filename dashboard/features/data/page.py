"""Studies, roads, stations, units and settings."""

import streamlit as st

from dashboard.features.data import changes_tab, dispatch_tab, fleet_tab, map_tab, roads_tab, settings_tab, studies_tab
from dashboard.ui import session, text
from dashboard.ui.tabs import show_open_tab
from perds_core.support import count_of

with st.sidebar:
    studies_tab.show()

study = session.current_study()
info = study.info()
text.say("title", info.name)
counts = {"road edge": info.edges, "station": info.stations, "unit": info.units, "call": info.incidents}
counts |= {"zone": info.zones, "demand point": info.demand}
text.say("small", " · ".join(count_of(number, noun) for noun, number in counts.items()))

if study.is_for_viewer:
    text.say("info", "You are signed in as a viewer, so nothing here can be changed.")
tabs = {
    "Roads": roads_tab.show,
    "Map": map_tab.show,
    "Stations": fleet_tab.show_stations,
    "Units": fleet_tab.show_units,
    "Dispatch rules": dispatch_tab.show,
    "Settings": settings_tab.show,
}
if not study.is_for_viewer:
    tabs["Log and retention"] = changes_tab.show
show_open_tab(tabs, "data_tab", study)
