"""Simulating calls, replaying history and running scripts."""

import streamlit as st

from dashboard import dispatch_tables
from dashboard.ui import session, simulation_form, simulation_tabs, text

study = session.study_with_roads()
revision = study.revision("roads", "fleet", "settings", "travel", "plan", "calls", "scenarios", "zones", "demand")
with st.sidebar:
    if made := simulation_form.show(study):
        st.session_state["simulated"] = *made, revision
text.show_message("simulation")
if "simulated" not in st.session_state:
    text.say("title", "Simulation")
    text.say(
        "info",
        "Coverage assumes that every unit is at home. A simulation sends them to calls, so that some are "
        "busy. Press Run.",
    )
    st.stop()

results, scenario, made_at = st.session_state["simulated"]
text.say("headline", dispatch_tables.simulation_sentence(results))
with st.container():
    text.say("warning", "The study has changed since this run. Run it again." if made_at != revision else "")
sections = {"Results": simulation_tabs.figures, "Playback": simulation_tabs.playback, "Logs": simulation_tabs.logs}
for tab, show in zip(st.tabs(list(sections), key="simulation_tab", on_change="rerun"), sections.values(), strict=True):
    if tab.open:
        with tab:
            show(study, results, scenario)
text.say("small", " ".join([f"Scenario: {scenario or 'Base'}.", *dispatch_tables.simulation_caveats(study, results)]))
