"""Hotspots, forecasts, moves and siting, in a planner's words."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dashboard import wording
from perds_core.demand.backtest import Backtest
from perds_core.demand.grid import width_m
from perds_core.dispatch.positioning.outlook import Move
from perds_core.planning.forecast import Forecast
from perds_core.planning.hotspots import Hotspots
from perds_core.planning.siting.models import Answer
from perds_core.study.siting import Siting
from perds_core.text import count_of

MODEL_NAMES = {
    "ensemble": "Ensemble",
    "hour-of-week": "Hour of the week",
    "smoothing": "Exponential smoothing",
    "window": "Sliding window",
    "frequency": "Historical frequency",
    "four-weeks": "Four-week rule",
}
STRATEGY_NAMES = {"dmexclp": "Most expected cover", "multi-hotspot": "Several hotspots", "hotspot": "The top hotspot"}
SITING_NAMES = {
    "p-median": "Least mean time (p-median)",
    "max-cover": "Most within the target",
    "set-cover": "Fewest stations to cover all",
    "p-center": "Least worst time (p-center)",
    "expected-cover": "Place units (expected cover)",
}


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
    lines = [f"Over {count_of(found.days, 'day')}. Hotspots are by Gi*, with false discoveries held to 5%."]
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


def forecast_sentence(found: Forecast) -> str:
    number = f"{found.expected:,.0f}" if found.expected >= 10 else f"{found.expected:.1f}"
    span = "hour" if found.hours == 1 else f"{found.hours:g} hours"
    return (
        f"About {number} calls in the {span} from {found.start:%a %d %b %Y, %H:%M} (90% interval "
        f"{found.low:,.0f} to {found.high:,.0f})."
    )


def backtest_sentence(found: Backtest) -> str:
    scores = found.scores["deviance_per_call"]

    def against(model: str) -> str:
        change = scores["ensemble"] / scores[model] - 1
        return f"{abs(change):.1%} {'lower' if change < 0 else 'higher'}"

    return (
        f"Over the last {count_of(len(found.windows), 'window')} of {found.hours} h, the ensemble's error "
        "(deviance) was "
        f"{against('four-weeks')} than the four-week rule's, and {against('frequency')} than historical frequency's."
    )


def backtest_table(found: Backtest) -> pd.DataFrame:
    scores = found.scores
    return pd.DataFrame(
        {
            "Model": scores.index.map(MODEL_NAMES),
            "Deviance per call": scores["deviance_per_call"].round(3),
            "Calls in top 5% of area (%)": (100 * scores["share_caught"]).round(1),
            "Cells in interval (%)": (100 * scores["cells_in_interval"]).round(1),
            "Totals in interval (%)": (100 * scores["totals_in_interval"]).round(1),
        }
    )


def move_lines(moves: Sequence[Move]) -> list[str]:
    return [
        f"{move.unit.id} to {move.post.name}{' (roadside)' * move.post.is_hotspot}: "
        f"{100 * move.share_gain:+.1f} points of cover, "
        f"{-move.seconds_gain:+.0f} s of mean travel ({move.reason})."
        for move in moves
    ]


def against_sentence(changes: pd.DataFrame) -> str:
    def change(key: str, scale: float, unit: str) -> str:
        amount, margin = (scale * changes[column][key] for column in ("change", "margin"))
        doubt = " (no clear difference)" if abs(amount) <= margin else ""
        return f"{amount:+.1f}{'' if math.isnan(margin) else f' ± {margin:.1f}'} {unit}{doubt}"

    return (
        f"Against the same calls with no moves: on time {change('share_within', 100, 'points')}, "
        f"mean {change('mean_seconds', 1, 's')}, 90th percentile {change('p90_seconds', 1, 's')}."
    )


def zone_change_table(zones: pd.DataFrame) -> pd.DataFrame:
    table = {
        "Zone": zones["zone"],
        "Calls": zones["calls"],
        "Change in mean (s)": zones["mean_seconds"] - zones["mean_seconds_base"],
        "Change in on time (points)": 100 * (zones["share_within"] - zones["share_within_base"]),
    }
    return pd.DataFrame(table).sort_values("Change in mean (s)", ascending=False)


def gap_sentence(found: Answer | Siting) -> str:
    if found.gap < 1e-6:
        return "No answer among these candidates is better."
    return f"The best possible answer is within {math.ceil(found.gap * 1e4) / 100:.2f}% of this one."


def siting_sentence(found: Siting) -> str:
    today = {site.id for site in found.candidates.sites[: found.candidates.existing]}
    kept = len(today & set(found.units))
    return (
        f"{count_of(len(found.units), 'station')}: {kept} kept, {len(found.units) - kept} new and "
        f"{len(today) - kept} closed."
    )


def siting_lines(found: Siting) -> list[str]:
    lines = [gap_sentence(found)]
    if found.model == "expected-cover":
        share = wording.percent(found.objective / found.after.total_weight)
        lines.append(
            f"With each unit busy {found.question.busy:.0%} of the time, a free one is within the target for {share}."
        )
        if found.expected_today is not None:
            lines.append(
                "With the units where they are today, it is "
                f"{wording.percent(found.expected_today / found.after.total_weight)}."
            )
        lines.append("The coverage figures ignore busy units, so they can fall while this rises.")
    elif found.model == "set-cover" and found.after.share_within < 1:
        lines.append(
            "The model covers one place in each small square of demand, so the exact coverage is a little less."
        )
    elif found.model == "p-center":
        lines.append(f"The worst-served place is {wording.minutes(found.objective)} away.")
    return lines


def siting_table(found: Siting) -> pd.DataFrame:
    sites, existing = found.candidates.sites, found.candidates.existing
    rows = [
        (
            site.name,
            "new" if row >= existing else "keep" if site.id in found.units else "close",
            found.units.get(site.id, 0),
            site.latitude,
            site.longitude,
        )
        for row, site in enumerate(sites)
        if row < existing or site.id in found.units
    ]
    return pd.DataFrame(rows, columns=["Station", "Plan", "Units", "Latitude", "Longitude"])
