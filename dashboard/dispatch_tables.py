"""Simulations, allocations and the desk, in a planner's words."""

import math
from typing import Any

import numpy as np
import pandas as pd

from dashboard.wording import clock, minutes, percent, target
from perds_core import Study
from perds_core.dispatch.allocation import Allocation
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.simulation.results import Results
from perds_core.text import count_of

POLICY_NAMES = {
    "nearest": "Nearest by road",
    "straight-line": "Nearest in a straight line",
    "batch": "Best batch assignment",
    "coverage": "Coverage-aware",
    "fuzzy": "Fuzzy weighted rule",
}


def simulation_sentence(results: Results) -> str:
    found = results.summary()
    if not found["calls"]:
        return "No call counts: there were none, or all were cancelled."
    limit = "their target" if results.priority_targets else target(results.within_seconds)
    runs = f" in {found['runs']} runs" if found["runs"] > 1 else ""
    return (
        f"{percent(found['share_within'])} of {count_of(found['calls'], 'call')}{runs} reached within "
        f"{limit} of the call."
    )


def _any_capped(results: Results) -> bool:
    return bool((results.calls["response_seconds"] > results.ceiling_seconds).any())


def simulation_figures(results: Results) -> list[tuple[str, str]]:
    found = results.summary()
    if not found["calls"]:
        return []

    def margin(key: str, scale: float) -> str:
        return "" if math.isnan(found["intervals"][key]) else f" ± {scale * found['intervals'][key]:.1f}"

    def time(key: str) -> str:
        capped = (
            "≥ " if (found[key] >= results.ceiling_seconds if key == "p90_seconds" else _any_capped(results)) else ""
        )
        return f"{capped}{found[key] / 60:.1f}{margin(key, 1 / 60)} min"

    return [
        ("On time", percent(found["share_within"]) + margin("share_within", 100)),
        ("Mean response", time("mean_seconds")),
        ("90th percentile", time("p90_seconds")),
        ("Had to wait", percent(found["share_queued"])),
        ("Never reached", f"{found['never_reached']:,}"),
        ("Units busy", percent(found["utilisation"])),
    ]


def activity_sentence(results: Results) -> str:
    found = results.summary()
    counts = {"reroute": "reroutes", "diversion": "diversions", "repositioning move": "repositions"}
    saved = (
        f" Going straight from call to call saved {found['metres_saved'] / 1000:,.1f} km."
        if found["metres_saved"]
        else ""
    )
    waits = results.calls["wait_seconds"][results.calls["wait_seconds"].between(1e-6, np.inf, "neither")]
    wait = (
        f" Calls that waited for a unit, and got one, waited {minutes(waits.mean())} on average." if len(waits) else ""
    )
    return (
        f"Units drove {found['km_driven']:,.0f} km: "
        f"{', '.join(count_of(found[key], noun) for noun, key in counts.items())}.{saved}{wait}"
    )


def simulation_caveats(study: Study, results: Results) -> list[str]:
    lines = [f"From {results.description}. Response time runs from call to arrival.", *results.notes]
    if _any_capped(results):
        lines.append(
            "Calls never reached are late. They, and any longer waits, count as "
            f"{target(results.ceiling_seconds)} in the mean and percentile."
        )
    lines += ["± gives a 95% interval between runs."] if len(results.runs) > 1 else []
    return lines + study.caveats(history="past" in results.description)


def breakdown(results: Results, column: str) -> pd.DataFrame:
    table = results.by(column)
    return pd.DataFrame(
        {
            column.capitalize(): table[column],
            "Calls": table["calls"],
            "On time (%)": 100 * table["share_within"],
            "Mean (min)": table["mean_seconds"] / 60,
            "90th percentile (min)": table["p90_seconds"] / 60,
            "Had to wait (%)": 100 * table["share_queued"],
            "Never reached": table["never_reached"],
        }
    )


def unit_table(results: Results) -> pd.DataFrame:
    table = results.units().assign(share_busy=lambda own: 100 * own["share_busy"])
    return table.set_axis(["Unit", "Type", "Jobs", "Busy (%)", "Driven (km)"], axis=1)


def history_table(results: Results) -> pd.DataFrame | None:
    if (table := results.against_history()) is None:
        return None
    times = table[["median_seconds", "p90_seconds"]].T
    return pd.DataFrame(
        {
            f"Travel time of {table['calls'].iloc[0]:,} calls": ["Median", "90th percentile"],
            "Observed": times["observed"].map(clock).to_numpy(),
            "Simulated": times["simulated"].map(clock).to_numpy(),
            "Difference": [f"{share:+.1%}" for share in times["simulated"] / times["observed"] - 1],
        }
    )


def allocation_lines(found: Allocation) -> list[str]:
    served = found.assignments

    def amount(prefix: str, rows: Any, how: str) -> str:
        km = f"{served[f'{prefix}metres'][rows].agg(how) / 1000:,.1f} km"
        return f"{minutes(served[f'{prefix}seconds'][rows].agg(how))} and {km}" if found.by_road else km

    lines = [f"{count_of(len(served), 'call')} assigned, and {len(found.queued):,} left waiting."]
    if len(served):
        way = "By road" if found.by_road else "In straight lines"
        lines.append(
            f"{way}, the mean is {amount('', served.index, 'mean')}; the worst is {amount('', served.index, 'max')}."
        )
    if found.triage_applied:
        lines.append("Capacity is short, so calls were served by priority and then by age.")
    if (known := np.isfinite(served["actual_metres"])).any():
        same = (served["station"] == served["actual_station"])[known].mean()
        lines.append(
            f"History names the station for {count_of(int(known.sum()), 'call')}, and {percent(same)} are the same. "
            f"On the same measure, the real choices average {amount('actual_', known, 'mean')}, and these "
            f"{amount('', known, 'mean')}."
        )
    return lines


def assignment_table(found: Allocation) -> pd.DataFrame:
    served, names = found.assignments, {station.id: station.name for station in found.stations}
    table = pd.DataFrame(
        {
            "Call": served["id"],
            "Priority": served["priority"],
            "Station": served["station"].map(names),
            "Minutes": served["seconds"] / 60,
            "km": served["metres"] / 1000,
            "Really from": served["actual_station"].map(names),
            "Real minutes": served["actual_seconds"] / 60,
            "Real km": served["actual_metres"] / 1000,
        }
    )
    return table.dropna(axis=1, how="all") if len(table) else table


def queue_table(engine: Engine) -> pd.DataFrame:
    """The open calls, most urgent first."""
    rows = []
    for call in sorted((call for call in engine.calls.values() if not call.outcome), key=lambda call: call.urgency):
        needs = ", ".join(f"{count} {kind}" for kind, count in call.wanted.items() if count)
        units = ", ".join(f"{job.unit.id} {job.unit.status.value}" for job in call.jobs if job.cleared is None)
        rows.append((call.id, call.priority, call.type, clock(engine.now - call.reported), needs, units))
    return pd.DataFrame(rows, columns=["Incident", "Priority", "Type", "Age (min:s)", "Waiting for", "Units"])


def fleet_table(engine: Engine) -> pd.DataFrame:
    rows = [
        (
            unit.id,
            unit.type,
            unit.status.value,
            unit.job.call.id if unit.job else "",
            unit.post.name,
            unit.driven_m(engine.now) / 1000,
        )
        for unit in sorted(engine.units.values(), key=lambda unit: (unit.status == "available", unit.type, unit.order))
    ]
    return pd.DataFrame(rows, columns=["Unit", "Type", "Status", "Incident", "Post", "Driven (km)"])
