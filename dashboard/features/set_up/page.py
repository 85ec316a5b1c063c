"""Drop all the files at once."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard import studies
from dashboard.ui import session, text
from dashboard.ui.checklist import show_checklist
from dashboard.ui.pages import page_script
from dashboard.ui.remembered import remembered
from dashboard.wording.setting_up import ROLE_NAMES, set_up_lines, things_to_check
from perds_core import AmbiguousFileError, Recognised, SetUp, Study

_QUESTIONS = "set_up_questions"
_YES_OR_NO = {
    "calls_in_utc": {True: "The calls' times are in UTC", False: "They are local times"},
    "day_first": {True: "Dates are day first", False: "Dates are month first"},
    "swapped": {True: "Latitude and longitude are swapped", False: "They are not"},
}


def _recognised(study: Study, uploads: Sequence[UploadedFile]) -> list[Recognised]:
    def look() -> list[Recognised]:
        st.session_state.pop(_QUESTIONS, None)
        with ExitStack() as saved, st.spinner("Looking at the files"):
            return study.recognise([saved.enter_context(session.saved_upload(upload)) for upload in uploads])

    return remembered("recognised", study, [upload.file_id for upload in uploads], look)


def _confirmed(file: Recognised, key: str) -> Recognised:
    name, choice, why = st.columns([2, 2, 3], vertical_alignment="center")
    with name:
        text.say("body", file.path.name)
    roles: list[Any] = list(ROLE_NAMES)
    role = choice.selectbox(
        "It holds", roles, roles.index(file.role), ROLE_NAMES.__getitem__, f"role_{key}", label_visibility="collapsed"
    )
    file = file if role == file.role else replace(file, role=role, evidence="you said so")
    with why:
        text.say("small", f"{file.evidence[0].upper()}{file.evidence[1:]}.")
    return file


def _answers() -> dict[str, Any]:
    """Ask whatever the last try could not settle."""
    answers: dict[str, Any] = {}
    for option, question in st.session_state.get(_QUESTIONS, {}).items():
        text.say("warning", question)
        if choices := _YES_OR_NO.get(option):
            answers[option] = st.radio(option, list(choices), None, choices.__getitem__, label_visibility="collapsed")
        elif option == "crs":
            answers[option] = st.text_input("Coordinate system", placeholder="EPSG:27700", width=300).strip() or None
        else:
            session.link_to("import_data", "Leave that file out here, and bring it in on the Import page")
    return answers


def _set_up(
    study: Study,
    uploads: Sequence[UploadedFile],
    files: list[Recognised],
    standard: str | None,
    answers: dict[str, Any],
) -> SetUp:
    bar = st.progress(0.0)

    def progress(share: float, doing: str) -> None:
        bar.progress(min(share, 1.0), doing)

    in_utc = answers.get("calls_in_utc")
    options: Any = {"*": {key: value for key, value in answers.items() if key != "calls_in_utc"}}
    with ExitStack() as saved:
        paths = [saved.enter_context(session.saved_upload(upload)) for upload in uploads]
        files = [replace(file, path=path) for file, path in zip(files, paths, strict=True)]
        return study.set_up(files, standard=standard, calls_in_utc=in_utc, options=options, progress=progress)


def _try(name: str, *asked: Any) -> None:
    """A new study appears only if all goes well."""
    path = studies.path_for_new_study(name) if name else session.study_path()
    try:
        with Study.open_or_create(path) as study:
            if name:
                study.change_settings(name=name)
            done = _set_up(study, *asked)
    except AmbiguousFileError as question:
        sentences = [each for each in str(question).split(". ") if " --" not in each]
        st.session_state.setdefault(_QUESTIONS, {})[question.option] = ". ".join(sentences).rstrip(".") + "."
        st.rerun()
    session.switch_study(path)
    st.session_state["set_up_account"] = set_up_lines(done), things_to_check(done)
    st.switch_page(page_script("overview" if done.roads or study.road_report() else "performance"))


study = session.current_study()
text.say("title", "Set up from your files")
text.say("body", "Drop all that you have: roads, stations, calls, units and zones. PERDS asks only if in doubt.")
uploads = st.file_uploader("Your files", accept_multiple_files=True, label_visibility="collapsed")
if uploads:
    files = [
        _confirmed(file, upload.file_id) for file, upload in zip(_recognised(study, uploads), uploads, strict=True)
    ]
    answers = _answers()
    info = study.info()
    is_empty = not (info.edges or info.incidents or info.stations)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        standard = st.selectbox("Your standard", list(study.standards()), None, placeholder="None yet", width=240)
        new_name = (
            ""
            if is_empty
            else st.text_input("Name of the new study", "My city", help="Blank adds to the open one.", width=240)
        )
        pressed = st.button("Set up", type="primary")
    if pressed:
        with text.errors_shown("set_up"):
            _try(new_name.strip(), uploads, files, standard, answers)
    text.show_message("set_up")
else:
    show_checklist(study, expanded=True)
