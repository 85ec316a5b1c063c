"""The map of where a calibration is wrong."""

import numpy as np

from dashboard.maps import palette
from dashboard.maps.call_map import backdrop
from dashboard.maps.view import Dots, MapView, Swatch
from perds_core import Calibration, Study

_SWATCHES = (
    Swatch("Over 90 s quicker", palette.WELL_WITHIN, "dot"),
    Swatch("30 to 90 s quicker", palette.WITHIN, "dot"),
    Swatch("Within 30 s", "#9aa3ad", "dot"),
    Swatch("30 to 90 s slower", palette.LATE, "dot"),
    Swatch("Over 90 s slower", palette.VERY_LATE, "dot"),
)
_LIMITS_SECONDS = [-90, -30, 30, 90]


def residual_map(study: Study, fit: Calibration) -> MapView:
    """Return a map of held-out trips, coloured by how much slower or quicker they were than predicted.

    Args:
        study: The open study.
        fit: The calibration.
    """
    lonlat = np.column_stack([fit.sample["longitude"], fit.sample["latitude"]])
    slower_by = np.subtract(fit.sample["observed_seconds"], fit.sample["predicted_seconds"])
    worst_last = np.argsort(np.abs(slower_by))
    row = np.searchsorted(_LIMITS_SECONDS, slower_by[worst_last]).astype(np.int16)

    view = backdrop(study, lonlat)
    view.title = "Held-out trips against their predicted times"
    view.dots = Dots(lonlat[worst_last], row, np.full(len(row), 3.0), _SWATCHES)
    view.legend_title = "Real trip was"
    view.legend[:0] = _SWATCHES
    return view
