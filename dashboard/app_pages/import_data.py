"""Bringing in calls, stations, units, zones and demand points."""

import streamlit as st

from dashboard.ui import import_form, import_records, session

study = session.current_study()
sections = {
    "Import a file": import_form.show,
    "Types and priorities": import_records.meanings,
    "Past imports": import_records.past_imports,
}
for tab, show in zip(st.tabs(list(sections)), sections.values(), strict=True):
    with tab:
        show(study)
