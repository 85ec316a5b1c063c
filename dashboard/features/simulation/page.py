"""Simulating calls, replaying history and running scripts."""

from functools import partial

import streamlit as st

from dashboard.features.simulation import form, tabs
from dashboard.features.simulation.sentences import simulation_caveats, simulation_sentence
from dashboard.ui import background, pinning, session, text
from dashboard.ui.small_print import show_caveats
from dashboard.ui.tabs import show_open_tab

study = session.study_with_roads()
with st.sidebar:
    inputs = form.show(study)
if background.is_idle("simulation"):
    text.say("title", "Simulation")
    text.say(
        "info",
        "Coverage assumes that every unit is at home. A simulation sends them to calls, so that some are "
        "busy. Press Run.",
    )
run: form.FinishedRun | None = background.result("simulation")
if run is None:
    st.stop()

scenario = f"Scenario: {run.scenario or 'Base'}."
pinning.rests_on(scenario, f"Simulated from {run.results.description}.", scope=run.scenario or "")
text.say("headline", simulation_sentence(run.results))
with st.container():
    if run.inputs != inputs:
        text.say("warning", "The study or the choices have changed since this run. Run it again.")
sections = {
    "Results": partial(tabs.show_figures, run.results),
    "Playback": partial(tabs.show_playback, study, run.results, run.scenario),
    "Logs": partial(tabs.show_logs, run.results),
}
show_open_tab(sections, "simulation_tab")
show_caveats([scenario, *simulation_caveats(study, run.results)])
