"""Choosing, importing and adding roadworks. They are kept as a scenario."""

from dataclasses import replace
from datetime import datetime, time, timedelta

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.ui import text
from dashboard.ui.choices import choose_impassable, choose_scenario
from dashboard.ui.typed_places import ABOUT_NAMING_ROADS, roads_named
from perds_core import Scenario, Study
from perds_core.coverage import works_of
from perds_core.domain import local
from perds_core.scenario import WEEKDAYS

_CHOICE = "works_scenario"


def keep(study: Study, scenario: Scenario, replacing: Scenario | None = None) -> None:
    """Save some works, and make them the ones that the page shows.

    Args:
        study: The open study.
        scenario: The works.
        replacing: The saved version that was edited, if any.
    """
    study.city().under(scenario)
    study.save_scenario(scenario, replacing=replacing)
    st.session_state[_CHOICE] = scenario.name


def _upload_key() -> str:
    return f"works_file_{st.session_state.get('works_uploads', 0)}"


def uploaded() -> UploadedFile | None:
    """Return the list of works that is waiting to be checked, if there is one."""
    upload: UploadedFile | None = st.session_state.get(_upload_key())
    return upload


def forget_upload() -> None:
    """Empty the uploader, which only a new key does."""
    st.session_state["works_uploads"] = st.session_state.get("works_uploads", 0) + 1


def _add(study: Study, name: str) -> None:
    state = st.session_state
    fields = {
        key: state[f"works_{key}"] for key in ("name", "start", "end", "weekdays", "hours") if state[f"works_{key}"]
    }
    kind = "traffic" if state["works_factor"] else "closure"
    fields |= {"factor": state["works_factor"]} if kind == "traffic" else {"impassable": state["works_impassable"]}
    with text.errors_shown("roadworks"):
        fields |= roads_named(study, state["works_place"])
        latest = study.scenario(name) if name else None  # with whatever others have added meanwhile
        works = latest or Scenario(study.free_scenario_name("Roadworks"))
        keep(study, works.add(kind, **fields), latest)


def _remove(study: Study, name: str, job: str) -> None:
    with text.errors_shown("roadworks"):
        latest = study.scenario(name)
        gone = works_of(latest).get(job, [])
        keep(study, replace(latest, changes=tuple(each for each in latest.changes if each not in gone)), latest)


def show(study: Study) -> Scenario:
    """Show the ways to choose, import, add and remove works, and return the chosen scenario.

    Args:
        study: The open study.
    """
    scenario = study.scenario(choose_scenario(study, _CHOICE))
    if study.is_for_viewer:
        return scenario
    st.file_uploader("Import a list of works", key=_upload_key(), help="A table, a GIS layer or a WZDx feed.")
    with st.expander("Add works"), st.form("works", border=False):
        today = datetime.now(study.zone()).date()
        tomorrow = datetime.combine(today + timedelta(days=1), time())
        st.text_input("Name", placeholder="Optional", key="works_name")
        st.text_input("Street, or LAT,LON", key="works_place", help=ABOUT_NAMING_ROADS)
        st.datetime_input("From", tomorrow, format=local().date_format, key="works_start")
        st.datetime_input("Until", tomorrow + timedelta(days=7), format=local().date_format, key="works_end")
        st.multiselect("On", WEEKDAYS, format_func=str.capitalize, placeholder="Every day", key="works_weekdays")
        st.text_input("Hours", placeholder="All day, or 07:00-09:00", key="works_hours")
        st.number_input(
            "Travel takes this many times as long", 1.0, value=None, step=0.5, placeholder="Closed", key="works_factor"
        )
        choose_impassable("works_impassable")
        st.form_submit_button("Add", on_click=_add, args=(study, scenario.name))
    jobs = works_of(scenario)
    if jobs:
        with st.expander("Remove works"):
            job = st.selectbox("Job", list(jobs))
            st.button("Remove", on_click=_remove, args=(study, scenario.name, job))
    return scenario
