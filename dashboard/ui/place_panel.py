"""What a click on the map says of a place: who gets there, and how far a unit from there gets."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
import shapely
import streamlit as st

from dashboard.documents.formats import render_layers
from dashboard.maps import palette
from dashboard.maps.view import MapView, Strokes, Swatch
from dashboard.ui import text
from dashboard.ui.session import KEPT
from dashboard.wording.quantities import clock, percent, target
from perds_core import PlaceReport, Study
from perds_core.coverage import shape_layer
from perds_core.domain import local
from perds_core.network import Lines
from perds_core.support import count_of

_STATIONS_LISTED = 5
_BANDS = (palette.ROUTE, palette.CALLS, palette.BASE_ROUTE, palette.TRAFFIC)
_ISO_MILES = (1.5, 2.5, 5.0)


def past_sentence(report: PlaceReport) -> str:
    """Return how long past calls near a place took.

    Args:
        report: The place.
    """
    near = f"{count_of(report.past_calls, f'past {report.type} call')} within {local().near(report.radius_m)}"
    if report.past is None:
        return f"{near}: too few timed to say how long they took." if report.past_calls else ""
    start = "the call" if report.past_interval == "total" else "dispatch"
    return (
        f"{near} took {clock(report.past['mean_seconds'])} on average from {start}, and nine in ten under "
        f"{clock(report.past['p90_seconds'])}; {percent(report.past['share_within'])} were on time."
    )


def show_who_comes(report: PlaceReport) -> None:
    """Show the stations that reach a place, in order, and its past calls.

    Args:
        report: The place.
    """
    first = report.order.head(_STATIONS_LISTED)
    text.say("headline", report.street)
    text.say("warning", *report.notes)
    lines = [
        f"{number}. {row['name']}, {clock(row['seconds'])}" + (f" ({row['units']})" if row["units"] else "")
        for number, row in enumerate(first.to_dict("records"), 1)
    ]
    text.say("body", *lines or [f"No {report.type} station can reach it."])
    text.say("body", past_sentence(report))
    text.say("small", "Typical travel, with every unit in quarters.")


def ask_for_limits(study: Study, key: str) -> dict[str, list[float]]:
    """Ask how far the polygons should go, and return the keywords for `Study.isochrones`.

    Args:
        study: The open study.
        key: Tells it from any other on the page.
    """
    by = st.radio("Reach by", ["Minutes", "Road miles (ISO)"], horizontal=True, key=f"{key}_by", **KEPT)
    if by != "Minutes":
        return {
            "miles": st.multiselect("Miles", _ISO_MILES, _ISO_MILES[:2], "{:g}".format, key=f"{key}_miles") or [1.5]
        }
    usual = round(study.settings().target_seconds / 60, 2)
    offered = sorted({usual, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 15.0, 20.0})
    chosen = st.multiselect(
        "Minutes", offered, [usual], "{:g}".format, max_selections=len(_BANDS), key=f"{key}_{usual}"
    )
    return {"minutes": chosen or [usual]}


def add_reach(view: MapView, areas: pd.DataFrame) -> None:
    """Outline drive-time polygons on a map.

    Args:
        view: The map.
        areas: The result of `Study.isochrones`, for one start.
    """
    for row, colour in zip(areas.to_dict("records"), _BANDS, strict=False):
        limit = target(60 * row["minutes"]) if np.isnan(row["miles"]) else f"{row['miles']:g} road miles"
        rings = shapely.get_rings(shapely.get_parts(row["geometry"]))
        if not row["geometry"].is_empty:
            view.strokes.append(Strokes(Lines.from_shapely(rings), colour, 2))
        view.legend.append(Swatch(f"Within {limit} of {row['name']}", colour))


def offer_reach(areas: pd.DataFrame, caveats: Sequence[str]) -> None:
    """Offer drive-time polygons as a GIS layer.

    Args:
        areas: The result of `Study.isochrones`.
        caveats: The study's own.
    """
    make = partial(render_layers, "geojson", {"isochrones": shape_layer(areas)}, {"attribution": " ".join(caveats)})
    st.download_button("Polygons (GeoJSON)", make, "isochrones.geojson", "application/geo+json", on_click="ignore")
