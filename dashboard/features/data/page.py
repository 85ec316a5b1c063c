"""Studies, roads, stations, units and settings."""

import streamlit as st

from dashboard.features.data import dispatch_tab as data_dispatch
from dashboard.features.data import fleet_tab as data_fleet
from dashboard.features.data import roads_tab as data_roads
from dashboard.features.data import settings_tab as data_settings
from dashboard.features.data import studies_tab as data_studies
from dashboard.ui import session, text
from perds_core.support.text import count_of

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
