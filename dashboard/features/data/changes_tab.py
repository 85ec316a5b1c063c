"""Who changed what, and how long callers' details are kept."""

import pandas as pd
import streamlit as st

from dashboard.ui import text
from dashboard.ui.downloads import download_csv
from perds_core import Study
from perds_core.domain import local


def show(study: Study) -> None:
    """Show an editor the log of changes, and the retention setting.

    Args:
        study: The open study.
    """
    left, right = st.columns([3, 1], gap="large")
    with right:
        _retention(study)
    log = study.change_log()
    columns = {
        "When": log["time"].map(local().moment),
        "Who": log["who"],
        "Changed": log["parts"],
        "How": log["subject"],
        "Writes": log["writes"],
    }
    with left:
        st.dataframe(pd.DataFrame(columns), hide_index=True, height=480)
        download_csv("Download the whole log", lambda: study.change_log(10**7), "changes.csv")


def _retention(study: Study) -> None:
    st.subheader("Callers' details", anchor=False)
    old = study.settings().retention_days
    days = st.number_input("Erase them after this many days", 0, 36_500, old, 30, help="At 0, they are kept.")
    if days and days != old:
        text.say("warning", f"Names, phones and messages over {days:,} days old are erased at once, and for good.")
    save = text.guarded(lambda: study.change_settings(retention_days=days))
    st.button("Erase and keep to this" if days else "Keep them", disabled=days == old, on_click=save)
