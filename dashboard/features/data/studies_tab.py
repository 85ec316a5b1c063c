"""Opening, creating, uploading and downloading studies."""

from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st

from dashboard import studies
from dashboard.ui import session, text
from perds_core import Study


def show() -> None:
    """Show the list of studies, and to an editor the ways to make, upload and download one."""
    current = session.study_path()
    paths = {str(path): path for path in [*studies.known_studies(), current]}

    def choose() -> None:
        with text.errors_shown("studies"):
            session.switch_study(paths[st.session_state["study_choice"]])

    st.session_state["study_choice"] = str(current)
    st.selectbox(
        "Open study", list(paths), format_func=lambda path: Path(path).name, key="study_choice", on_change=choose
    )
    text.show_message("studies")
    if not session.can_edit():
        return
    with st.form("new_study"):
        st.text_input("New study", placeholder="Its name, such as your city", key="new_study_name")
        st.form_submit_button("Create", on_click=_create, type="primary")
    st.file_uploader("Or open a .perds file", key="study_upload", on_change=_upload)
    st.download_button(
        "Download this study",
        lambda: _copy_of(current),
        current.name,
        "application/vnd.sqlite3",
        on_click="ignore",
        icon=":material/download:",
    )
    text.say("small", f"Studies are kept in {studies.studies_folder()}")


def _create() -> None:
    name = st.session_state["new_study_name"].strip()
    with text.errors_shown("studies"):
        path = studies.path_for_new_study(name)
        Study.create(path).change_settings(name=name)
        session.switch_study(path)


def _upload() -> None:
    upload = st.session_state["study_upload"]
    if upload:
        with text.errors_shown("studies"), session.saved_upload(upload) as uploaded:
            given = Study.open(uploaded)
            given.info()  # fails on a damaged file, before it is kept
            path = studies.path_for_new_study(uploaded.stem)
            given.copy_to(path)
            session.switch_study(path)


def _copy_of(path: Path) -> bytes:
    with TemporaryDirectory(prefix="perds-") as folder:
        copy = Path(folder) / path.name
        Study.open(path).copy_to(copy)
        return copy.read_bytes()
