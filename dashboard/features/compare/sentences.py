"""A comparison over many runs."""

import pandas as pd

from dashboard.wording import quantities as wording
from perds_core import Scenario
from perds_core.dispatch.comparison.results import FEWEST_CALLS, Comparison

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
    """One sentence for each variant but the reference."""
    lines, summary, reference = [], found.summary(), found.variants[0].name
    unreached = found.share_never_reached().map(wording.percent)
    labels = {key: label.lower() for key, (label, _, _) in FIGURES.items()}
    labels["share_within"] = f"reached within {wording.target(found.within_seconds)} of the call"
    for number, variant in enumerate(found.variants[1:], 1):
        own = summary[summary["variant"] == variant.name].set_index("figure")
        parts = {
            key: f"{labels[key]} {wording.give_or_take(*scale * own.loc[key, ['change', 'margin']])} {unit}"
            for key, (_, scale, unit) in FIGURES.items()
        }
        own_share, usual = unreached[variant.name], unreached[reference]
        if own_share != usual:
            del parts["mean_seconds"]  # it would mostly measure the ceiling
        sentence = f"{variant.name}: {_VERDICTS[found.verdict(number)]} {reference} ({', '.join(parts.values())})."
        lost = f"{own_share} of its calls were never reached ({reference}: {usual}), and count as late."
        lines.append(" ".join(filter(None, [sentence, lost * (own_share != usual), variant.caution])))
    return lines


def comparison_table(found: Comparison) -> pd.DataFrame:
    summary, columns = found.summary(), {"Variant": [variant.name for variant in found.variants]}
    for key, (label, scale, unit) in FIGURES.items():
        rows = summary[summary["figure"] == key].to_dict("records")
        columns[label] = [
            wording.percent(row["value"]) if key == "share_within" else wording.clock(row["value"]) for row in rows
        ]
        columns[f"{label.split()[0]} change ({unit})".replace("On change", "Change")] = [
            "–",
            *(wording.give_or_take(scale * row["change"], scale * row["margin"]) for row in rows[1:]),
        ]
    return pd.DataFrame(columns)


def zone_table(found: Comparison, variant: int) -> pd.DataFrame:
    zones = found.by_place(variant)
    verdict = zones["change"].gt(0).map({True: "loses", False: "gains"}).where(zones["clear"], "no clear change")
    verdict = verdict.where(enough := zones["calls"] >= FEWEST_CALLS, "too few calls")
    columns = {
        "Zone": zones["place"].replace("", "(outside every zone)"),
        "Verdict": verdict,
        "Calls simulated": zones["calls"],
        "Mean change (s)": zones["change"],
        "± (s)": zones["margin"].where(enough),
        "On time (points)": 100 * zones["share_change"],
    }
    return pd.DataFrame(columns)


def fleet_sentence(found: Comparison, goal: float) -> str:
    """Empty unless fleet sizes were swept."""
    answers = "; ".join(
        (f"at demand {growth:+g}%, " if growth else "at today's demand, ")
        + (f"{size} units are the fewest that do" if size else "no size tried is enough")
        for growth, size in found.fewest_units(goal).items()
    )
    return (
        answers and f"Of the fleets tried, which clearly reach {goal:.0%} on time? {answers[0].upper()}{answers[1:]}."
    )


def with_provenance(table: pd.DataFrame, found: Comparison, caveats: list[str]) -> pd.DataFrame:
    """For a file, which travels without the page's small print."""
    return table.assign(seed=found.options["seed"], version=found.version, caveats=" ".join(caveats))


def comparison_notes(found: Comparison) -> list[str]:
    options, days = found.options, found.options["days"] or 7
    scenarios = [Scenario.from_toml(variant.scenario) for variant in found.variants]
    span = "the history" if options["replay"] and not options["days"] else f"{days:g} day{'s' * (days != 1)}"
    return [
        f"{options['runs']} paired runs of {span}, with seed {options['seed']}, by PERDS {found.version} on "
        f"{found.made[:10]}.",
        f"Calls for {' and '.join(options['types']) or 'every service'}"
        + (f", starting {options['start'][:16].replace('T', ' ')}." if options["start"] else "."),
        f"Variants: {'; '.join(variant.name for variant in found.variants)}.",
        *dict.fromkeys(wording.scenario_line(each) for each in scenarios if each.name and each.changes),
        f"On time is within {wording.target(found.within_seconds)} of the call. ± is a 95% interval.",
        *(
            [f"In {found.variants[0].name}, {wording.percent(lost)} of calls were never reached."]
            if (lost := found.share_never_reached().iloc[0])
            else []
        ),
        *([_AT_THE_CEILING] if found.share_never_reached().any() else []),
        *([_NOBODY_WALKED] if not found.crews_walked and any(map(_closes_roads, scenarios)) else []),
        *found.notes,
    ]
