"""Hotspots, and how they are changing."""

import math

import numpy as np
import pandas as pd

from dashboard import wording
from perds_core.demand.grid import width_m
from perds_core.planning.hotspots import Hotspots
from perds_core.text import count_of


def hotspot_sentence(found: Hotspots) -> str:
    if found.table.empty and found.hidden:
        return f"{count_of(found.hidden, 'hotspot')} found, with too few calls to show while small counts are hidden."
    if found.table.empty:
        return f"No place among these {found.calls:,} calls is busier than chance allows."
    area = wording.percent(found.table["cells"].sum() / len(found.cells))
    verb = "holds" if len(found.table) == 1 else "hold"
    return (
        f"{count_of(len(found.table), 'hotspot')} {verb} "
        f"{wording.percent(found.table['calls'].sum() / found.calls)} of {found.calls:,} calls, in {area} of the area."
    )


def hotspot_caveats(found: Hotspots) -> list[str]:
    lines = [
        f"Over {count_of(found.days, 'day')}, from {found.span[0]} to {found.span[1]}. Hotspots are by Gi*, "
        "with false discoveries held to 5%."
    ]
    if found.periods:
        (first, last), (later_first, later_last) = found.periods
        lines.append(f"Change is between two periods: {first} to {last}, and {later_first} to {later_last}.")
    else:
        lines.append("It takes two weeks of calls to tell change.")
    if found.hidden and len(found.table):
        lines.append(f"Hidden for having too few calls: {count_of(found.hidden, 'more hotspot')}.")
    lines += found.notes
    if found.timed_by:
        what = "from call to arrival" if found.timed_by == "response" else "of modelled travel from the nearest station"
        lines.append(f"They are ranked by late calls a day: those over {wording.target(found.target_seconds)} {what}.")
    return lines


def _cell_km2(found: Hotspots) -> float:
    return math.sqrt(0.75) * (width_m(found.grid.resolution) / 1000) ** 2


def hotspot_table(found: Hotspots) -> pd.DataFrame:
    table = found.table
    columns = {
        "Rank": table.index.to_series(),
        "Place": table["name"],
        "km²": (table["cells"] * _cell_km2(found)).astype("float64").round(1),
        "Calls": table["calls"],
        "Calls a day": table["calls_per_day"],
        "Late a day": table["late_per_day"],
        f"Mean {found.timed_by} (min)": table["mean_seconds"] / 60,
        "Change": table["change"],
        "Trend (%)": (100 * table["trend"].astype("float64").replace(np.inf, np.nan)).round(),
        "Busy and slow": table["busy_and_slow"].map({True: "yes", False: ""}) if found.timed_by else np.nan,
        "Call mix": table["call_mix"],
        "Notes": table["notes"],
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def hotspot_lines(found: Hotspots, most: int) -> list[str]:
    lines = []
    for rank, row in enumerate(found.table.head(most).to_dict("records"), 1):
        trend = f" ({row['trend']:+.0%})" if math.isfinite(row["trend"]) else ""
        change = {"persistent": ", no clear change", "": ""}.get(row["change"], f", {row['change']}{trend}")
        slow = (
            f" {row['share_late']:.0%} late{': busy and slow' * row['busy_and_slow']}."
            if row["share_late"] >= 0
            else ""
        )
        place = f"{rank}. {row['name']} and around ({row['cells'] * _cell_km2(found):.1f} km²)"
        lines.append(f"{place}: {row['calls_per_day']:.{1 + (row['calls_per_day'] < 1)}f} calls a day{change}.{slow}")
    return lines
