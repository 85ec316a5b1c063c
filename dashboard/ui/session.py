"""The study that this browser has open."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, TypedDict
from urllib.parse import unquote

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard import studies
from dashboard.access.gate import BROWSER_COOKIE, ROLE_HEADER, WHO_HEADER
from dashboard.ui import text
from dashboard.ui.pages import page_script
from perds_core import Study
from perds_core.domain import use_conventions

_BROWSERS_KEPT = 32
"""A result may hold a whole city, so only the latest browsers' outlast their pages."""


class _Kept(TypedDict):
    persist_state: Literal["session"]
    bind: Literal["query-params"]


KEPT: _Kept = {"persist_state": "session", "bind": "query-params"}
"""For a widget whose choice belongs in the address, under its key, and lasts from page to page."""


def can_edit() -> bool:
    """Return whether the visitor is an editor. `streamlit run` has no gate, and serves only this machine."""
    return st.context.headers.get(ROLE_HEADER, "editor") == "editor"


def study_path() -> Path:
    """Return the file of the study that this browser has open."""
    if "study_path" not in st.session_state:
        # The address keeps the choice across a refresh.
        st.session_state["study_path"] = studies.named_study(st.query_params.get("study")) or studies.first_study()
    path: Path = st.session_state["study_path"]
    if st.query_params.get("study") != path.name:
        st.query_params["study"] = path.name
    return path


def current_study() -> Study:
    """Return the study that this browser has open, as its visitor may use it, and word the page as it asks."""
    who = unquote(st.context.headers.get(WHO_HEADER, ""))
    study = studies.shared_study(study_path(), editor=can_edit(), who=who)
    st.session_state["conventions"] = study.settings().conventions
    use_conventions(st.session_state["conventions"])
    return study


@lru_cache(maxsize=_BROWSERS_KEPT)
def _store_of(browser: str, study: Path, *, editor: bool) -> dict[str, Any]:
    return {}


def browser_store() -> dict[str, Any]:
    """Return what this browser keeps of the open study across a refresh. Without the gate's cookie, that is nothing."""
    browser = st.context.cookies.get(BROWSER_COOKIE)
    return _store_of(browser, study_path(), editor=can_edit()) if isinstance(browser, str) else {}


def switch_study(path: Path) -> None:
    """Open another study. Unsaved scenarios wait for their own; all else that the browser chose is forgotten.

    Args:
        path: Its file.
    """
    studies.shared_study(path, editor=False)
    drafts = st.session_state.get("drafts", {})
    st.session_state.clear()
    st.session_state.update(study_path=path, drafts=drafts)
    st.query_params.clear()


def study_with_roads() -> Study:
    """Return the open study. If it has no roads, say what to do, and stop the page."""
    study = current_study()
    if study.road_report() is None:
        text.say("title", study.name)
        text.say("info", "This study has no roads yet. Import an OpenStreetMap extract, or download a place.")
        link_to("set_up", "Set up from your files")
        link_to("data", "Import roads")
        st.stop()
    return study


def study_with_calls() -> Study:
    """Return the open study. If it has no calls, say what to do, and stop the page."""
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


def link_to(page: str, label: str, **query: str) -> None:
    """Show an editor a link to a page where data is brought in.

    Args:
        page: The page's folder.
        label: The link's text.
        **query: What to open there, such as `data_tab="Stations"`.
    """
    if not can_edit():
        return
    st.page_link(page_script(page), label=label, icon=":material/arrow_forward:", query_params=query)


@contextmanager
def saved_upload(upload: UploadedFile) -> Iterator[Path]:
    """Yield an upload as a file with its own name, which lasts as long as the block.

    Args:
        upload: What the browser sent.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        name = "".join("_" if letter in '<>:"/\\|?*\0' else letter for letter in upload.name).strip(". ")
        path = Path(folder) / (name[-100:] or "upload")
        path.write_bytes(upload.getbuffer())
        yield path
