"""Can I trust it? Fitting travel times to the service's own trips, and checking the match."""

import streamlit as st

from dashboard.features.calibration import controls, fit_tab, trust_tab
from dashboard.ui import session, text
from dashboard.ui.tabs import show_open_tab

study = session.study_with_roads()
with st.sidebar:
    controls.show(study)

text.say("title", "Travel times are calibrated" if study.calibration() else "Travel times are uncalibrated")
text.show_message("calibration")
text.say("warning" if study.parts.travel_times.outdated_by() else "small", " ".join(study.caveats()))
show_open_tab({"Can I trust it?": trust_tab.show, "The model": fit_tab.show}, "calibration_tab", study)
