"""A batch of calls assigned to stations."""

import pandas as pd

from dashboard.wording.quantities import minutes, percent
from perds_core.dispatch.allocation import Allocation
from perds_core.support.text import count_of


def allocation_lines(found: Allocation) -> list[str]:
    served = found.assignments

    def amount(prefix: str, rows: pd.DataFrame, how: str) -> str:
        km = f"{rows[f'{prefix}metres'].agg(how) / 1000:,.1f} km"
        return f"{minutes(rows[f'{prefix}seconds'].agg(how))} and {km}" if found.by_road else km

    lines = [f"{count_of(len(served), 'call')} assigned, and {len(found.queued):,} left waiting."]
    if len(served):
        way = "As modelled by road" if found.by_road else "In straight lines"
        lines.append(f"{way}, the mean is {amount('', served, 'mean')}; the worst is {amount('', served, 'max')}.")
    if found.triage_applied:
        lines.append("Capacity is short, so calls were served by priority and then by age.")
    if len(known := found.with_known_station()):
        same = known["same"].mean()
        lines.append(
            f"History names the station for {count_of(len(known), 'call')}, and {percent(same)} are the same. "
            f"As modelled, and not as recorded, those stations average {amount('actual_', known, 'mean')}, and these "
            f"{amount('', known, 'mean')}. That is no measure of the dispatchers: the nearer unit may have been busy."
        )
    return lines


def assignment_table(found: Allocation) -> pd.DataFrame:
    served, names = found.assignments, {station.id: station.name for station in found.stations}
    table = pd.DataFrame(
        {
            "Call": served["id"],
            "Priority": served["priority"],
            "Station": served["station"].map(names),
            "Modelled minutes": served["seconds"] / 60,
            "km": served["metres"] / 1000,
            "Recorded station": served["actual_station"].map(names),
            "Modelled minutes from it": served["actual_seconds"] / 60,
            "km from it": served["actual_metres"] / 1000,
        }
    )
    return table.dropna(axis=1, how="all") if len(table) else table
