"""Can I trust it? Fitting travel times to the service's own trips, and checking the match."""

import streamlit as st

from dashboard.features.calibration import controls as calibration_controls
from dashboard.features.calibration import fit_tab, trust_tab
from dashboard.ui import session, text

study = session.study_with_roads()
with st.sidebar:
    calibration_controls.show(study)

text.say("title", "Travel times are calibrated" if study.calibration() else "Travel times are uncalibrated")
text.show_message("calibration")
text.say("warning" if study.parts.travel_times.outdated_by() else "small", " ".join(study.caveats()))
sections = {"Can I trust it?": trust_tab.show, "The model": fit_tab.show}
for tab, show in zip(st.tabs(list(sections), key="calibration_tab", on_change="rerun"), sections.values(), strict=True):
    if tab.open:
        with tab:
            show(study)
