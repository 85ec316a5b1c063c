"""The preview of how a file will be read."""

import numpy as np
import pandas as pd
import shapely
import streamlit as st

from dashboard.maps import call_map, palette
from dashboard.maps.live import show_map
from dashboard.maps.view import Outline, Swatch, bounds_around
from dashboard.ui import text
from dashboard.wording.imports import guess_rows
from perds_core import ImportReport, Study
from perds_core.domain import CALLER_COLUMNS, local
from perds_core.ingest import Kind, Reading
from perds_core.support import listing


def show_preview(study: Study, kind: Kind, reading: Reading, rows: int, *, done: bool) -> None:
    """Show the first records as they would be stored, and their places on a map.

    Args:
        study: The open study.
        kind: What the file holds, such as `incidents`.
        reading: The file, or a sample of it, as it was read.
        rows: How many rows the whole file has.
        done: Whether it has been imported, so that the report says the rest.
    """
    report = reading.report()
    records = reading.records
    with st.container():
        if not done:
            text.say("body", _summary(report, rows))
            # The question beside the preview takes the place of that advice, which is in terms of flags.
            text.say("small", *(note for note in report.notes if note.code != "probably-utc"))
    shown = records.head(200).drop(columns=[*CALLER_COLUMNS, "geometry", "generated", "invented"], errors="ignore")
    if "time" in shown:
        zone = reading.call_file.timezone if reading.call_file else "UTC"
        shown["time"] = shown["time"].dt.tz_convert(zone).map(lambda each: f"{local().moment(each)}:{each:%S}")
    shown = shown.loc[:, [(shown[name].astype("str").fillna("") != "").any() for name in shown]]
    st.dataframe(shown.infer_objects(), hide_index=True, height=210, placeholder="")
    _show_guesses(report)
    if kind != "units":
        _preview_map(study, records)


def _show_guesses(report: ImportReport) -> None:
    rows = pd.DataFrame(guess_rows(report.guesses), columns=["Guess", "In the file", "Read as", "Because"])
    if len(rows):
        st.dataframe(rows, hide_index=True, height=min(35 * len(rows) + 38, 248))
    if report.unused_columns:
        text.say("small", f"Not used: {listing(report.unused_columns, 40)}.")


def _summary(report: ImportReport, rows: int) -> str:
    scope = "all rows" if report.rows_read == rows else f"a sample of {report.rows_read:,} rows"
    skipped = "".join(f" {count:,}: {reason}." for reason, count in report.rows_skipped.items())
    return f"Preview of {scope}: {report.rows_used:,} would be used.{' Skipped,' + skipped if skipped else ''}"


def _preview_map(study: Study, records: pd.DataFrame) -> None:
    outlines = records["geometry"].to_numpy() if "geometry" in records else None
    lonlat = (
        records[["longitude", "latitude"]].to_numpy(np.float64)
        if outlines is None
        else shapely.get_coordinates(outlines)
    )
    if np.isnan(lonlat).all():
        return
    view = call_map.backdrop(study, lonlat)
    view.title = "The places in the file"
    view.bounds = bounds_around(lonlat)
    if outlines is None:
        call_map.add_calls(view, lonlat, None, 1, view.bounds)
        view.legend[0] = Swatch("In this file", palette.CALLS, "dot")
    else:
        rings = shapely.get_exterior_ring(shapely.get_parts(shapely.simplify(outlines[:500], 1e-4)))
        view.outlines = [Outline(shapely.get_coordinates(ring), palette.CALLS) for ring in rings]
    show_map(view, study, key="preview")
