"""Histories of runs along one long road, made from a known law: 60 s + 1.5 × the time at the speed limit."""

import numpy as np
import pandas as pd

from perds_core import Unit
from tests.towns import at, station, study_of, way

SITES = {"A": 0, "B": 4000, "C": 8000}
PROCESSING = TURNOUT = 60
"""As a new study assumes."""
STAGES = ("dispatched", "en_route", "on_scene", "available")


def runs(count=1500, seed=0, slow_exits=None, sigma=0.15):
    """Each is by the nearest station's unit. `slow_exits` adds seconds to a station's runs."""
    random = np.random.default_rng(seed)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(random.integers(0, 80 * 86_400, count)), "s")
    east = random.uniform(0, 8000, count)
    home = pd.Series(list(SITES)).iloc[np.rint(east / 4000).astype(int)].reset_index(drop=True)
    median = 60 + 0.15 * abs(east - home.map(SITES)) + home.map(slow_exits or {}).fillna(0)
    travel = pd.to_timedelta((median * random.lognormal(0, sigma, count)).round(), "s")
    dispatched = time + pd.Timedelta(seconds=PROCESSING)
    en_route = dispatched + pd.Timedelta(seconds=TURNOUT)
    latitude, longitude = at(east, east * 0)
    return pd.DataFrame(
        {
            "time": time,
            "lat": latitude,
            "lon": longitude,
            "type": "ambulance",
            "priority": "high",
            "unit": "M" + home,
            "dispatched": dispatched,
            "en_route": en_route,
            "on_scene": en_route + travel,
            "available": en_route + travel + pd.Timedelta(minutes=10),
        }
    )


def study_with_runs(folder, table, name="road"):
    road = [way((east, 0), (east + 2000, 0), name="Long Road") for east in range(0, 8000, 2000)]
    road += [way((east, 0), (east, 50)) for east in (2000, 4000, 6000)]
    study = study_of(folder, road, [station(key, east, 0) for key, east in SITES.items()], name)
    study.set_fleet(units=[Unit(f"M{key}", "ambulance", key) for key in SITES])
    table.to_csv(folder / f"{name}.csv", index=False)
    study.import_table("incidents", folder / f"{name}.csv")
    return study
