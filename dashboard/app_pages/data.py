"""Studies, roads, stations, units and settings."""

import streamlit as st

from dashboard.ui import data_dispatch, data_fleet, data_roads, data_settings, data_studies, session, text
from perds_core.text import count_of

with st.sidebar:
    data_studies.show()

study = session.current_study()
info = study.info()
text.say("title", info.name)
counts = {"road edge": info.edges, "station": info.stations, "unit": info.units, "call": info.incidents}
counts |= {"zone": info.zones, "demand point": info.demand}
text.say("small", " · ".join(count_of(number, noun) for noun, number in counts.items()))

text.say("info", "You are signed in as a viewer, so nothing here can be changed." * study.is_for_viewer)
sections = {
    "Roads": data_roads.show,
    "Stations": data_fleet.show_stations,
    "Units": data_fleet.show_units,
    "Dispatch rules": data_dispatch.show,
    "Settings": data_settings.show,
}
for tab, show in zip(st.tabs(list(sections), key="data_tab", on_change="rerun"), sections.values(), strict=True):
    if tab.open:
        with tab:
            show(study)
