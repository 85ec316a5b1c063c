"""A comparison over many runs."""

from collections.abc import Sequence
from datetime import tzinfo

import pandas as pd

from dashboard.wording.quantities import clock, give_or_take, percent, target
from dashboard.wording.scenarios import scenario_line
from perds_core import Comparison, Scenario
from perds_core.dispatch import FEWEST_CALLS
from perds_core.domain import local

FIGURES = {
    "share_within": ("On time", 100, "points"),
    "mean_seconds": ("Mean response", 1, "s"),
    "p90_seconds": ("90th percentile", 1, "s"),
}

_VERDICTS = {
    "better": "better than",
    "worse": "worse than",
    "mixed": "better in one way and worse in another than",
    "unclear": "no clear difference from",
}


_AT_THE_CEILING = "Calls never reached count at the ceiling in the mean and the percentile."
_NOBODY_WALKED = "In these runs no crew went past a closure on foot, so calls on closed roads were never reached."


def _closes_roads(scenario: Scenario) -> bool:
    return any(change.kind in ("closure", "remove_junction") for change in scenario.changes)


def verdict_lines(found: Comparison) -> list[str]:
    """Return a sentence for each variant but the reference, with its verdict and its changes.

    Args:
        found: The comparison.
    """
    summary = found.summary()
    reference = found.variants[0].name
    never_reached = found.share_never_reached().map(percent)
    labels = {key: label.lower() for key, (label, _, _) in FIGURES.items()}
    labels["share_within"] = f"reached within {target(found.within_seconds)} of the call"
    lines = []
    for number, variant in enumerate(found.variants[1:], 1):
        own = summary[summary["variant"] == variant.name].set_index("figure")
        changes = {
            key: f"{labels[key]} {give_or_take(*scale * own.loc[key, ['change', 'margin']])} {unit}"
            for key, (_, scale, unit) in FIGURES.items()
        }
        lost = ""
        if never_reached[variant.name] != never_reached[reference]:
            del changes["mean_seconds"]  # it would mostly measure the ceiling
            lost = (
                f"{never_reached[variant.name]} of its calls were never reached "
                f"({reference}: {never_reached[reference]}), and count as late."
            )
        verdict = f"{variant.name}: {_VERDICTS[found.verdict(number)]} {reference} ({', '.join(changes.values())})."
        lines.append(" ".join(filter(None, [verdict, lost, variant.caution])))
    return lines


def comparison_table(found: Comparison) -> pd.DataFrame:
    """Return a row for each variant, with its three figures and their changes from the reference.

    Args:
        found: The comparison.
    """
    summary = found.summary()
    columns = {"Variant": [variant.name for variant in found.variants]}
    for key, (label, scale, unit) in FIGURES.items():
        rows = summary[summary["figure"] == key].to_dict("records")
        is_share = key == "share_within"
        columns[label] = [percent(row["value"]) if is_share else clock(row["value"]) for row in rows]
        heading = "Change" if is_share else f"{label.split()[0]} change"
        changes = [give_or_take(scale * row["change"], scale * row["margin"]) for row in rows[1:]]
        columns[f"{heading} ({unit})"] = ["–", *changes]
    moves = found.runs().groupby("variant", sort=False)["repositions"].mean()
    if moves.any() and found.crews_on_duty and not found.options["replay"]:
        days = found.options["days"] or 7
        columns["Moves for each crew and day"] = [f"{each / days / found.crews_on_duty:.1f}" for each in moves]
    return pd.DataFrame(columns)


def zone_table(found: Comparison, variant: int) -> pd.DataFrame:
    """Return which zones gain and which lose under a variant.

    Args:
        found: The comparison.
        variant: The variant's position. The reference is 0.
    """
    zones = found.by_place(variant)
    has_enough = zones["calls"] >= FEWEST_CALLS
    verdict = zones["change"].gt(0).map({True: "loses", False: "gains"})
    verdict = verdict.where(zones["clear"], "no clear change").where(has_enough, "too few calls")
    columns = {
        "Zone": zones["place"].replace("", "(outside every zone)"),
        "Verdict": verdict,
        "Calls simulated": zones["calls"],
        "Mean change (s)": zones["change"],
        "± (s)": zones["margin"].where(has_enough),
        "On time (points)": 100 * zones["share_change"],
    }
    return pd.DataFrame(columns)


def fleet_sentence(found: Comparison, goal: float) -> str:
    """Return the fewest units that clearly reach a goal. It is blank unless fleet sizes were compared.

    Args:
        found: The comparison.
        goal: The share on time to reach, from 0 to 1.
    """
    answers: list[str] = []
    for growth, size in found.fewest_units(goal).items():
        demand = f"demand {growth:+g}%" if growth else "today's demand"
        enough = f"{size} units are the fewest that do" if size else "no size tried is enough"
        answers.append(f"{'at' if answers else 'At'} {demand}, {enough}")
    if not answers:
        return ""
    return f"Of the fleets tried, which clearly reach {goal:.0%} on time? {'; '.join(answers)}."


def with_provenance(table: pd.DataFrame, found: Comparison, caveats: Sequence[str]) -> pd.DataFrame:
    """Return a table with the seed, version and caveats as columns. A file travels without the page's small print.

    Args:
        table: The runs or the summary.
        found: The comparison.
        caveats: The study's caveats.
    """
    return table.assign(seed=found.options["seed"], version=found.version, caveats=" ".join(caveats))


def comparison_notes(found: Comparison, zone: tzinfo) -> list[str]:
    """Return the small print: what was run, with which seed, and how its figures count.

    Args:
        found: The comparison.
        zone: The study's time zone.
    """
    options = found.options
    days = options["days"] or 7
    span = f"{days:g} day" if days == 1 else f"{days:g} days"
    if options["replay"] and not options["days"]:
        span = "the history"
    starting = f", starting {options['start'][:16].replace('T', ' ')}" if options["start"] else ""
    scenarios = [Scenario.from_toml(variant.scenario) for variant in found.variants]
    notes = [
        f"{options['runs']} paired runs of {span}, with seed {options['seed']}, by PERDS {found.version} on "
        f"{local().day(found.made_on_the_clock(zone))}.",
        f"Calls for {' and '.join(options['types']) or 'every service'}{starting}.",
        f"Variants: {'; '.join(variant.name for variant in found.variants)}.",
        *dict.fromkeys(scenario_line(each) for each in scenarios if each.name and each.changes),
        f"On time is within {target(found.within_seconds)} of the call. ± is a 95% interval.",
    ]
    never_reached = found.share_never_reached()
    if never_reached.iloc[0]:
        notes.append(f"In {found.variants[0].name}, {percent(never_reached.iloc[0])} of calls were never reached.")
    if never_reached.any():
        notes.append(_AT_THE_CEILING)
    if not found.crews_walked and any(map(_closes_roads, scenarios)):
        notes.append(_NOBODY_WALKED)
    return [*notes, *found.notes]
