"""A simulation's results."""

import math

import pandas as pd

from dashboard.wording.quantities import clock, give_or_take, percent, target
from perds_core import Results, Study
from perds_core.domain import local
from perds_core.support import count_of


def simulation_sentence(results: Results) -> str:
    """Return the share of calls reached on time, in one sentence.

    Args:
        results: The simulation's results.
    """
    found = results.summary()
    if not found["calls"]:
        return "No call counts: there were none, or all were cancelled."
    limit = "their target" if results.priority_targets else target(results.within_seconds)
    days = (results.runs[0].end - results.runs[0].start) / 86_400
    span = count_of(round(days), "day") if days >= 0.95 else "under a day"
    if found["runs"] > 1:
        span = f"{found['runs']} runs of {span}"
    return (
        f"{percent(found['share_within'])} of {count_of(found['calls'], 'call')} in {span} reached within "
        f"{limit} of the call."
    )


def _any_capped(results: Results) -> bool:
    return bool((results.calls["response_seconds"] > results.ceiling_seconds).any())


def simulation_figures(results: Results) -> list[tuple[str, str]]:
    """Return the six headline figures, each as a label and a value. With no calls there are none.

    Args:
        results: The simulation's results.
    """
    found = results.summary()
    if not found["calls"]:
        return []

    def margin(key: str, scale: float) -> str:
        return "" if math.isnan(found["intervals"][key]) else f" ± {scale * found['intervals'][key]:.1f}"

    def time(key: str, *, is_capped: bool) -> str:
        half_width = found["intervals"][key]
        either_way = "" if math.isnan(half_width) else f" ± {half_width:.0f} s"
        return f"{'≥ ' if is_capped else ''}{clock(found[key])}{either_way}"

    if found["never_reached"]:
        reached = results.calls["capped_seconds"][results.calls["response_seconds"] < math.inf]
        mean = ("Mean, if reached", clock(reached.mean()) if len(reached) else "–")
    else:
        mean = ("Mean response", time("mean_seconds", is_capped=_any_capped(results)))
    return [
        ("On time", percent(found["share_within"]) + margin("share_within", 100)),
        mean,
        ("90th percentile", time("p90_seconds", is_capped=found["p90_seconds"] >= results.ceiling_seconds)),
        ("Had to wait", percent(found["share_queued"])),
        ("Never reached", f"{found['never_reached']:,}"),
        ("Units busy", percent(found["utilisation"])),
    ]


def activity_sentence(results: Results) -> str:
    """Return how far units drove, how often they changed course, and how long calls waited.

    Args:
        results: The simulation's results.
    """
    found = results.summary()
    nouns = {"reroutes": "reroute", "diversions": "diversion", "repositions": "repositioning move"}
    counts = ", ".join(count_of(found[key], noun) for key, noun in nouns.items())
    sentences = [f"Units drove {local().far(1000 * found['km_driven'], 0)}: {counts}."]
    if found["metres_saved"]:
        sentences.append(f"Going straight from call to call saved {local().far(found['metres_saved'])}.")
    force = found["full_force"]
    if force["calls"] > force["never_arrived"]:
        short = f"; {force['never_arrived']:,} never got them all" if force["never_arrived"] else ""
        sentences.append(
            f"Of {count_of(force['calls'], 'call')} that needed several units, nine in ten had them within "
            f"{clock(force['p90_seconds'])} of the call{short}."
        )
    waits = results.waits()
    if len(waits):
        sentences.append(f"Calls that waited for a unit, and got one, waited {clock(waits.mean())} on average.")
    return " ".join(sentences)


def simulation_caveats(study: Study, results: Results) -> list[str]:
    """Return the small print: where the calls came from, how they count, and the study's own caveats.

    Args:
        study: The open study.
        results: The simulation's results.
    """
    lines = [f"From {results.description}. Response time runs from call to arrival.", *results.notes]
    if _any_capped(results):
        lines.append(
            "Calls never reached are late. They, and any longer waits, count as "
            f"{target(results.ceiling_seconds)} in the percentile and in the tables' means."
        )
    if len(results.runs) > 1:
        lines.append("± gives a 95% interval between runs.")
    return [*lines, *study.caveats(history="past" in results.description)]


def breakdown_table(results: Results, column: str) -> pd.DataFrame:
    """Return the figures for each group of calls.

    Args:
        results: The simulation's results.
        column: What to group by: `priority`, `type` or `zone`.
    """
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
    """Return each unit's workload.

    Args:
        results: The simulation's results.
    """
    table = results.units().assign(share_busy=lambda own: 100 * own["share_busy"])
    driven = f"Driven ({local().unit})"
    table = table.set_axis(["Unit", "Type", "Jobs", "Busy (%)", driven], axis=1)
    return table.assign(**{driven: table[driven] / local().unit_kmh})


def history_sentence(results: Results) -> str:
    """Return a replay's share on time beside the real one. It is blank where history has no such times.

    Args:
        results: The simulation's results.
    """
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
    """Return a replay's travel times beside the real ones; or None where history has no such times.

    Args:
        results: The simulation's results.
    """
    table = results.against_history()
    if table is None:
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


def against_sentence(changes: pd.DataFrame) -> str:
    """Return what a positioning strategy gained over the same calls with no moves.

    Args:
        changes: The first result of `Results.against`.
    """

    def change(key: str, scale: float, unit: str) -> str:
        size = scale * changes["change"][key]
        margin = scale * changes["margin"][key]
        doubt = " (no clear difference)" if abs(size) <= margin else ""
        return f"{give_or_take(size, margin)} {unit}{doubt}"

    return (
        f"Against the same calls with no moves: on time {change('share_within', 100, 'points')}, "
        f"mean {change('mean_seconds', 1, 's')}, 90th percentile {change('p90_seconds', 1, 's')}."
    )


def zone_change_table(zones: pd.DataFrame) -> pd.DataFrame:
    """Return what a positioning strategy did to each zone, the worst first.

    Args:
        zones: The second result of `Results.against`.
    """
    table = {
        "Zone": zones["zone"],
        "Calls simulated": zones["calls"],
        "Change in mean (s)": zones["mean_seconds"] - zones["mean_seconds_base"],
        "Change in on time (points)": 100 * (zones["share_within"] - zones["share_within_base"]),
    }
    return pd.DataFrame(table).sort_values("Change in mean (s)", ascending=False)
