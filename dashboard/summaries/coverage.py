"""Coverage by station, and a scenario's effect by area."""

import pandas as pd

from dashboard import wording
from perds_core.planning.coverage import Coverage
from perds_core.planning.impact import Impact
from perds_core.scenario.apply import Applied


def _weights(values: "pd.Series[float]", unit: str) -> "pd.Series[float]":
    return values.round() if unit in ("people", "calls") else values


def station_table(coverage: Coverage, applied: Applied) -> pd.DataFrame:
    areas, unit = coverage.by_station(), coverage.demand.unit
    return pd.DataFrame(
        {
            "Station": areas["name"],
            "Units": [", ".join(each.id for each in applied.units if each.station == key) for key in areas["id"]],
            f"First due for ({unit})": _weights(areas["weight"], unit),
            "Mean travel (min)": areas["mean_seconds"] / 60,
            f"Within {wording.target(coverage.within_seconds)} (%)": 100 * areas["share_within"],
        }
    )


def area_table(impact: Impact) -> pd.DataFrame:
    areas, unit = impact.by_area(), impact.base.demand.unit
    amounts = {"Lose cover": "lost_cover", "Cut off": "cut_off", "Gain cover": "gained_cover"}
    return pd.DataFrame(
        {
            "Zone" if impact.zone_names else "Street": areas["name"],
            unit.capitalize(): _weights(areas["weight"], unit),
            "Base mean (min)": areas["base_mean_seconds"] / 60,
            "Mean now (min)": areas["mean_seconds"] / 60,
            **{f"{label} ({unit})": _weights(areas[column], unit) for label, column in amounts.items()},
        }
    )
