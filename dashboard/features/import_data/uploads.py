"""Opening uploaded files, and asking what is needed to open them."""

from collections.abc import Sequence

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.ui import session, text
from perds_core import AmbiguousFileError, Layout, PerdsError, Study
from perds_core.ingest import ENCODINGS, ImportOptions, Kind, Table
from perds_core.support import listing

_WITH_PARTS = (".xlsx", ".xls", ".ods", ".gpkg", ".zip", ".db", ".sqlite", ".sqlite3", ".kml", ".kmz")
_WHERE_TO_ANSWER = {
    "day_first": "Choose the date order below.",
    "crs": "Type the coordinate system below.",
    "swapped": "Say below whether they are swapped.",
    "columns": "Choose the column below.",
    "urgent_first": "Choose the most urgent priority below.",
    "sheet": "Type its name above.",
    "encoding": "Choose the encoding above, and see how it reads.",
}
_IN_PLACE_OF_FLAGS = {"--keep-unplaced": "To keep calls that have no place, tick that box below."}


def show_problem(error: PerdsError) -> None:
    """Show why a file cannot be read. The library's advice is in terms of flags, and a page has controls instead.

    Args:
        error: What was raised.
    """
    sentences = [each for each in str(error).split(". ") if " --" not in each]
    is_question = isinstance(error, AmbiguousFileError)
    advice = [words for flag, words in _IN_PLACE_OF_FLAGS.items() if flag in str(error)]
    advice += [_WHERE_TO_ANSWER[error.option]] if isinstance(error, AmbiguousFileError) else []
    text.say("warning" if is_question else "error", ". ".join(sentences or [str(error)]).rstrip(".") + ".", *advice)


def open_uploads(study: Study, kind: Kind, uploads: Sequence[UploadedFile]) -> tuple[list[Table], ImportOptions]:
    """Open some files, and return them with the sheet and the encoding that were chosen. With a problem, return none.

    Args:
        study: The open study.
        kind: What the files hold, such as `incidents`.
        uploads: The files.
    """
    name = uploads[0].file_id
    choices = st.container(horizontal=True, gap="xsmall")
    asked = st.session_state.setdefault(f"asked_{name}", set())
    if any(upload.name.lower().endswith(_WITH_PARTS) for upload in uploads):
        asked.add("sheet")
    options: ImportOptions = {
        "sheet": st.session_state.get(f"sheet_{name}", "").strip() or None,
        "encoding": st.session_state.get(f"encoding_{name}") or None,
    }
    try:
        tables = _opened(study, kind, uploads, options)
        asked |= {guess.field for table in tables for guess in table.guesses}
    except PerdsError as error:
        asked |= {error.option} if isinstance(error, AmbiguousFileError) else set()
        show_problem(error)
        tables = []

    if "sheet" in asked:
        choices.text_input("Sheet, table, layer or file within it", placeholder="Automatic", key=f"sheet_{name}")
    if "encoding" in asked:
        names = {"": "Automatic"} | {code: f"{script} ({code})" for code, script in ENCODINGS.items()}
        choices.selectbox("Encoding", list(names), format_func=names.__getitem__, key=f"encoding_{name}")
        if samples := [cell for table in tables for cell in _beyond_ascii(table)]:
            text.say("small", f"It reads: {listing(samples, 4)}.")
    return tables, options


def _opened(study: Study, kind: Kind, uploads: Sequence[UploadedFile], options: ImportOptions) -> list[Table]:
    """Read once, however often the other choices change."""
    key = [upload.file_id for upload in uploads], kind, options
    if st.session_state.get("import_tables", (None,))[0] != key:
        st.session_state.pop("import_reports", None)
        tables = []
        for upload in uploads:
            with session.saved_upload(upload) as path, st.spinner("Opening the file…"):
                tables.append(study.parts.table_imports.open(kind, path, options))
        st.session_state["import_tables"] = key, tables
    opened: list[Table] = st.session_state["import_tables"][1]
    return opened


def _beyond_ascii(table: Table) -> list[str]:
    cells = [*table.headers, *table.some_rows.cells.to_numpy().ravel()]
    return list(dict.fromkeys(cell[:40] for cell in cells if not cell.isascii()))


def uploaded_layout(key: str) -> Layout | None:
    """Offer to take a layout file, and return it if there is one.

    Args:
        key: A name for its widget that is unique on the page.
    """
    upload = st.file_uploader("A layout that you or a colleague saved", type="toml", key=f"layout_{key}")
    if upload is None:
        return None
    try:
        return Layout.from_toml(upload.getvalue().decode("utf-8-sig", "replace"), upload.name)
    except PerdsError as error:
        show_problem(error)
        return None
