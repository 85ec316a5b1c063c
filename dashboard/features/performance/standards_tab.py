"""Holding past calls to a standard, and editing standards."""

from typing import Any, get_args

import pandas as pd
import streamlit as st
from streamlit import column_config

from dashboard.features.performance.sentences import standard_table, targets_sentence
from dashboard.ui import text
from dashboard.ui.result_tables import show_table
from perds_core import CallFilter, Study
from perds_core.history.call_log import Arrival, Stage
from perds_core.history.performance import Performance
from perds_core.history.preset_standards import CHECK_YOUR_EDITION, PRESETS

_LISTS = ("types", "priorities")
_COLUMNS = {
    "label": column_config.TextColumn("Measure"),
    "start": column_config.SelectboxColumn("Clock starts", options=get_args(Stage)),
    "stop": column_config.SelectboxColumn("Clock stops", options=get_args(Stage)),
    "unit": column_config.SelectboxColumn("Unit to arrive", options=get_args(Arrival)),
    "unit_type": column_config.TextColumn("Of service", help="Blank for any unit"),
    "statistic": column_config.SelectboxColumn("Statistic", options=["mean", "percentile"]),
    "share": column_config.NumberColumn("Share", help="0.9 for the 90th percentile"),
    "target_seconds": column_config.NumberColumn("Target (s)"),
    "types": column_config.TextColumn("Call types", help="Services or your own types, split by commas; blank for all"),
    "fewest_units": column_config.NumberColumn("Fewest units", help="Only calls to which this many were sent"),
    "priorities": column_config.TextColumn("Priorities", help="Separated by commas; blank for all"),
}


def _line(row: dict[Any, Any]) -> dict[str, Any]:
    filled = {key: value for key, value in row.items() if not pd.isna(value) and value != ""}
    return filled | {
        key: [part.strip() for part in filled[key].split(",") if part.strip()] for key in _LISTS if key in filled
    }


def _adopt(study: Study, name: str) -> None:
    with text.errors_shown("standard"):
        study.adopt_standard(name)
        text.leave_message("standard", "success", f"Every page now uses the targets of {name}.")


def show(study: Study, calls: CallFilter, _: Performance) -> None:
    standards = study.standards()
    if saved := st.session_state.pop("standard_saved", None):
        st.session_state["standard"] = saved
    adopted = study.settings().standard
    names = sorted(standards, key=lambda each: each != adopted)
    name = st.selectbox("Standard", names, key="standard", persist_state="session", width=320)
    show_table(standard_table(study.assess(name, calls)), "standard.csv")
    if priorities := dict.fromkeys(priority for target in standards[name] for priority in target.priorities):
        text.say("small", f"It applies to calls of priority {', '.join(priorities)}.")
    st.caption(f"Times are minutes:seconds. {CHECK_YOUR_EDITION}")
    text.say("small", targets_sentence(study.settings()))
    st.button(
        "Adopt this standard",
        on_click=_adopt,
        args=(study, name),
        disabled=study.is_for_viewer,
        help="Sets the targets that every page uses, from its lines for the first unit. Looking at it changes nothing.",
    )
    text.show_message("standard")
    with (
        st.expander("Edit this standard, or start your own from it"),
        st.form(f"standard_{name}_{study.revision('standards')}", border=False),
    ):
        lines = pd.DataFrame(
            [
                target.model_dump() | {key: ", ".join(getattr(target, key)) for key in _LISTS}
                for target in standards[name]
            ]
        )
        edited = st.data_editor(
            lines.astype({"unit_type": "str"}),
            num_rows="dynamic",
            hide_index=True,
            column_config=_COLUMNS,
            placeholder="",
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            new_name = st.text_input("Save as", name, width=320).strip()
            saving = st.form_submit_button("Save standard", type="primary")
            removing = st.form_submit_button("Restore the preset" if name in PRESETS else "Delete standard")
    if saving or removing:
        with text.errors_shown("standard"):
            study.save_standard(
                new_name if saving else name,
                list(filter(None, map(_line, edited.to_dict("records")))) if saving else [],
            )
            st.session_state["standard_saved"] = new_name if new_name in study.standards() else next(iter(PRESETS))
        st.rerun()
