"""What imports leave behind: the meanings of agencies' words, and the log."""

from typing import Any

import streamlit as st
from streamlit import column_config

from dashboard.ui import text
from perds_core import Study
from perds_core.domain import BY_CALL_TYPE, PRIORITIES, SERVICES, local, services_of

_TITLES = {"priority": "Priorities", "agency": "Agencies", "type": "Call types", "unit_type": "Unit types"}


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
    in_use = table["meaning"][(table["field"] != "priority") & (table["meaning"] != BY_CALL_TYPE)]
    services = list(dict.fromkeys([*SERVICES, *services_of(study.stations()), "other", *in_use]))
    with st.form(f"meanings_{hash(table.to_csv())}", border=False):
        edits = {}
        fields = [field for field in _TITLES if (table["field"] == field).any()]
        for cell, field in zip(st.columns(max(3, len(fields))), fields, strict=False):
            own = table[table["field"] == field]
            cell.subheader(_TITLES[field], anchor=False)
            options = {"priority": PRIORITIES, "agency": [*services, BY_CALL_TYPE]}.get(field, services)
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
            done = f"Undid the import from {study.undo_import(number).source}."
            outdated = [note for note in study.caveats() if note.code == "calibration-outdated"]
            text.leave_message("undo", "warning" if outdated else "success", done, *outdated)
            st.session_state.pop("import_reports", None)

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
                f"{local().day(past.imported_at.astimezone(zone))}"
            )
