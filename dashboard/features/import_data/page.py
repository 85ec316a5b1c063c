"""Bringing in calls, stations, units, zones and demand points."""

import streamlit as st

from dashboard.features.import_data import data_check, form, records
from dashboard.ui import session

study = session.current_study()
# Every tab is drawn, so that an upload outlasts a look at the others.
importing, checking, meanings, past_imports = st.tabs(
    ["Import a file", "Data check", "Types and priorities", "Past imports"]
)
with importing:
    form.show(study)
with checking:
    data_check.show(study)
with meanings:
    records.show_meanings(study)
with past_imports:
    records.show_past_imports(study)
