"""Choosing, saving and sharing scenarios, and the list of one's changes."""

from functools import partial

import streamlit as st

from dashboard import studies
from dashboard.ui import session, text
from dashboard.ui.draft import Draft
from dashboard.wording.scenarios import describe_change
from perds_core import Scenario, Study

_MOST_LISTED = 40


def scenario_picker(study: Study, draft: Draft) -> None:
    """Show the choice of a scenario, with its menu for saving, and undo and redo.

    Args:
        study: The open study.
        draft: The scenario being edited.
    """
    names = study.scenario_names()
    scenario = draft.scenario
    is_saved = scenario.name in names
    latest = study.scenario(scenario.name) if is_saved else None
    unsaved = scenario != draft.began_as if latest else bool(scenario.changes)

    def load() -> None:
        with text.errors_shown("scenario"):
            draft.open(study.scenario(st.session_state["scenario_choice"] or None))
            if unsaved:
                text.leave_message("scenario", "info", "Undo brings back the changes that you had not saved.")

    st.session_state["scenario_choice"] = scenario.name if is_saved else ""
    st.selectbox(
        "Scenario", ["", *names], format_func=lambda name: name or "New scenario", key="scenario_choice", on_change=load
    )
    with st.container(horizontal=True, gap="xsmall"):
        with st.popover("Save" + (" •" if unsaved else ""), key="save_menu", help="• marks unsaved changes"):
            text.show_message("saving")
            _manage(study, draft, is_saved)
        st.button("Undo", on_click=draft.undo, disabled=not draft.earlier, icon=":material/undo:")
        st.button("Redo", on_click=draft.redo, disabled=not draft.undone)
    text.show_message("scenario")
    with st.container():
        if latest and latest != draft.began_as:
            text.say("warning", "Someone else has saved this scenario since you opened it.")
            st.button("Open their version", on_click=draft.open, args=(latest,), help="Undo brings yours back.")


def _manage(study: Study, draft: Draft, is_saved: bool) -> None:
    old_name = draft.scenario.name
    name_key = f"scenario_name_{old_name}"

    def act(action: str) -> None:
        typed = st.session_state[name_key].strip()
        with text.errors_shown("saving"):
            if action == "Delete":
                study.delete_scenario(old_name, as_seen=draft.began_as)
                draft.open(Scenario())
                text.leave_message("saving", "success", f"Deleted '{old_name}'. Undo brings its changes back.")
                return
            if action == "Rename":
                draft.rename(old_name, study.rename_scenario(old_name, typed).name)
            else:
                if action == "Duplicate" and typed == old_name:
                    typed = study.free_scenario_name(f"{old_name} copy")
                study.save_scenario(
                    draft.scenario.named(typed), replacing=draft.began_as if typed == old_name else None
                )
                draft.saved_as(draft.scenario.named(typed))
            st.session_state.pop(name_key, None)
            text.leave_message("saving", "success", f"Saved as '{typed}'.")

    if study.is_for_viewer:
        text.say("small", "A viewer cannot save, but can download the scenario for an editor.")
    with st.form("scenario_form", border=False):
        st.text_input("Scenario name", old_name, key=name_key)
        with st.container(horizontal=True, gap="xsmall"):
            st.form_submit_button("Save", type="primary", on_click=act, args=("Save",), disabled=study.is_for_viewer)
            for action in ("Duplicate", "Rename", "Delete"):
                st.form_submit_button(
                    action, on_click=act, args=(action,), disabled=not is_saved or study.is_for_viewer
                )
    file_name = f"{studies.file_stem(old_name) or 'scenario'}.toml"
    st.download_button(
        "Download as TOML",
        draft.scenario.to_toml,
        file_name,
        "application/toml",
        on_click="ignore",
        icon=":material/download:",
    )
    st.file_uploader(
        "Upload a scenario", key="scenario_upload", on_change=partial(_upload, study, draft), max_upload_size=10
    )


def _upload(study: Study, draft: Draft) -> None:
    upload = st.session_state["scenario_upload"]
    if upload:
        with text.errors_shown("saving"), session.saved_upload(upload) as path:
            loaded = study.scenario(path)
            study.city().under(loaded)
            loaded = loaded.named(study.free_scenario_name(loaded.name))
            if not study.is_for_viewer:
                study.save_scenario(loaded)
                text.leave_message("saving", "success", f"Saved as '{loaded.name}'.")
            draft.open(loaded)


def change_list(study: Study, draft: Draft) -> None:
    """List the draft's changes, each with a button that removes it.

    Args:
        study: The open study.
        draft: The scenario being edited.
    """
    scenario = draft.scenario
    stations = study.stations()
    st.subheader(f"Changes ({len(scenario.changes)})", anchor=False)
    text.say("small", scenario.note if scenario.changes else "None yet: this is the base.")
    hidden = max(len(scenario.changes) - _MOST_LISTED, 0)
    text.say("small", f"The first {hidden} are not listed; download the scenario to see them." if hidden else "")

    def remove(position: int) -> None:
        if draft.scenario == scenario:  # a second click on a button that has since gone removes nothing
            draft.set(scenario.without(position))

    for position, change in list(enumerate(scenario.changes))[hidden:]:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            st.text(describe_change(change, stations), width="stretch")
            st.button(
                "✕",
                key=f"remove_{position}",
                on_click=remove,
                args=(position,),
                type="tertiary",
                help="Remove this change",
            )
