"""Hotspots, and how they are changing."""

import math

import numpy as np
import pandas as pd

from dashboard.wording.filters import filter_phrase
from dashboard.wording.quantities import calls_a_year, percent, rounded, target
from perds_core import FollowUp, HotspotAction, Hotspots
from perds_core.domain import local
from perds_core.network import area_km2
from perds_core.support import count_of

_CLOCKS = {
    "response": "from call to arrival",
    "attendance": "from dispatch to arrival",
    "travel": "of modelled travel from the nearest station",
}
METHOD = (
    "Calls are counted on hexagons. One is hot where it and its neighbours are busier than chance allows (Getis and "
    "Ord's Gi*, with 5% false discoveries). Hot hexagons are parted at their peaks."
)
ABOUT_ACTIONS = (
    "A busy place often quietens by itself. So each is compared with up to 12 places of its size that were as near "
    "as possible as busy, over the same days: up to a year after the action, and as long before it."
)


def _all_calls(found: Hotspots) -> str:
    return calls_a_year(found.calls / found.counts.days * found.days_a_year)


def hotspot_sentence(found: Hotspots) -> str:
    """Return how many hotspots there are, and what share of the calls and of the area they hold.

    Args:
        found: The hotspots.
    """
    if found.table.empty and found.hidden:
        return f"{count_of(found.hidden, 'hotspot')} found, with too few calls to show while small counts are hidden."
    if found.table.empty:
        return f"Among {_all_calls(found)}, no place is busier than chance allows."
    area = percent(found.table["cells"].sum() / len(found.cells))
    verb = "holds" if len(found.table) == 1 else "hold"
    return (
        f"{count_of(len(found.table), 'hotspot')} {verb} "
        f"{percent(found.table['calls'].sum() / found.calls)} of {_all_calls(found)}, in {area} of the area. "
        f"{'It' if len(found.table) == 1 else 'The first'} is around {found.table['name'].iloc[0]}."
    )


def hotspot_caveats(found: Hotspots) -> list[str]:
    """Return the small print: the period, the test, and how the hotspots are ranked.

    Args:
        found: The hotspots.
    """
    lines = [
        f"Calls a year are scaled from {found.calls:,} calls over {count_of(found.days, 'day')}, from "
        f"{local().day(found.span[0])} to {local().day(found.span[1])}."
    ]
    if found.periods:
        (first, last), (later_first, later_last) = (map(local().day, period) for period in found.periods)
        lines.append(f"Change is between two periods: {first} to {last}, and {later_first} to {later_last}.")
    else:
        lines.append("It takes two weeks of calls to tell how a hotspot is changing.")
    if found.hidden and len(found.table):
        lines.append(f"Hidden for having too few calls: {count_of(found.hidden, 'more hotspot')}.")
    lines += found.notes
    if found.timed_by:
        lines.append(
            f"Hotspots are ranked by late calls: those over {target(found.target_seconds)} "
            f"{_CLOCKS[found.timed_by]}, as {percent(found.share_late)} of all these calls are. "
            "A hotspot is busy and slow only if its share is higher by more than chance."
        )
    return lines


def hotspot_table(found: Hotspots) -> pd.DataFrame:
    """Return a row for each hotspot. A column with nothing in it is left out.

    Args:
        found: The hotspots.
    """
    table = found.table
    columns = {
        "Rank": table.index.to_series(),
        "Place": table["name"],
        local().area_unit: (table["cells"] * area_km2(found.grid.resolution) / local().unit_km2)
        .astype("float64")
        .round(2),
        "Calls a year": (found.days_a_year * table["calls_per_day"]).astype("float64").round().astype("Int64"),
        "Late a year": (found.days_a_year * table["late_per_day"]).astype("float64").round().astype("Int64"),
        "Late (%)": (100 * table["share_late"]).astype("float64").round(1),
        f"Mean {found.timed_by} (min)": table["mean_seconds"] / 60,
        "Change": table["change"],
        "Trend (%)": (100 * table["trend"].astype("float64").replace(np.inf, np.nan)).round(),
        "Busy and slow": table["busy_and_slow"].map({True: "yes", False: ""}) if found.timed_by else np.nan,
        "Calls counted": table["calls"],
        "Call mix": table["call_mix"],
        "Notes": table["notes"],
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")


def hotspot_lines(found: Hotspots, most: int) -> list[str]:
    """Return a line for each of the first few hotspots.

    Args:
        found: The hotspots.
        most: How many.
    """
    lines = []
    for rank, row in enumerate(found.table.head(most).to_dict("records"), 1):
        trend = f" ({row['trend']:+.0%})" if math.isfinite(row["trend"]) else ""
        change = {"persistent": ", no clear change", "": ""}.get(row["change"], f", {row['change']}{trend}")
        slow = ""
        if row["share_late"] >= 0:  # NaN where the calls are not timed
            slow = f" {row['share_late']:.0%} late{': busy and slow' if row['busy_and_slow'] else ''}."
        place = f"{rank}. {row['name']} ({local().area(row['cells'] * area_km2(found.grid.resolution), 2)})"
        lines.append(f"{place}: {calls_a_year(found.days_a_year * row['calls_per_day'])}{change}.{slow}")
    return lines


def action_heading(action: HotspotAction) -> str:
    """Return what was agreed, where, by whom and from when.

    Args:
        action: The action.
    """
    return f"{action.name}: {action.text} ({action.owner}, from {local().day(action.start)})"


def follow_up_sentence(found: FollowUp) -> str:
    """Return whether calls fell after an action, by more than in similar places.

    Args:
        found: The action, followed up.
    """
    if found.verdict == "too-soon":
        return f"Too soon to tell: it takes two weeks of calls, and the study has {count_of(found.days_after, 'day')}."
    if found.verdict == "too-little":
        return "There are too few calls, or too few similar places, before that date to judge it by."
    verdict = {
        "fell": "Calls did better than in similar places.",
        "rose": "Calls did worse than in similar places.",
        "unclear": "No clear difference from similar places.",
    }[found.verdict]
    changes = found.after_per_year / found.before_per_year - 1, found.similar_change, found.effect, *found.interval
    own, similar, effect, low, high = (f"{each:+.0%}" if round(100 * each) else "0%" for each in changes)
    filtered = filter_phrase(found.action.calls)
    return (
        f"{verdict} In the {count_of(found.days_after, 'day')} since, against the {found.days_before} before, "
        "calls here went from "
        f"{rounded(found.before_per_year, 'calls')} to {calls_a_year(found.after_per_year)} "
        f"({own}). In {found.similar_places} places that averaged "
        f"{calls_a_year(found.similar_before_per_year)}, the change was {similar}. "
        f"Against those, it is {effect} (95% interval {low} to {high})."
    ) + (f" {filtered}." if filtered else "")


def repeat_table(found: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each repeat address.

    Args:
        found: From `Study.repeat_addresses`.
    """
    columns = {
        "Calls": found["calls"],
        "On days": found["days"],
        "Address": found["address"].where(found["address"] != ""),
        "Place": found["place"],
        "Calls a year": found["calls_per_year"].astype("float64").round().astype("int64"),
        "Mostly": found["main_type"],
        "Last call": found["last_call"].map(local().day),
        "Latitude": found["latitude"].map("{:.5f}".format),
        "Longitude": found["longitude"].map("{:.5f}".format),
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all")
