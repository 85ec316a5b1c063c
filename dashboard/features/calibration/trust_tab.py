"""The "Can I trust it?" view."""

import streamlit as st

from dashboard.features.calibration.charts import observed_beside_predicted
from dashboard.features.calibration.trust_sentences import ABOUT_CHECKS, check_tables, trust_lines
from dashboard.ui import text
from dashboard.ui.charts import show_chart
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.ui.small_print import show_caveats
from dashboard.wording.quantities import clock
from perds_core import MissingDataError, Study
from perds_core.history import CLOCK_WORDS
from perds_core.validation import BY_FORCE, BY_PERIOD, BY_STATION, BY_UNIT


def show(study: Study) -> None:
    """Say what the model can be used for, and show observed beside predicted.

    Args:
        study: The open study.
    """
    try:
        with st.spinner("Checking the model against held-out days"):
            found = study.validate()
    except MissingDataError as error:
        text.say("info", "The model cannot be checked against your own history yet.", str(error))
        return
    verdict, *details = trust_lines(found)
    text.say("headline", verdict)
    text.say("body", *details)
    tables = check_tables(found)
    topic = st.segmented_control(
        "Checks", list(tables), default="Overall", required=True, label_visibility="collapsed", key="checks", **KEPT
    )
    on_time = f"{CLOCK_WORDS[found.clock].capitalize()} within {clock(found.within_seconds)}"
    charts = {
        "Overall": (BY_STATION, "share_within", f"{on_time}, by station", "% of calls"),
        "By station": (BY_STATION, "p90_seconds", "90th percentile, by station", "Minutes"),
        "By time of day": (BY_PERIOD, "share_within", f"{on_time}, by time of day", "% of calls"),
        "Busy units and the force": (BY_FORCE, "share_within", "On time, each against its own target", "% of calls"),
        "Who came first": (BY_STATION, "share_first", "Calls that each station reached first", "% of calls"),
        "Workload in a replay": (BY_UNIT, "share_busy", "Time on calls, by unit", "% of all hours"),
    }
    topic = topic or "Overall"
    show_table(tables[topic], "checks.csv", title=f"Can I trust it? {topic}", finding=" ".join([verdict, *details]))
    by, figure, title, axis = charts[topic]
    checks = found.checks[(found.checks["by"] == by) & (found.checks["figure"] == figure)]
    if len(checks):
        show_chart(observed_beside_predicted(checks, title, axis, 1 / 60 if figure == "p90_seconds" else 100))
    show_caveats(found.notes, ABOUT_CHECKS)
