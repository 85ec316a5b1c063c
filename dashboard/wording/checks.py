"""A simulated gain, and response by group, in words."""

import pandas as pd

from dashboard.wording.quantities import clock, give_or_take, percent, rounded, target
from perds_core import Fairness, SimulatedGain

_WITHHELD = "Withheld"


def late_calls_change(share_gain: float, calls: float) -> str:
    """Return a change such as `1,800 fewer late calls a year`.

    Args:
        share_gain: The rise in the share on time.
        calls: The calls in a year.
    """
    return f"{rounded(abs(share_gain) * calls, 'calls')} {'fewer' if share_gain >= 0 else 'more'} late calls a year"


def check_sentence(check: SimulatedGain) -> str:
    """Return what a proposal did against today in simulation.

    Args:
        check: The paired runs.
    """
    within = f"within {target(check.comparison.within_seconds)} of the call"
    change = f"{give_or_take(100 * check.gain, 100 * check.margin)} points"
    figures = f"{percent(check.after)} of calls are reached {within}, against {percent(check.before)} ({change})"
    if check.verdict == "unclear":
        return f"Simulated with busy units, it is no clear change from today: {figures}."
    late = late_calls_change(check.gain, check.calls_a_year)
    return f"Simulated with busy units, it is {check.verdict} than today: {figures}, or {late}."


def runs_sentence(check: SimulatedGain) -> str:
    """Return what was run, so that it can be run again.

    Args:
        check: The paired runs.
    """
    options = check.comparison.options
    return (
        f"{options['runs']} paired runs of {options['days']:g} days, with seed {options['seed']}. ± is a 95% interval."
    )


def _share(share: float) -> str:
    return _WITHHELD if pd.isna(share) else percent(share)


def past_by_group(found: Fairness) -> pd.DataFrame:
    """Return each group's past response.

    Args:
        found: The groups' figures, with past calls.
    """
    past = found.past
    assert past is not None
    return pd.DataFrame(
        {
            f"Zones by {found.attribute}": past["group"],
            "People": past["people"].round().astype("int64"),
            "Calls": [_WITHHELD if pd.isna(count) else f"{count:,.0f}" for count in past["calls"]],
            "On time": past["share_within"].map(_share),
            "Mean": past["mean_seconds"].map(clock),
            "90th percentile": past["p90_seconds"].map(clock),
        }
    )


def _verdicts(change: pd.DataFrame) -> "pd.Series[str]":
    rise = change["after"] - change["before"]
    is_simulated = "margin" in change
    is_clear = rise.abs() > (change["margin"] if is_simulated else 0.0005)
    unclear = "No clear change" if is_simulated else "No change"
    return rise.gt(0).map({True: "Gains", False: "Loses"}).where(is_clear, unclear).mask(rise.isna(), "–")


def change_by_group(found: Fairness) -> pd.DataFrame:
    """Return what a scenario or a plan does to each group.

    Args:
        found: The groups' figures, with a change.
    """
    change = found.change
    assert change is not None
    points = 100 * (change["after"] - change["before"])
    margins = 100 * change.get("margin", points * float("nan"))
    table = pd.DataFrame(
        {
            f"Zones by {found.attribute}": change["group"],
            "Verdict": _verdicts(change),
            "On time before": change["before"].map(_share),
            "After": change["after"].map(_share),
            "Change (points)": [
                "–" if pd.isna(each) else give_or_take(each, m) for each, m in zip(points, margins, strict=True)
            ],
            "Mean change (s)": change["seconds"].round(1),
        }
    )
    if "gain" in change:
        for heading, column in (("Newly in time", "gain"), ("Newly late", "lose")):
            table[heading] = ["–" if pd.isna(amount) else f"{amount:,.0f}" for amount in change[column]]
    return table


def fairness_sentence(found: Fairness) -> str:
    """Return which groups lose by a change; or, with none, which have fared best and worst.

    Args:
        found: The groups' figures.
    """
    if found.change is not None:
        verdicts = _verdicts(found.change)
        losing = found.change["group"][verdicts == "Loses"]
        gaining = f"By {found.attribute}, {(verdicts == 'Gains').sum()} of {len(verdicts)} groups of zones gain"
        return f"{gaining}, and " + (f"these lose: {'; '.join(losing)}." if len(losing) else "none clearly loses.")
    known = None if found.past is None else found.past[found.past["group"] != "Not known"].dropna(subset="share_within")
    if known is None or len(known) < 2:
        return "There are too few timed calls to set the groups side by side."
    worst, best = known.sort_values("share_within").iloc[[0, -1]].to_dict("records")
    return (
        f"By {found.attribute}, the share of {found.calls} on time runs from {percent(worst['share_within'])} ("
        f"{worst['group']}) to {percent(best['share_within'])} ({best['group']})."
    )
