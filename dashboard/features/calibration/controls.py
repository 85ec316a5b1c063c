"""Choosing where travel times come from: a fit, a rule of thumb or speed limits."""

from datetime import datetime, time
from typing import Any

import streamlit as st

from dashboard.features.calibration.sentences import no_better_sentence
from dashboard.ui import text
from perds_core import Study
from perds_core.domain import local
from perds_core.history import clock_of, study_target
from perds_core.network import KM_IN_A_MILE
from perds_core.routing import RULES

_RULE_NAMES = {"iso": "ISO: 0.65 + 1.7 × miles", "per-service": "By service and distance"}


def show(study: Study) -> None:
    """Show the controls that fit travel times, or set a rule of thumb.

    Args:
        study: The open study.
    """
    st.subheader("Fit to your trips", anchor=False)
    until = st.date_input(
        "Hold out calls from",
        None,
        datetime(1971, 1, 1),
        datetime(2099, 1, 1),
        format=local().date_format,
        help="If blank, the last quarter is held out for the test, and then fitted too.",
    )
    force = st.checkbox("Adopt it even if it is no better than one constant")
    if st.button("Calibrate", type="primary"):
        bar = st.progress(0.0)

        def progress(share: float, doing: str) -> None:
            bar.progress(share, doing)

        with text.errors_shown("calibration"):
            fit = study.calibrate(
                until=datetime.combine(until, time()) if until else None,
                within_seconds=study_target(clock_of(study.call_log()), study.settings()),
                progress=progress,
                force=force,
            )
            text.leave_message("calibration", "warning", no_better_sentence(fit, "the box above Calibrate"))
        st.rerun()
    st.divider()
    _rules(study)


def _rules(study: Study) -> None:
    st.subheader("Or use a rule of thumb", anchor=False)
    current = study.travel_model()
    in_use = [key for key, rule in RULES.items() if rule.name == current.name]
    key = st.selectbox(
        "Rule", list(RULES), list(RULES).index(in_use[0]) if in_use else 0, format_func=_RULE_NAMES.__getitem__
    )
    rule = current if key in in_use else RULES[key]
    pace = (rule.seconds_per_km or 60) / 60
    changes: dict[str, Any] = {
        "startup_seconds": 60 * st.number_input("Start-up (minutes)", 0.0, 60.0, rule.startup_seconds / 60, 0.05)
    }
    if rule.service_factors:
        unit = local().words("mile" if local().unit == "miles" else "kilometre")
        unit_pace = pace * local().unit_kmh
        changes["service_factors"] = {}
        for service, factor in rule.service_factors.items():
            own = st.number_input(f"{service.capitalize()}: minutes a {unit}", 0.05, 100.0, unit_pace * factor, 0.1)
            changes["service_factors"][service] = own / unit_pace
    else:
        minutes_a_mile = st.number_input("Minutes a mile", 0.05, 60.0, pace * KM_IN_A_MILE, 0.1)
        changes["seconds_per_km"] = 60 * minutes_a_mile / KM_IN_A_MILE
    if current.source == "fit":
        st.caption("Either of these replaces the fit. Calibrate brings it back.")
    using = st.button("Use this rule")
    leaving = st.button("Go back to speed limits", disabled=current.source == "speeds")
    if using or leaving:
        with text.errors_shown("calibration"):
            study.use_rule(key if using else None, **changes)
        st.rerun()
