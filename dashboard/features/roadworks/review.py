"""Showing a list of works on the map before it is saved."""

import pandas as pd
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from dashboard.features.roadworks.form import forget_upload, keep
from dashboard.maps.coverage_map import add_road_changes, road_map
from dashboard.maps.live import show_map
from dashboard.ui import session, text
from dashboard.ui.remembered import remembered
from dashboard.ui.result_tables import show_table
from perds_core import PerdsError, Study, WorksReview

_DATE_ORDERS = {"As the file shows": None, "Day first": True, "Month first": False}


def show(study: Study, upload: UploadedFile) -> None:
    """Show the roads that a list of works matches and the rows that match none, and save it when the user says so.

    Args:
        study: The open study.
        upload: The list.
    """
    left, right = st.columns([5, 4], gap="medium")
    with right:
        text.say("headline", f"Check {upload.name} before you save it.")
        review = _read(study, upload)
        with st.container(horizontal=True):
            st.button("Save these works", type="primary", disabled=review is None, on_click=_save, args=(study, review))
            st.button("Discard", on_click=forget_upload)
        if review and review.unmatched:
            rows = pd.DataFrame({"Row": list(review.unmatched), "Why it matched no road": review.unmatched.values()})
            show_table(rows, "unmatched-works.csv")
    with left:
        view = road_map(study.city())
        view.title = "The roads that these works close or slow, on any date"
        if review:
            add_road_changes(view, study.city().under(review.scenario))
        show_map(view, study, key="works_review")


def _read(study: Study, upload: UploadedFile) -> WorksReview | None:
    with st.container(horizontal=True, gap="xsmall"):
        order = st.selectbox("Its dates", list(_DATE_ORDERS), width=170)
        crs = st.text_input("Coordinate system", placeholder="Such as EPSG:27700", width=170).strip()
        lane_factor = st.number_input(
            "Lane closures slow by",
            1.0,
            100.0,
            value=None,
            step=0.5,
            placeholder="Nothing",
            help="How many times as long travel takes past a lane closure.",
            width=170,
        )

    def read() -> WorksReview:
        with session.saved_upload(upload) as path, st.spinner("Matching the works to roads"):
            return study.review_roadworks(path, day_first=_DATE_ORDERS[order], crs=crs or None, lane_factor=lane_factor)

    try:
        review = remembered("works_review", study, (upload.file_id, order, crs, lane_factor), read)
    except PerdsError as error:
        text.say("error", *str(error).splitlines())
        return None
    text.say("warning" if review.unmatched else "info", review.scenario.note)
    return review


def _save(study: Study, review: WorksReview) -> None:
    with text.errors_shown("roadworks"):
        keep(study, review.scenario.named(study.free_scenario_name(review.scenario.name)))
        text.leave_message("roadworks", "success", review.scenario.note)
        forget_upload()
