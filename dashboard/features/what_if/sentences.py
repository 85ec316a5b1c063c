"""A scenario's effect by area, and on other arrivals than the map's."""

import pandas as pd

from dashboard.wording.coverage import weight_column
from dashboard.wording.quantities import amount, percent, shown_unit, target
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


def arrival_line(impact: Impact, *, has_changes: bool) -> str:
    """Return one arrival's share on time, with the base's.

    Args:
        impact: Its coverage.
        has_changes: Whether the scenario changes anything.
    """
    found = impact.changed
    what = (found.force or "the nearest station").removeprefix("the ") + " with busy units" * (
        found.availability != "all"
    )
    line = f"{what[0].upper()}{what[1:]}: {percent(found.share_within)} within {target(found.within_seconds)} of travel"
    if not has_changes:
        return f"{line}."
    late = f" {amount(impact.lost_cover, found.demand, more=True)} beyond it." if impact.lost_cover > 1e-9 else ""
    return f"{line}, against {percent(impact.base.share_within)} today.{late}"
