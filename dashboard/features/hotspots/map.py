"""The map of hotspots."""

import numpy as np

from dashboard.features.hotspots.controls import Step
from dashboard.maps import call_map, demand_map
from dashboard.maps.view import Bounds, MapView, bounds_around
from perds_core import Hotspots, Study
from perds_core.demand import count_calls

_MARGIN_DEGREES = 0.006
STYLES = ["Hexagons", "Heatmap", "Change"]


def hotspot_map(study: Study, found: Hotspots, style: str, step: Step | None, hide_below: int) -> MapView:
    """Return the hotspots, over a picture of the calls.

    Args:
        study: The open study.
        found: The hotspots.
        style: One of `STYLES`.
        step: The hour or week whose calls to picture; or None for all.
        hide_below: The smallest count to show.
    """
    view = call_map.backdrop(study, study.history().lonlat)
    view.title = "Hotspots"
    counts = found.counts
    top = found.days_a_year * float(found.cells["calls_per_day"].fillna(0).max())
    if step:
        view.title = f"Calls {step.name}, with the whole period's hotspots"
        counts = count_calls(study.call_grid(), step.calls, found.grid, hide_below)
        top *= step.share
    if style == "Hexagons":
        demand_map.add_hexagons(view, found.grid, found.days_a_year * counts.per_day, top, "Calls a year")
    elif style == "Heatmap":
        demand_map.add_heat(view, counts.lonlat, counts.days / found.days_a_year, found.grid, top)
    else:
        demand_map.add_changes(view, found)
    demand_map.add_hotspots(view, found)
    return view


def bounds_of_hotspots(found: Hotspots) -> Bounds | None:
    """Return a box round the hotspots, with some streets to spare; or None if there are none.

    Args:
        found: The hotspots.
    """
    lonlat = found.grid.lonlat[found.cells["rank"].to_numpy() > 0]
    if not len(lonlat):
        return None
    margin = max(_MARGIN_DEGREES, np.ptp(lonlat, axis=0).max() / 8)
    return bounds_around(np.array([lonlat.min(axis=0) - margin, lonlat.max(axis=0) + margin]))
