"""What imports leave behind: the meanings of agencies' words, and the log."""

from typing import Any

import streamlit as st
from streamlit import column_config

from dashboard.ui import text
from perds_core import Study
from perds_core.domain import PRIORITIES, SERVICES, services_of

_TITLES = {"priority": "Priorities", "type": "Call types", "unit_type": "Unit types"}


def show_meanings(study: Study) -> None:
    """Show what each of an agency's types and priorities is taken to mean, for the user to correct.

    Args:
        study: The open study.
    """
    table = study.meanings()
    if table.empty:
        text.say(
            "info", "When you import calls with types or priorities, what each one means shows here for you to check."
        )
        return
    st.caption(
        "These began as guesses. A change applies to the calls already imported, and to later files. "
        "Critical and high are urgent runs."
    )
    services = list(
        dict.fromkeys(
            [*SERVICES, *services_of(study.stations()), "other", *table["meaning"][table["field"] != "priority"]]
        )
    )
    with st.form(f"meanings_{hash(table.to_csv())}", border=False):
        edits = {}
        for cell, (field, title) in zip(st.columns([2, 3, 3]), _TITLES.items(), strict=True):
            own = table[table["field"] == field]
            if len(own):
                cell.subheader(title, anchor=False)
                options = PRIORITIES if field == "priority" else services
                config: dict[str, Any] = {
                    "column": "Column",
                    "value": "In the file",
                    "meaning": column_config.SelectboxColumn("Means", options=options, required=True),
                }
                order = ["value", "meaning"] + (["column"] if own["column"].nunique() > 1 else [])
                edits[field] = cell.data_editor(
                    own, hide_index=True, column_order=order, column_config=config, disabled=["column", "value"]
                )
        saving = st.form_submit_button("Save meanings", type="primary")
    if saving:
        with text.errors_shown("meanings"), study.transaction():
            for field, edited in edits.items():
                changed = edited[edited["meaning"] != table["meaning"][edited.index]]
                for column, rows in changed.groupby("column"):
                    meant = dict(zip(rows["value"], rows["meaning"], strict=True))
                    study.set_meanings(field, meant, column=str(column))
            text.leave_message("meanings", "success", "Saved.")
        st.rerun()
    text.show_message("meanings")


def show_past_imports(study: Study) -> None:
    """List the imports, the latest first, each with a button that undoes it.

    Args:
        study: The open study.
    """

    def undo(number: int) -> None:
        with text.errors_shown("undo"):
            text.leave_message("undo", "success", f"Undid the import from {study.undo_import(number).source}.")
            st.session_state.pop("import_report", None)

    text.show_message("undo")
    log = study.imports()
    zone = study.zone()
    if not log:
        text.say("info", "Nothing has been imported into this study yet.")
    for past in log[::-1][:100]:
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.popover("Undo", key=f"undo_menu_{past.id}"):
                st.button(
                    "Take these out of the study", key=f"undo_{past.id}", on_click=undo, args=(past.id,), type="primary"
                )
            st.text(
                f"{past.id}. {past.kind.capitalize()} from {past.source}: {past.rows_used:,} rows, on "
                f"{past.imported_at.astimezone(zone):%d %b %Y}"
            )
