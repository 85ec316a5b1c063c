"""Critical roads, clashing works and comparisons, in a planner's words."""

import re

import pandas as pd

from dashboard import wording
from perds_core import Scenario
from perds_core.experiments.comparison import FEWEST_CALLS, Comparison
from perds_core.planning.coverage import Coverage
from perds_core.planning.remedy import Remedy

FIGURES = {
    "share_within": ("On time", 100, "points"),
    "mean_seconds": ("Mean response", 1, "s"),
    "p90_seconds": ("90th percentile", 1, "s"),
}


def harm_table(ranked: pd.DataFrame, base: Coverage, noun: str = "Road") -> pd.DataFrame:
    unit, digits = base.demand.unit, 0 if base.demand.unit in ("people", "calls") else 1
    columns = {
        "Rank": range(1, len(ranked) + 1),
        noun: ranked["name"],
        "Mean rises (s)": ranked["delay"].round(2),
        f"Past target ({unit})": ranked["lost_cover"].round(digits),
        f"Cut off ({unit})": ranked["cut_off"].round(digits),
    }
    if "streets" in ranked:
        others = [
            [street for street in own if street != name]
            for name, own in zip(ranked["name"], ranked["streets"], strict=True)
        ]
        columns["Grouped with it"] = [", ".join(streets) for streets in others]
        columns["At"] = [f"{y:.5f}, {x:.5f}" for y, x in zip(ranked["latitude"], ranked["longitude"], strict=True)]
    return pd.DataFrame(columns)


def worst_sentence(ranked: pd.DataFrame, base: Coverage) -> str:
    """About its first row."""
    if ranked.empty:
        return "No single loss does that kind of harm."
    worst, unit = ranked.iloc[0], base.demand.unit
    cut = f", cuts off {wording.amount(worst['cut_off'], unit)}" if worst["cut_off"] else ""
    return (
        f"Losing {worst['name']} adds {worst['delay']:.1f} s to mean {base.type} travel{cut} and puts "
        f"{wording.amount(worst['lost_cover'], unit, more=True)} beyond {wording.target(base.within_seconds)}."
    )


OWN_DOORS = "Those whose own door is on the closed segment count as cut off, so a busy address can rank high."


def remedy_sentence(remedy: Remedy | None, base: Coverage) -> str:
    if remedy is None:
        return "No post for an extra unit would win anything back."
    cover = (
        f", and cover for {wording.amount(remedy.cover_won_back, base.demand.unit)}" if remedy.cover_won_back else ""
    )
    return (
        f"Best remedy: post an extra unit on {remedy.street or 'the road'} at {remedy.at[0]:.4f}, "
        f"{remedy.at[1]:.4f}. It wins back {remedy.share_won_back:.0%} of the delay{cover}."
    )


def clash_lines(clashes: pd.DataFrame, base: Coverage) -> list[str]:
    return [
        f"{' + '.join(row['works'])}, from {row['start']:%a %d %b %Y %H:%M}: together {row['delay']:+.1f} s "
        "on the mean and "
        f"{wording.amount(row['lost_cover'], base.demand.unit, more=True)} beyond the target; apart, "
        f"{row['delay_alone']:+.1f} s in all."
        for row in clashes.to_dict("records")
    ]


def verdicts(found: Comparison) -> list[str]:
    """One sentence for each variant but the reference."""
    lines, summary, reference = [], found.summary(), found.variants[0].name
    runs = found.runs().groupby("variant")[["calls", "never_reached"]].sum()
    for variant in found.variants[1:]:
        own = summary[summary["variant"] == variant.name].set_index("figure")
        parts = {
            key: f"{label.lower()} {scale * own['change'][key]:+.1f} ± {scale * own['margin'][key]:.1f} {unit}"
            for key, (label, scale, unit) in FIGURES.items()
        }
        better = {bool((own["change"][key] > 0) == (key == "share_within")) for key in FIGURES if own["clear"][key]}
        verdict = (
            "no clear difference from"
            if not better
            else "better in one way and worse in another than"
            if len(better) > 1
            else "better than"
            if True in better
            else "worse than"
        )
        sentence = f"{variant.name}: {verdict} {reference} ({', '.join(parts.values())})."
        calls, lost = runs["calls"][variant.name], runs["never_reached"][variant.name]
        usual = wording.percent(runs["never_reached"][reference] / runs["calls"][reference])
        unreached = (
            f"{wording.percent(lost / calls)} of its calls were never reached ({reference}: {usual}), and "
            "count at the ceiling." * bool(lost)
        )
        lines.append(" ".join(filter(None, [sentence, unreached, variant.caution])))
    return lines


def summary_table(found: Comparison) -> pd.DataFrame:
    summary, columns = found.summary(), {"Variant": [variant.name for variant in found.variants]}
    for key, (label, scale, unit) in FIGURES.items():
        rows = summary[summary["figure"] == key].to_dict("records")
        columns[label] = [
            wording.percent(row["value"]) if key == "share_within" else wording.clock(row["value"]) for row in rows
        ]
        columns[f"{label.split()[0]} change ({unit})".replace("On change", "Change")] = [
            "–",
            *(f"{scale * row['change']:+.1f} ± {scale * row['margin']:.1f}" for row in rows[1:]),
        ]
    return pd.DataFrame(columns)


def zone_table(found: Comparison, variant: int) -> pd.DataFrame:
    zones = found.by_place(variant)
    verdict = zones["change"].gt(0).map({True: "loses", False: "gains"}).where(zones["clear"], "no clear change")
    verdict = verdict.where(enough := zones["calls"] >= FEWEST_CALLS, "too few calls")
    columns = {
        "Zone": zones["place"].replace("", "(outside every zone)"),
        "Verdict": verdict,
        "Calls": zones["calls"],
        "Mean change (s)": zones["change"],
        "± (s)": zones["margin"].where(enough),
        "On time (points)": 100 * zones["share_change"],
    }
    return pd.DataFrame(columns)


def fleet_sentence(found: Comparison, goal: float) -> str:
    """The smallest fleet in a sweep whose whole interval meets the goal."""
    summary = found.summary()
    enough: dict[str, list[int]] = {}
    for row in summary[summary["figure"] == "share_within"].to_dict("records"):
        if swept := re.fullmatch(r"(\d+) units(?:, (demand .+))?", row["variant"]):
            reaches = row["value"] - row["value_margin"] >= goal
            enough.setdefault(swept[2] or "today's demand", []).extend([int(swept[1])] * reaches)
    answers = "; ".join(f"{min(sizes) if sizes else 'none'} at {demand}" for demand, sizes in enough.items())
    return answers and f"The fewest units tried that clearly reach {goal:.0%} on time: {answers}."


def labelled(table: pd.DataFrame, found: Comparison, caveats: list[str]) -> pd.DataFrame:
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
        *found.notes,
    ]
