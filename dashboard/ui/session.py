"""The study that this browser has open."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard import studies
from dashboard.access.gate import ROLE_HEADER
from dashboard.ui import text
from dashboard.ui.pages import page_script
from perds_core import Study


def can_edit() -> bool:
    """The gate says who is there. `streamlit run` has no gate, and `app.py` keeps that to this machine."""
    return st.context.headers.get(ROLE_HEADER, "editor") == "editor"


def study_path() -> Path:
    if "study_path" not in st.session_state:
        # The address keeps the choice across a refresh.
        st.session_state["study_path"] = studies.named_study(st.query_params.get("study")) or studies.first_study()
    path: Path = st.session_state["study_path"]
    if st.query_params.get("study") != path.name:
        st.query_params["study"] = path.name
    return path


def current_study() -> Study:
    return studies.shared_study(study_path(), editor=can_edit())


def switch_study(path: Path) -> None:
    """Unsaved scenarios wait for their study. All else that the browser remembered belonged to the last study."""
    studies.shared_study(path, editor=False)
    drafts = st.session_state.get("drafts", {})
    st.session_state.clear()
    st.session_state.update(study_path=path, drafts=drafts)


def study_with_roads() -> Study:
    """Stops the page, and says what to do, if there are none."""
    study = current_study()
    if study.road_report() is None:
        text.say("title", study.name)
        text.say("info", "This study has no roads yet. Import an OpenStreetMap extract, or download a place.")
        link_to("data", "Import roads")
        st.stop()
    return study


def study_with_calls() -> Study:
    study = current_study()
    if not len(study.history()):
        text.say("title", study.name)
        text.say(
            "info",
            "This study has no calls yet. Import an export from your dispatch system: a time and a place are enough.",
        )
        link_to("import_data", "Import calls")
        st.stop()
    return study


def link_to(page: str, label: str) -> None:
    """To a page where data is brought in, which a viewer cannot do."""
    if not can_edit():
        return
    st.page_link(page_script(page), label=label, icon=":material/arrow_forward:")


@contextmanager
def saved_upload(upload: UploadedFile) -> Iterator[Path]:
    """An upload as a file with its own name, for as long as the block lasts."""
    with TemporaryDirectory(prefix="perds-") as folder:
        name = "".join("_" if letter in '<>:"/\\|?*\0' else letter for letter in upload.name).strip(". ")
        path = Path(folder) / (name[-100:] or "upload")
        path.write_bytes(upload.getbuffer())
        yield path
