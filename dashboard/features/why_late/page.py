"""Why are we late?"""

import streamlit as st

from dashboard.features.why_late import causes
from dashboard.ui import pinning, session, text
from dashboard.ui.call_filters import call_filters
from dashboard.wording.filters import filter_lines, filter_phrase

study = session.study_with_calls()
with st.sidebar:
    calls = call_filters(study.call_log())
found = study.performance(calls)
if not len(found.calls):
    text.say("info", "No call matches these filters. Widen them in the sidebar.")
    st.stop()
pinning.rests_on(*filter_lines(calls), *study.caveats(history=True), scope=filter_phrase(calls))
causes.show(study, calls, found)
