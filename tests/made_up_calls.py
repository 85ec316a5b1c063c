"""Call histories whose true pattern is known."""

import pandas as pd

from perds_core import Study
from tests.towns import at

FIRST_DAY = pd.Timestamp("2025-01-06")


def calls(random, count, days=(0, 56), centre=None, spread_m=120):
    """Even over a 6 km square, or round a centre."""
    east, north = (
        random.uniform(0, 6000, (2, count)) if centre is None else random.normal(centre, spread_m, (count, 2)).T
    )
    latitude, longitude = at(east, north)
    time = FIRST_DAY + pd.to_timedelta(random.integers(86_400 * days[0], 86_400 * days[1], count), "s")
    return pd.DataFrame({"time": time, "latitude": latitude, "longitude": longitude, "type": "ambulance"})


def study_with(folder, *tables, name="calls", study=None):
    pd.concat(tables).sort_values("time").to_csv(folder / f"{name}.csv", index=False)
    study = study or Study.create(folder / f"{name}.perds")
    study.import_table("incidents", folder / f"{name}.csv")
    return study
