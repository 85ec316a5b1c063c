"""The peer for the browser benchmarks: a Streamlit app that shows an empty Folium map and its last click."""

from pathlib import Path

import folium
import streamlit as st
from streamlit.components.v1 import declare_component
from streamlit_folium import st_folium

leaflet = declare_component("leaflet", path=Path(__file__).parents[1] / "dashboard/maps/assets/vendor/leaflet").name
chart = folium.Map((0, 0), zoom_start=12, tiles=None)
chart.default_js = [("leaflet", f"../{leaflet}/leaflet.js")]
chart.default_css = [("css", f"../{leaflet}/leaflet.css")]
st.text(str(st_folium(chart, key="map", height=560, width=None, returned_objects=["last_clicked"])["last_clicked"]))
