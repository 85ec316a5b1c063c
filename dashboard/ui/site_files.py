"""Candidate sites from an uploaded file."""

import streamlit as st

from dashboard.ui import session, text
from dashboard.ui.remembered import remembered
from dashboard.wording.imports import import_report_lines
from perds_core import ImportReport, Station, Study


def sites_from_a_file(study: Study, key: str) -> tuple[Station, ...]:
    """Offer to read a file of sites or land parcels, and return its sites.

    Args:
        study: The open study.
        key: Tells it from any other on the page. A refusal is left as a message under this name.
    """
    about = "Land parcels, or a list like that of stations: a name and a place for each."
    upload = st.file_uploader("A file of sites or parcels", help=about, key=f"{key}_sites")
    if not upload:
        return ()
    least = st.number_input("Smallest parcel (m²)", 0, None, 0, 500, key=f"{key}_least_area")

    def read() -> tuple[tuple[Station, ...], ImportReport]:
        with session.saved_upload(upload) as path:
            return study.read_sites(path, least_area_m2=least)

    with text.errors_shown(key):
        sites, report = remembered(f"{key}_sites", study, (upload.file_id, least), read)
        text.say("small", *import_report_lines(report))
        return sites
    return ()
