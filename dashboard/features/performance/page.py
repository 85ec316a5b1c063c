"""How the service really did."""

import streamlit as st

from dashboard.features.performance import standards_tab
from dashboard.features.performance import tabs as performance_tabs
from dashboard.features.performance.sentences import filter_lines, filter_phrase, period_sentence
from dashboard.ui import pinning, session, text
from dashboard.ui.call_filters import call_filters

study = session.study_with_calls()
with st.sidebar:
    calls = call_filters(study.call_log())
found = study.performance(calls)
if not len(found.calls):
    text.say("info", "No call matches these filters. Widen them in the sidebar.")
    st.stop()

pinning.rests_on(period_sentence(found), *filter_lines(calls), scope=(filtered := filter_phrase(calls)))
with st.container(horizontal=True, vertical_alignment="bottom"):
    text.say("headline", period_sentence(found) + (f" {filtered}." if filtered else ""))
    text.say("small", " ".join(study.caveats(travel=False, history=True)))
sections = {
    "Response times": performance_tabs.times,
    "Standards": standards_tab.show,
    "Demand": performance_tabs.demand,
    "Workload": performance_tabs.workload,
    "Map": performance_tabs.on_the_map,
}
for tab, show in zip(st.tabs(list(sections), key="performance_tab", on_change="rerun"), sections.values(), strict=True):
    if tab.open:
        with tab:
            show(study, calls, found)
