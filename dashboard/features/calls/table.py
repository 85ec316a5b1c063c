"""The table in which past calls are found, edited and deleted."""

from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit import column_config

from dashboard.access.gate import WITH_CALLERS
from dashboard.features.calls.form import services_offered
from dashboard.ui import text
from dashboard.ui.downloads import download_csv
from dashboard.ui.shared_edits import held_table, let_go
from perds_core import Study
from perds_core.domain import CALLER_COLUMNS, PRIORITIES, local
from perds_core.store import Part

_MOST_ROWS = 500


def call_table(study: Study) -> pd.DataFrame:
    """Show the table, and return the calls that it lists.

    Args:
        study: The open study.
    """
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wanted = st.text_input(
            "Find by id or date", placeholder=f"Such as {datetime(2025, 3, 14):{_date_pattern()}}", width=220
        ).strip()
        callers = not study.is_for_viewer and st.toggle("Show callers' details")
    found = _matching(study.incidents(callers=callers), wanted)
    if st.session_state.get("calls_listed") != (wanted, callers):
        st.session_state["calls_listed"] = wanted, callers
        let_go("calls")
    held = held_table("calls", study.revision(Part.CALLS, Part.SETTINGS), lambda: _latest(found, callers))
    shown = held.table

    text.say("small", _caption(study, len(found)))
    edited = st.data_editor(
        shown,
        num_rows="delete",
        hide_index=True,
        column_config=_columns(study),
        disabled=study.is_for_viewer or ["id"],
        key=held.key,
        height=430,
    )
    with st.container(horizontal=True):
        if not study.is_for_viewer and st.button("Save calls", type="primary", disabled=edited.equals(shown)):
            with text.errors_shown("calls"):
                _save(study, shown.set_index("id"), edited.set_index("id"))
                let_go("calls")
            st.rerun()
        if not edited.equals(shown):
            st.button("Discard my edits", on_click=let_go, args=("calls",))
        if callers:
            download_csv("Download with callers' details", lambda: found, f"calls{WITH_CALLERS}.csv")
        else:
            download_csv("Download CSV", lambda: found, "calls.csv")
    text.show_message("calls")
    return shown


def _latest(calls: pd.DataFrame, callers: bool) -> pd.DataFrame:
    columns = ["id", "time", "type", "priority", "latitude", "longitude", *(CALLER_COLUMNS if callers else ())]
    latest = calls.tail(_MOST_ROWS).iloc[::-1][columns]
    return latest.assign(time=latest["time"].dt.tz_localize(None)).reset_index(drop=True)


def _caption(study: Study, count: int) -> str:
    sentences = [f"{count:,} calls; the latest {_MOST_ROWS} are listed." if count > _MOST_ROWS else f"{count:,} calls."]
    if not study.is_for_viewer:
        sentences.append("Double-click a cell to edit it; tick a row and press Delete to remove it.")
    return " ".join([*sentences, *study.caveats(travel=False, history=True)[:1]])


def _columns(study: Study) -> dict[str, Any]:
    return {
        **{name: name.replace("_", " ").capitalize() for name in ("id", *CALLER_COLUMNS)},
        "time": column_config.DatetimeColumn("Time", format=f"{local().date_format} HH:mm:ss"),
        "type": column_config.SelectboxColumn("Service", options=services_offered(study)),
        "priority": column_config.SelectboxColumn("Priority", options=PRIORITIES),
        **{name: column_config.NumberColumn(name.capitalize(), format="%.5f") for name in ("latitude", "longitude")},
    }


def _date_pattern() -> str:
    return local().date_format.replace("YYYY", "%Y").replace("MM", "%m").replace("DD", "%d")


def _matching(calls: pd.DataFrame, wanted: str) -> pd.DataFrame:
    if not wanted:
        return calls
    keep = calls["id"].str.contains(wanted, case=False, regex=False).to_numpy(bool)
    for pattern in ("%Y-%m-%d", _date_pattern()):
        with suppress(ValueError):
            day = datetime.strptime(wanted, pattern)
            keep = keep | (calls["time"].dt.tz_localize(None).dt.normalize() == day).to_numpy(bool)
    return calls.iloc[np.flatnonzero(keep)]


def _save(study: Study, before: pd.DataFrame, after: pd.DataFrame) -> None:
    differs = (after != before.loc[after.index]) & (after.notna() | before.loc[after.index].notna())
    changes = {
        str(key): {str(name): after.loc[key, name] for name in after.columns if differs.loc[key, name]}
        for key in after.index[differs.any(axis=1)]
    }
    deleted = list(before.index.difference(after.index))
    study.edit_incidents(changes, delete=deleted)
    text.leave_message("calls", "success", f"Changed {len(changes)} and deleted {len(deleted)}.")
