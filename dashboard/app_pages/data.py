"""Studies, roads, stations, units and settings."""

import streamlit as st

from dashboard.ui import data_fleet, data_roads, data_settings, data_studies, session, text

with st.sidebar:
    data_studies.show()

study = session.current_study()
info = study.info()
text.say("title", info.name)
text.say(
    "small", f"{info.edges:,} road edges · {info.stations:,} stations · {info.units:,} units · {info.zones:,} zones"
)

sections = {
    "Roads": data_roads.show,
    "Stations": data_fleet.show_stations,
    "Units": data_fleet.show_units,
    "Settings": data_settings.show,
}
for tab, show in zip(st.tabs(list(sections), key="data_tab", on_change="rerun"), sections.values(), strict=True):
    if tab.open:
        with tab:
            show(study)
