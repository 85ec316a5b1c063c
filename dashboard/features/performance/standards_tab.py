"""Holding past calls to a standard, and editing standards."""

from typing import Any, get_args

import pandas as pd
import streamlit as st
from streamlit import column_config

from dashboard.features.performance.sentences import standard_remarks, standard_table, targets_sentence
from dashboard.ui import text
from dashboard.ui.result_tables import show_table
from dashboard.ui.session import KEPT
from dashboard.wording.verdicts import standard_verdict
from perds_core import CallFilter, Performance, Study
from perds_core.history import CHECK_YOUR_EDITION, PRESETS, Stage, Timed
from perds_core.store import Part

_LISTS = ("types", "priorities", "zones", "each")
_COLUMNS = {
    "label": column_config.TextColumn("Measure"),
    "start": column_config.SelectboxColumn("Clock starts", options=get_args(Stage)),
    "stop": column_config.SelectboxColumn("Clock stops", options=get_args(Stage)),
    "unit": column_config.SelectboxColumn("Unit to arrive", options=get_args(Timed)),
    "unit_type": column_config.TextColumn("Of service", help="Blank for any unit"),
    "statistic": column_config.SelectboxColumn("Statistic", options=["mean", "percentile"]),
    "share": column_config.NumberColumn("Share", help="0.9 for the 90th percentile"),
    "target_seconds": column_config.NumberColumn("Target (s)"),
    "types": column_config.TextColumn("Call types", help="Services or your own types, split by commas; blank for all"),
    "fewest_units": column_config.NumberColumn("Fewest units", help="Only calls to which this many were sent"),
    "priorities": column_config.TextColumn("Priorities", help="Separated by commas; blank for all"),
    "apparatus": column_config.TextColumn("Of class", help="Such as engine; blank for any"),
    "capability": column_config.TextColumn("With", help="Such as als; blank for any"),
    "people": column_config.NumberColumn("People", help="The force, where the response plan gives a call no number"),
    "zones": column_config.TextColumn("Zones", help="Separated by commas; blank for all"),
    "least_density": column_config.NumberColumn("Least density", help="People to a square mile"),
    "most_density": column_config.NumberColumn("Most density", help="People to a square mile"),
    "each": column_config.TextColumn("In each", help="Any of month, zone and priority, separated by commas"),
    "road_miles": column_config.NumberColumn("Road miles", help="In place of a time"),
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
    """Show some calls against a standard, with the ways to adopt and edit it.

    Args:
        study: The open study.
        calls: The filter on past calls.
    """
    standards = study.standards()
    just_saved = st.session_state.pop("standard_saved", None)
    if just_saved:
        st.session_state["standard"] = just_saved
    adopted = study.settings().standard
    names = sorted(standards, key=lambda each: each != adopted)
    name = st.selectbox("Standard", names, key="standard", **KEPT, width=320)
    assessed = study.assess(name, calls)
    show_table(
        standard_table(assessed), "standard.csv", title=f"Against {name}", finding=standard_verdict(name, assessed)
    )
    text.say("small", *standard_remarks(assessed, study.calls_under_no_line(name, calls)))
    if (assessed["group"] != "").any():
        worst_first = assessed.sort_values(["met", "settled", "calls"], ascending=[True, False, False])
        show_table(standard_table(worst_first, by_group=True), "standard-by-group.csv")
    priorities = dict.fromkeys(priority for target in standards[name] for priority in target.priorities)
    if priorities:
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
    with st.expander("Edit this standard, or start your own from it"):
        _edit(study, name)


def _edit(study: Study, name: str) -> None:
    rows = [
        target.model_dump() | {key: ", ".join(getattr(target, key)) for key in _LISTS}
        for target in study.standards()[name]
    ]
    table = pd.DataFrame(rows).astype({"unit_type": "str", "most_density": "float64", "road_miles": "float64"})
    with st.form(f"standard_{name}_{study.revision(Part.STANDARDS)}", border=False):
        edited = st.data_editor(table, num_rows="dynamic", hide_index=True, column_config=_COLUMNS, placeholder="")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            new_name = st.text_input("Save as", name, width=320).strip()
            saving = st.form_submit_button("Save standard", type="primary")
            removing = st.form_submit_button("Restore the preset" if name in PRESETS else "Delete standard")
    if saving or removing:
        with text.errors_shown("standard"):
            if saving:
                study.save_standard(new_name, list(filter(None, map(_line, edited.to_dict("records")))))
            else:
                study.save_standard(name, [])
            st.session_state["standard_saved"] = new_name if new_name in study.standards() else next(iter(PRESETS))
        st.rerun()
