"""Putting a study's backdrop behind a map."""

from dataclasses import replace

from dashboard.maps.backdrop import Backdrop, backdrop_of
from dashboard.maps.view import MapView
from perds_core import Study


def with_backdrop(view: MapView, study: Study) -> tuple[MapView, Backdrop]:
    """Return a map with its backdrop's legend and credit, and that backdrop.

    Args:
        view: The map.
        study: The open study.
    """
    backdrop = backdrop_of(study.map_layers() if view.to_scale else ())
    is_credited = "OpenStreetMap" in view.credit and "OpenStreetMap" in backdrop.credit
    credit = ". ".join(filter(None, [view.credit, "" if is_credited else backdrop.credit]))
    return replace(view, legend=[*view.legend, *backdrop.legend], credit=credit), backdrop
