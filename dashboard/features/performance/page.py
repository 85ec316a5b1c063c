"""How the service really did."""

import streamlit as st

from dashboard.features.performance import standards_tab, tabs
from dashboard.features.performance.sentences import period_sentence
from dashboard.ui import pinning, session, text
from dashboard.ui.call_filters import call_filters
from dashboard.ui.small_print import show_caveats
from dashboard.ui.tabs import show_open_tab
from dashboard.wording.filters import filter_lines, filter_phrase

study = session.study_with_calls()
with st.sidebar:
    calls = call_filters(study.call_log())
found = study.performance(calls)
if not len(found.calls):
    text.say("info", "No call matches these filters. Widen them in the sidebar.")
    st.stop()

filtered = filter_phrase(calls)
pinning.rests_on(period_sentence(found), *filter_lines(calls), scope=filtered)
text.say("headline", period_sentence(found) + (f" {filtered}." if filtered else " Every priority counts."))
show_caveats(study.caveats(travel=False, history=True))
sections = {
    "Response times": tabs.show_times,
    "Standards": standards_tab.show,
    "Demand": tabs.show_demand,
    "Workload": tabs.show_workload,
    "By group": tabs.show_groups,
    "Map": tabs.show_calls,
}
show_open_tab(sections, "performance_tab", study, calls, found)
