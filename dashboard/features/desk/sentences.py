"""The desk's queue, its fleet, and the moves that it recommends."""

from collections.abc import Sequence

import pandas as pd

from dashboard.wording.quantities import clock
from perds_core import Move
from perds_core.dispatch import Engine
from perds_core.domain import local


def queue_table(engine: Engine) -> pd.DataFrame:
    """Return a row for each open call, the most urgent first.

    Args:
        engine: The dispatch engine.
    """
    rows = []
    for call in engine.open_calls():
        needs = ", ".join(f"{count} {kind}" for kind, count in call.wanted.items() if count)
        units = ", ".join(f"{job.unit.id} {job.unit.status.value}" for job in call.jobs if job.cleared is None)
        rows.append((call.id, call.priority, call.type, clock(engine.now - call.reported), needs, units))
    return pd.DataFrame(rows, columns=["Incident", "Priority", "Type", "Age (min:s)", "Waiting for", "Units"])


def fleet_table(engine: Engine) -> pd.DataFrame:
    """Return a row for each unit, with the busy ones first.

    Args:
        engine: The dispatch engine.
    """
    rows = [
        (
            unit.id,
            unit.type,
            unit.status.value,
            unit.job.call.id if unit.job else "",
            unit.post.name,
            unit.driven_m(engine.now) / local().unit_m,
        )
        for unit in sorted(engine.units.values(), key=lambda unit: (unit.status == "available", unit.type, unit.order))
    ]
    return pd.DataFrame(rows, columns=["Unit", "Type", "Status", "Incident", "Post", f"Driven ({local().unit})"])


def move_lines(moves: Sequence[Move]) -> list[str]:
    """Return a sentence for each recommended move, with what it gains.

    Args:
        moves: The moves.
    """
    return [
        f"{move.unit.id} to {move.post.name}{' (roadside)' if move.post.is_hotspot else ''}: "
        f"{100 * move.share_gain:+.1f} points of cover, "
        f"{-move.seconds_gain:+.0f} s of mean travel ({move.reason})."
        for move in moves
    ]


def moved_zone_table(zones: pd.DataFrame) -> pd.DataFrame:
    """Return the zones that some moves change by a second or more, the worst first.

    Args:
        zones: Each zone's `before_seconds` and `after_seconds`.
    """
    change = zones["after_seconds"] - zones["before_seconds"]
    table = pd.DataFrame({"Zone": zones["zone"], "Change (s)": change, "Travel (min)": zones["after_seconds"] / 60})
    return table[change.abs() >= 1].sort_values("Change (s)", ascending=False)
