"""A scenario's effect by area."""

import pandas as pd

from dashboard.wording.coverage import weight_column
from dashboard.wording.quantities import shown_unit
from perds_core import Impact


def area_table(impact: Impact) -> pd.DataFrame:
    """Return a row for each zone that a scenario affects; or, in a study with no zones, each street.

    Args:
        impact: A scenario's coverage beside the base's.
    """
    areas = impact.by_area()
    demand = impact.base.demand
    unit = shown_unit(demand)
    amounts = {"Newly late": "lost_cover", "Cut off": "cut_off", "Newly in time": "gained_cover"}
    return pd.DataFrame(
        {
            "Zone" if impact.zone_names else "Street": areas["name"],
            unit.capitalize(): weight_column(areas["weight"], demand),
            "Delay, if reached (s)": areas["delay_seconds"],
            **{f"{label} ({unit})": weight_column(areas[column], demand) for label, column in amounts.items()},
        }
    )
