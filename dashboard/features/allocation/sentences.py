"""A batch of calls assigned to stations."""

import pandas as pd

from dashboard.wording.quantities import clock, percent
from perds_core import Allocation
from perds_core.domain import local
from perds_core.support import count_of


def allocation_lines(found: Allocation) -> list[str]:
    """Return a headline, then how far calls are from their stations, and how that compares with history.

    Args:
        found: The allocation.
    """
    served = found.assignments

    def how_far(rows: pd.DataFrame, statistic: str, prefix: str = "") -> str:
        km = local().far(rows[f"{prefix}metres"].agg(statistic))
        return f"{clock(rows[f'{prefix}seconds'].agg(statistic))} and {km}" if found.by_road else km

    lines = [f"{count_of(len(served), 'call')} assigned, and {len(found.queued):,} left waiting."]
    if len(served):
        way = local().words("As modelled by road") if found.by_road else "In straight lines"
        lines.append(f"{way}, the mean is {how_far(served, 'mean')}; the worst is {how_far(served, 'max')}.")
    if found.triage_applied:
        lines.append("Capacity is short, so calls were served by priority and then by age.")
    known = found.with_known_station()
    if len(known):
        same = known["same"].mean()
        lines.append(
            f"History names the station for {count_of(len(known), 'call')}, and {percent(same)} are the same. "
            f"As modelled, and not as recorded, those stations average {how_far(known, 'mean', 'actual_')}, and these "
            f"{how_far(known, 'mean')}. That is no measure of the dispatchers: the nearer unit may have been busy."
        )
    return lines


def assignment_table(found: Allocation) -> pd.DataFrame:
    """Return a row for each call that was assigned, beside the station that history records.

    Args:
        found: The allocation.
    """
    served = found.assignments
    names = {station.id: station.name for station in found.stations}
    table = pd.DataFrame(
        {
            "Call": served["id"],
            "Priority": served["priority"],
            "Station": served["station"].map(names),
            local().words("Modelled (min)"): served["seconds"] / 60,
            local().unit: served["metres"] / local().unit_m,
            "Recorded station": served["actual_station"].map(names),
            local().words("Modelled from it (min)"): served["actual_seconds"] / 60,
            f"{local().unit} from it": served["actual_metres"] / local().unit_m,
        }
    )
    return table.dropna(axis=1, how="all") if len(table) else table
