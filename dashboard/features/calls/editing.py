"""The form for a new call, and the table in which calls are edited."""

from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit import column_config

from dashboard.access.gate import WITH_CALLERS
from dashboard.documents.tables import render_csv
from dashboard.ui import text
from dashboard.ui.shared_edits import held_table, let_go
from perds_core import InputError, Study
from perds_core.domain.fleet import services_of
from perds_core.domain.incidents import CALLER_COLUMNS
from perds_core.domain.points import Point, parse_point
from perds_core.domain.services import PRIORITIES, SERVICES

_MOST_ROWS = 500


def _services(study: Study) -> list[str]:
    return list(dict.fromkeys([*services_of(study.stations()), *SERVICES, *study.history().incidents["type"].unique()]))


def place_call(points: list[Point]) -> None:
    st.session_state["new_call_place"] = f"{points[0][0]:.6f}, {points[0][1]:.6f}"


def new_call_form(study: Study) -> Point | None:
    """Returns the place that has been chosen for it, if any."""
    state = st.session_state

    def add() -> None:
        with text.errors_shown("new_call"):
            if not state["new_call_place"].strip():
                raise InputError("Click the map, or type the call's latitude and longitude.")
            details = {key: state[f"new_call_{key}"] for key in ("type", "priority", "time", *CALLER_COLUMNS)}
            new_id = study.add_incident(parse_point(state["new_call_place"]), **details)
            state.update({f"new_call_{key}": "" for key in ("place", *CALLER_COLUMNS)})
            text.leave_message("new_call", "success", f"Added call {new_id}.")

    st.subheader("Add a call", anchor=False)
    text.show_message("new_call")
    typed = st.text_input("Place", key="new_call_place", placeholder="Click the map, or type lat, lon")
    with st.form("new_call", border=False):
        left, right = st.columns(2, gap="xsmall")
        left.selectbox("Service", _services(study), format_func=str.capitalize, key="new_call_type")
        right.selectbox("Priority", PRIORITIES, 1, str.capitalize, key="new_call_priority")
        earliest, latest = datetime(1971, 1, 1), datetime(2099, 1, 1)
        st.datetime_input(
            "Time (blank for now)", None, earliest, latest, key="new_call_time", step=60, format="YYYY-MM-DD"
        )
        st.text_input("Caller's name", key="new_call_caller_name", placeholder="Optional")
        st.text_input("Phone", key="new_call_phone", placeholder="Optional")
        st.text_input("Message", key="new_call_message", placeholder="Optional")
        st.form_submit_button("Add call", type="primary", on_click=add)
    try:
        return parse_point(typed)
    except InputError:
        return None


def call_table(study: Study) -> pd.DataFrame:
    """Returns the calls that it lists."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wanted = st.text_input("Find by id or date", placeholder="Such as 2025-03-14", width=220).strip()
        callers = not study.is_for_viewer and st.toggle("Show callers' details")
    everything = study.incidents(callers=callers)
    found = _matching(everything, wanted)
    latest = found.iloc[::-1].head(_MOST_ROWS)[
        ["id", "time", "type", "priority", "latitude", "longitude", *(CALLER_COLUMNS if callers else ())]
    ]
    if st.session_state.get("calls_listed") != (wanted, callers):
        st.session_state["calls_listed"] = wanted, callers
        let_go("calls")
    held = held_table(
        "calls",
        study.revision("calls", "settings"),
        lambda: latest.assign(time=latest["time"].dt.tz_localize(None)).reset_index(drop=True),
    )
    shown = held.table
    count = f"{len(found):,} calls" + (f"; the latest {_MOST_ROWS} are listed." if len(found) > _MOST_ROWS else ".")
    text.say(
        "small",
        " ".join(
            [
                count,
                "Double-click a cell to edit it; tick a row and press Delete to remove it." * (not study.is_for_viewer),
                *study.caveats(travel=False, history=True)[:1],
            ]
        ),
    )
    config: dict[str, Any] = {
        **{name: name.replace("_", " ").capitalize() for name in ("id", *CALLER_COLUMNS)},
        "time": column_config.DatetimeColumn("Time", format="YYYY-MM-DD HH:mm:ss"),
        "type": column_config.SelectboxColumn("Service", options=_services(study)),
        "priority": column_config.SelectboxColumn("Priority", options=PRIORITIES),
        **{name: column_config.NumberColumn(name.capitalize(), format="%.5f") for name in ("latitude", "longitude")},
    }
    edited = st.data_editor(
        shown,
        num_rows="delete",
        hide_index=True,
        column_config=config,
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
        label = "Download with callers' details" if callers else "Download CSV"
        st.download_button(
            label, lambda: render_csv(found), f"calls{WITH_CALLERS * callers}.csv", "text/csv", on_click="ignore"
        )
    text.show_message("calls")
    return shown


def _matching(calls: pd.DataFrame, wanted: str) -> pd.DataFrame:
    if not wanted:
        return calls
    keep = calls["id"].str.contains(wanted, case=False, regex=False).to_numpy(bool)
    with suppress(ValueError):
        day = datetime.strptime(wanted, "%Y-%m-%d")
        keep = keep | (calls["time"].dt.tz_localize(None).dt.normalize() == day).to_numpy(bool)
    return calls.iloc[np.flatnonzero(keep)]


def _save(study: Study, before: pd.DataFrame, after: pd.DataFrame) -> None:
    differs = after != before.loc[after.index]
    changes = {
        str(key): {str(name): after.loc[key, name] for name in after.columns if differs.loc[key, name]}
        for key in after.index[differs.any(axis=1)]
    }
    deleted = list(before.index.difference(after.index))
    study.edit_incidents(changes, delete=deleted)
    text.leave_message("calls", "success", f"Changed {len(changes)} and deleted {len(deleted)}.")
