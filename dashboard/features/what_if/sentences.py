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


def station_table(impact: Impact) -> pd.DataFrame:
    """Return a row for each station whose first-due area changes, with the largest change in its workload first.

    Args:
        impact: A scenario's coverage from the nearest station, beside the base's.
    """
    before, after = (each.by_station().set_index("id") for each in (impact.base, impact.changed))
    before, after = before.align(after, axis=0)
    weight_before = before["weight"].fillna(0)
    weight_after = after["weight"].fillna(0)
    demand = impact.base.demand
    unit = shown_unit(demand).capitalize()
    table = pd.DataFrame(
        {
            "Station": after["name"].fillna(before["name"]),
            f"{unit} before": weight_column(weight_before, demand),
            f"{unit} after": weight_column(weight_after, demand),
            "Change in workload (%)": 100 * (weight_after / weight_before.where(weight_before > 0) - 1),
            "In time before (%)": 100 * before["share_within"],
            "In time after (%)": 100 * after["share_within"],
        }
    )
    moved = (weight_after - weight_before).abs()
    differs = (moved > 1e-6 * weight_before) | ((after["share_within"] - before["share_within"]).abs() > 5e-4)
    return table.loc[moved[differs].sort_values(ascending=False).index].reset_index(drop=True)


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
    what = f"the full force ({what})" if "people" in what else what
    line = f"{what[0].upper()}{what[1:]}: {percent(found.share_within)} within {target(found.within_seconds)} of travel"
    if not has_changes:
        return f"{line}."
    late = f" {amount(impact.lost_cover, found.demand, more=True)} beyond it." if impact.lost_cover > 1e-9 else ""
    return f"{line}, against {percent(impact.base.share_within)} today.{late}"
