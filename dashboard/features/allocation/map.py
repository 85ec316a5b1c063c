"""The map of an allocation."""

import numpy as np

from dashboard.maps import palette
from dashboard.maps.call_map import backdrop
from dashboard.maps.coverage_map import add_stations
from dashboard.maps.view import Dots, MapView, Strokes, Swatch
from perds_core import Allocation, Study
from perds_core.network import Lines, lonlat_of


def allocation_map(study: Study, found: Allocation) -> MapView:
    """Return a map on which a straight line joins each call to its station.

    Args:
        study: The open study.
        found: The allocation.
    """
    served = found.assignments
    sites = {station.id: station.point for station in found.stations}
    served_at = served[["longitude", "latitude"]].to_numpy(np.float64)
    waiting_at = found.queued[["longitude", "latitude"]].to_numpy(np.float64)
    view = backdrop(study, np.vstack([served_at, waiting_at, lonlat_of(list(sites.values()))]))
    view.title = "Calls and the stations assigned to them"
    view.pins = []
    view.legend = []
    add_stations(view, found.stations, (), None)

    differs = (served["actual_station"].isin(sites) & (served["actual_station"] != served["station"])).to_numpy()
    for label, column, rows, colour, dashed in (
        ("Recorded station", "actual_station", differs, palette.BASE_ROUTE, True),
        ("Assigned", "station", np.ones(len(served), bool), palette.WELL_WITHIN, False),
    ):
        if rows.any():
            ends = np.stack([served_at[rows], lonlat_of([sites[key] for key in served[column][rows]])], axis=1)
            view.strokes.append(Strokes(Lines.of(list(ends)), colour, 2 if len(served) < 200 else 0.7, dashed))
            view.legend.append(Swatch(label, colour, "dashed" if dashed else "line"))

    swatches = (Swatch("Call", palette.CALLS, "dot"), Swatch("Left waiting", palette.CLOSED, "dot"))
    row = np.repeat([0, 1], [len(served_at), len(waiting_at)]).astype(np.int16)
    radius = np.full(len(row), 5.0 if len(row) < 200 else 2.5)
    view.dots = Dots(np.vstack([served_at, waiting_at]), row, radius, swatches)
    view.legend += swatches if len(waiting_at) else swatches[:1]
    return view
