"""The schools, care homes and other key places that lose cover under a scenario."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from perds_core.coverage.impact import Impact
from perds_core.network.map_layers import KEY_PLACE_KINDS, MapLayer, feature_table


def _key_places(layers: Sequence[MapLayer]) -> pd.DataFrame:
    found = [feature_table([])]
    for layer in layers:
        features = layer.features
        found.append(
            features.assign(kind=layer.name) if layer.name else features[features["kind"].isin(KEY_PLACE_KINDS)]
        )
    return pd.concat(found, ignore_index=True)


def time_key_places(impact: Impact, layers: Sequence[MapLayer]) -> pd.DataFrame:
    """Return each key place's median travel time before and after a scenario, the longest delay first.

    Args:
        impact: The scenario's coverage beside the base's.
        layers: The base map, which has OpenStreetMap's key places; and any of the user's that are of key places.
    """
    places = _key_places(layers)
    lonlat = shapely.get_coordinates(shapely.point_on_surface(places["geometry"].to_numpy()))
    before = after = np.empty(0)
    if len(places):
        snapped = impact.base.situation.index.snap(lonlat)
        before, after = (each.arrivals_at(snapped).seconds for each in (impact.base, impact.changed))
    within = impact.base.within_seconds
    table = pd.DataFrame(
        {
            "kind": places["kind"],
            "name": places["name"],
            "latitude": lonlat[:, 1],
            "longitude": lonlat[:, 0],
            "before_seconds": before,
            "after_seconds": after,
            "loses_cover": ((before <= within) & (after > within)) | (np.isfinite(before) & np.isinf(after)),
        }
    )
    delay = table["after_seconds"] - table["before_seconds"]
    return table.loc[delay.sort_values(ascending=False, kind="stable").index].reset_index(drop=True)
