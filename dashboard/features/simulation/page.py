"""Simulating calls, replaying history and running scripts."""

import streamlit as st

from dashboard.features.simulation import tabs as simulation_tabs
from dashboard.features.simulation.sentences import simulation_caveats, simulation_sentence
from dashboard.ui import background, pinning, session, simulation_form, text

study = session.study_with_roads()
with st.sidebar:
    inputs = simulation_form.show(study)
if background.is_idle("simulation"):
    text.say("title", "Simulation")
    text.say(
        "info",
        "Coverage assumes that every unit is at home. A simulation sends them to calls, so that some are "
        "busy. Press Run.",
    )
if not (made := background.result("simulation")):
    st.stop()

results, scenario, made_from = made
pinning.rests_on(f"Scenario: {scenario or 'Base'}.", f"Simulated from {results.description}.", scope=scenario or "")
text.say("headline", simulation_sentence(results))
with st.container():
    text.say(
        "warning",
        "The study or the choices have changed since this run. Run it again." if made_from != inputs else "",
    )
sections = {"Results": simulation_tabs.figures, "Playback": simulation_tabs.playback, "Logs": simulation_tabs.logs}
for tab, show in zip(st.tabs(list(sections), key="simulation_tab", on_change="rerun"), sections.values(), strict=True):
    if tab.open:
        with tab:
            show(study, results, scenario)
text.say("small", " ".join([f"Scenario: {scenario or 'Base'}.", *simulation_caveats(study, results)]))
