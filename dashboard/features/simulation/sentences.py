"""A simulation's results."""

import math

import pandas as pd

from dashboard.wording.quantities import clock, minutes, percent, target
from perds_core import Study
from perds_core.dispatch.simulation.results import Results
from perds_core.support.text import count_of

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
    days = (results.runs[0].end - results.runs[0].start) / 86_400
    runs = f"{found['runs']} runs of " if found["runs"] > 1 else ""
    runs = f" in {runs}{count_of(round(days), 'day')}" if days >= 0.95 else f" in {runs}under a day"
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

    reached = results.calls["capped_seconds"][results.calls["response_seconds"] < math.inf]
    return [
        ("On time", percent(found["share_within"]) + margin("share_within", 100)),
        ("Mean, if reached", minutes(reached.mean()) if len(reached) else "–")
        if found["never_reached"]
        else ("Mean response", time("mean_seconds")),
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
    waits = results.waits()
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
            f"{target(results.ceiling_seconds)} in the percentile and in the tables' means."
        )
    lines += ["± gives a 95% interval between runs."] if len(results.runs) > 1 else []
    return lines + study.caveats(history="past" in results.description)


def breakdown_table(results: Results, column: str) -> pd.DataFrame:
    table = results.by(column)
    return pd.DataFrame(
        {
            column.capitalize(): table[column],
            "Calls simulated": table["calls"],
            "On time from the call (%)": 100 * table["share_within"],
            "Mean (min)": table["mean_seconds"] / 60,
            "90th percentile (min)": table["p90_seconds"] / 60,
            "Had to wait (%)": 100 * table["share_queued"],
            "Never reached": table["never_reached"],
        }
    )


def unit_table(results: Results) -> pd.DataFrame:
    table = results.units().assign(share_busy=lambda own: 100 * own["share_busy"])
    return table.set_axis(["Unit", "Type", "Jobs", "Busy (%)", "Driven (km)"], axis=1)


def history_sentence(results: Results) -> str:
    """In a replay, the share on time beside the real one. Blank where history has no such times."""
    if "observed_response_seconds" not in results.calls:
        return ""
    calls = results.calls.dropna(subset="observed_response_seconds")
    if calls.empty:
        return ""
    really, simulated = (
        calls[key] <= results.within_seconds for key in ("observed_response_seconds", "response_seconds")
    )
    return (
        f"Of the {count_of(len(calls) // len(results.runs), 'call')} with a recorded arrival, the study's units really "
        f"reached {percent(really.mean())} within {target(results.within_seconds)} of the call, and here "
        f"{percent(simulated.mean())}."
    )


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
