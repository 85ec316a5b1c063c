"""A study small enough to work out by hand, for plans."""

import json
from dataclasses import replace

import numpy as np

from perds_core import Unit
from tests.made_up_calls import calls, study_with
from tests.towns import square, station, study_of, way


def make_two_towns(tmp_path):
    """One road, driven at 10 m/s, with 3 km in reach of a station. Both units are at A, and none is at B.

    West, round A, has 12 calls a day. East, round B at 10 km, has 8, and Far, at 18 km, has 4.
    """
    stations = [replace(station("A", 0, 0), capacity=3), replace(station("B", 10_000, 0), capacity=2)]
    study = study_of(tmp_path, [way(*((east, 0) for east in range(-1000, 20_001, 500)), name="Main Road")], stations)
    study.set_fleet(units=[Unit("1", "ambulance", "A"), Unit("2", "ambulance", "A")])
    study.change_settings(response_target_seconds=420, target_seconds=300, dispatch={"on_scene_seconds": 600})
    random = np.random.default_rng(0)
    towns = {"West": (0, 12, 40_000), "East": (10_000, 8, 20_000), "Far": (18_000, 4, 10_000)}
    study_with(
        tmp_path,
        *(calls(random, 56 * rate, centre=(east, 0), spread_m=40) for east, rate, _ in towns.values()),
        study=study,
    )
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "population": 1000 * rate, "income": income},
            "geometry": {"type": "Polygon", "coordinates": [[point[::-1] for point in [*ring, ring[0]]]]},
        }
        for name, (east, rate, income) in towns.items()
        for ring in [square(east - 900, east + 900)]
    ]
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    study.import_table("zones", tmp_path / "zones.geojson")
    return study
