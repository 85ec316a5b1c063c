"""Bringing in calls, stations, units, zones and demand points."""

import streamlit as st

from dashboard.features.import_data import form as import_form
from dashboard.features.import_data import records as import_records
from dashboard.ui import session

study = session.current_study()
sections = {
    "Import a file": import_form.show,
    "Types and priorities": import_records.meanings,
    "Past imports": import_records.past_imports,
}
for tab, show in zip(st.tabs(list(sections)), sections.values(), strict=True):
    with tab:
        show(study)
