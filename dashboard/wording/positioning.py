"""Moves of free units, and what they gain."""

from collections.abc import Sequence

import pandas as pd

from dashboard.wording.quantities import give_or_take
from perds_core.dispatch.positioning.context import Move

STRATEGY_NAMES = {"dmexclp": "Most expected cover", "multi-hotspot": "Several hotspots", "hotspot": "The top hotspot"}


def move_lines(moves: Sequence[Move]) -> list[str]:
    return [
        f"{move.unit.id} to {move.post.name}{' (roadside)' * move.post.is_hotspot}: "
        f"{100 * move.share_gain:+.1f} points of cover, "
        f"{-move.seconds_gain:+.0f} s of mean travel ({move.reason})."
        for move in moves
    ]


def moved_zone_table(zones: pd.DataFrame) -> pd.DataFrame:
    """Those that the moves change by a second or more, the worst first."""
    change = zones["after_seconds"] - zones["before_seconds"]
    table = pd.DataFrame({"Zone": zones["zone"], "Change (s)": change, "Travel (min)": zones["after_seconds"] / 60})
    return table[change.abs() >= 1].sort_values("Change (s)", ascending=False)


def against_sentence(changes: pd.DataFrame) -> str:
    def change(key: str, scale: float, unit: str) -> str:
        amount, margin = (scale * changes[column][key] for column in ("change", "margin"))
        doubt = " (no clear difference)" if abs(amount) <= margin else ""
        return f"{give_or_take(amount, margin)} {unit}{doubt}"

    return (
        f"Against the same calls with no moves: on time {change('share_within', 100, 'points')}, "
        f"mean {change('mean_seconds', 1, 's')}, 90th percentile {change('p90_seconds', 1, 's')}."
    )


def zone_change_table(zones: pd.DataFrame) -> pd.DataFrame:
    table = {
        "Zone": zones["zone"],
        "Calls simulated": zones["calls"],
        "Change in mean (s)": zones["mean_seconds"] - zones["mean_seconds_base"],
        "Change in on time (points)": 100 * (zones["share_within"] - zones["share_within_base"]),
    }
    return pd.DataFrame(table).sort_values("Change in mean (s)", ascending=False)
