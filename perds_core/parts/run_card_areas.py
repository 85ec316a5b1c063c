"""The boxes or zones that run cards are written for."""

import numpy as np
import pandas as pd
import shapely

from perds_core.city.city import City
from perds_core.domain.errors import MissingDataError
from perds_core.history.call_log import CallLog
from perds_core.support.text import natural_order


def card_areas(city: City, log: CallLog | None) -> pd.DataFrame:
    """Return the areas that `make_run_cards` takes: the calls' boxes, or else the zones, or else the calls' own zones.

    Each stands at the middle one of its calls; or, with none, at a point inside it.

    Args:
        city: The study in memory.
        log: Its calls that are on the map, if any.

    Raises:
        MissingDataError: If it has neither boxes nor zones.
    """
    zones = city.demands.zones
    areas = pd.DataFrame(
        {"name": zones["name"], "geometry": zones["geometry"], "calls": 0, "today": ""}
    ).drop_duplicates("name")
    areas[["longitude", "latitude"]] = shapely.get_coordinates(
        shapely.point_on_surface(areas["geometry"].to_numpy())
    ).reshape(-1, 2)
    if log is not None:
        boxes = log.history.incidents["box"]
        has_boxes = (boxes != "").any()
        found = _from_calls(log, boxes if has_boxes else log.table["zone"].astype("str"))
        if has_boxes or not len(zones):
            areas = found.assign(geometry=shapely.points(found[["longitude", "latitude"]].to_numpy()))
        else:
            areas = (
                found.merge(areas[["name", "geometry"]])
                .pipe(lambda own: pd.concat([own, areas]))
                .drop_duplicates("name")
            )
    if not len(areas):
        raise MissingDataError(
            "Run cards are written for boxes or zones. Import zones, or calls that have a box column."
        )
    in_order = sorted(range(len(areas)), key=lambda row: natural_order(areas["name"].iloc[row]))
    return areas.iloc[in_order][["name", "latitude", "longitude", "geometry", "calls", "today"]].reset_index(drop=True)


def _from_calls(log: CallLog, names: "pd.Series[str]") -> pd.DataFrame:
    incidents = log.history.incidents
    ids = np.array([*(station.id for station in log.stations), ""], object)[log.station_rows(incidents["station"])]
    calls = incidents[["latitude", "longitude"]].assign(name=names, today=ids)[names != ""]
    by_area = calls.groupby("name")
    off_centre = (
        (calls[["latitude", "longitude"]] - by_area[["latitude", "longitude"]].transform("median")).abs().sum(axis=1)
    )
    middles = calls.loc[off_centre.groupby(calls["name"]).idxmin()].set_index("name")
    commonest = calls[["name", "today"]].value_counts().reset_index().drop_duplicates("name").set_index("name")
    return middles.assign(calls=by_area.size(), today=commonest["today"]).reset_index()
