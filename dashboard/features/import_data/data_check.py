"""The check of the study's calls, and the rules on which of them to leave out."""

import pandas as pd
import streamlit as st

from dashboard.ui import text
from dashboard.ui.remembered import remembered
from dashboard.wording.imports import period_checked
from perds_core import DataCheck, MissingDataError, Study
from perds_core.domain import local

_MOST_TYPES = 500


def show(study: Study) -> None:
    """Show what is wrong with the calls, beside the exclusion rules.

    Args:
        study: The open study.
    """
    if not len(study.history()):
        text.say("info", "Once the study has calls, this shows what is missing or suspect in them.")
        return
    left, right = st.columns([5, 2], gap="medium")
    with right:
        _edit_rules(study)
    with left:
        try:
            check = study.check_data()
        except MissingDataError as error:
            text.say("warning", str(error))
            return
        text.say("headline", period_checked(check))
        text.say("small", *study.caveats(travel=False, history=True))
        show_findings(check)
        with st.expander("Also checked"):
            text.say("small", *(finding.text for finding in check.findings if not finding.is_serious))


def show_findings(check: DataCheck) -> None:
    """Show each finding that could move a figure, with what it affects and how to mend it.

    Args:
        check: The data check.
    """
    for finding in check.findings:
        if finding.is_serious:
            with st.container(border=True, gap="xsmall"):
                text.say("body", finding.text)
                cure = finding.cure.split(", or with `")[0].replace("`", "'").rstrip(".")
                text.say("small", f"Affects: {finding.affects}", f"To mend: {cure}.")


def _edit_rules(study: Study) -> None:
    rules = study.settings().exclude
    words = remembered("agency_words", study, None, lambda: _agency_words(study))
    with st.form(f"exclusions_{rules.model_dump_json()}"):
        st.markdown("**Leave out of every figure**")
        changes = {
            "tests": st.checkbox("Tests and drills", rules.tests),
            "cancelled": st.checkbox(local().words("Cancelled calls"), rules.cancelled),
            "duplicates": st.checkbox("Duplicates", rules.duplicates),
            "default_points": st.checkbox("Default points, from the map only", rules.default_points),
            "types": st.multiselect(
                "These types or dispositions", sorted({*words, *rules.types}), rules.types, placeholder="None"
            ),
            "faster_than_seconds": _limit("Reached in under (s)", rules.faster_than_seconds),
            "slower_than_seconds": _limit("Reached in over (s)", rules.slower_than_seconds),
        }
        st.caption("The calls stay in the study. Every report states these rules.")
        if st.form_submit_button("Save rules", type="primary"):
            with text.errors_shown("exclusions"):
                study.change_settings(exclude=changes)
            st.rerun()
    text.show_message("exclusions")


def _limit(label: str, seconds: float) -> float:
    return st.number_input(label, 0.0, 86_400.0, seconds or None, 30.0, "%.0f", placeholder="No limit") or 0


def _agency_words(study: Study) -> list[str]:
    incidents = study.history().incidents
    counts = pd.concat([incidents["agency_type"], incidents["disposition"]]).value_counts()
    return [str(word) for word in counts.index[:_MOST_TYPES] if word]
