"""Editing the response plan, and how units work."""

from typing import Any

import pandas as pd
import streamlit as st
from streamlit import column_config

from dashboard.features.data.fleet_tab import filled_rows
from dashboard.ui import text
from dashboard.ui.shared_edits import form_key
from perds_core import Study
from perds_core.domain import PRIORITIES
from perds_core.store import Part

_NUMBERS = {
    "processing_seconds": "Call processing (s)",
    "turnout_seconds": "Turnout (s)",
    "on_scene_seconds": "Mean time on scene (s)",
    "hospital_seconds": "Mean time at hospital (s)",
    "share_transported": "Share of ambulance calls transported",
    "non_urgent_factor": "Without sirens, a drive takes this many times as long",
    "divert_gain_seconds": "Divert only to gain more than (s)",
    "busy_share": "Positioning: the share of time that a unit is busy",
    "least_move_gain": "Least gain in cover that is worth a move",
    "most_moves_per_day": "Most moves for a unit in a day",
    "longest_move_seconds": "Move-up table: the longest move (s)",
    "fairness_floor_seconds": "No move may put a zone beyond (s)",
    "fuzzy_range_km": "The fuzzy rule's range (km)",
}


def show(study: Study) -> None:
    """Show the form for the response plan and the stage times.

    Args:
        study: The open study.
    """
    key = form_key("dispatch", study.revision(Part.SETTINGS, Part.PLAN))
    with st.form(key, border=False):
        plan = _edit_plan(study)
        changes = _edit_times(study)
        saving = st.form_submit_button("Save", type="primary", key=f"save_{key}", disabled=study.is_for_viewer)
    if saving:
        with text.errors_shown("dispatch"), study.transaction():
            study.set_response_plan(plan)
            study.change_settings(dispatch=changes)
            text.leave_message("dispatch", "success", "Saved.")
        st.rerun()
    text.show_message("dispatch")


def _edit_plan(study: Study) -> list[dict[str, Any]]:
    st.caption(
        "Response plan, for dispatch, coverage and standards alike. A unit counts towards every line that it fits. "
        "A call with no line gets one unit of its own service, and any first responder if it is medical and urgent."
    )
    columns = {
        "call_type": column_config.TextColumn("Call type", help="A service; or your own call types, split by ;"),
        "priority": column_config.SelectboxColumn("Priority", options=PRIORITIES, help="Blank for any"),
        "unit_type": column_config.TextColumn("Unit type"),
        "count": column_config.NumberColumn("Units", min_value=1, step=1),
        "apparatus": column_config.TextColumn("Class", help="Such as engine"),
        "capability": column_config.TextColumn("Capability", help="Such as als"),
        "people": column_config.NumberColumn("People", min_value=0, step=1, help="In place of a number of units"),
        "risk": column_config.TextColumn("Risk class", help="A name for these calls"),
    }
    table = pd.DataFrame([line.model_dump() for line in study.response_plan()], columns=list(columns))
    table = table.astype("str").astype({"count": "Int64", "people": "Int64"})
    edited = st.data_editor(table, num_rows="dynamic", hide_index=True, column_config=columns, placeholder="")
    return [{key: value for key, value in row.items() if value is not None} for row in filled_rows(edited)]


def _edit_times(study: Study) -> dict[str, object]:
    current = study.settings().dispatch
    changes: dict[str, object] = {
        "use_fitted_times": st.toggle("Use the calibration's stage times where it has them", current.use_fitted_times),
        "divert": st.toggle("Divert units from lesser calls to critical ones", current.divert),
    }
    cells = st.columns(4, vertical_alignment="bottom")
    for position, (key, label) in enumerate(_NUMBERS.items()):
        changes[key] = cells[position % 4].number_input(label, value=float(getattr(current, key)), format="%g")
    return changes
