"""The years ahead, in words and tables."""

from typing import Any

import pandas as pd

from dashboard.wording.quantities import clock, percent
from perds_core import Outlook

HOW_IT_IS_FORESEEN = (
    "Each figure is what the past calls show, plus the change that the roads and a model of busy units foresee. The "
    "first year has only the growth that the scenario dates by then."
)


def _figure(line: dict[Any, Any], value: float) -> str:
    return clock(value) if line["statistic"] == "mean" else percent(value)


def _meets_today(line: dict[Any, Any]) -> bool:
    return bool(line["today"] <= line["goal"] if line["statistic"] == "mean" else line["today"] >= line["goal"])


def outlook_sentence(outlook: Outlook) -> str:
    """Return how much the calls grow, and the first line to fail.

    Args:
        outlook: The years ahead.
    """
    last = outlook.years.iloc[-1]
    growth = f"By {last['year']}, calls {'rise' if last['growth'] >= 0 else 'fall'} by {abs(last['growth']):.0%}."
    lines = outlook.lines.to_dict("records")
    met = [line for line in lines if _meets_today(line)]
    missed = ""
    if not met:
        missed = " The target is missed already." if len(lines) == 1 else " Every line is missed already."
    elif len(met) < len(lines):
        missed = f" Only {len(met)} of the {len(lines)} lines {'is' if len(met) == 1 else 'are'} met today."
    failing = sorted((line for line in met if line["fails"]), key=lambda line: line["fails"])
    then = " Whatever is met today still holds." if met else ""
    if failing:
        then = f" With today's fleet, '{failing[0]['label']}' fails in {failing[0]['fails']}."
    needed = outlook.builds.dropna(subset="needed_by").to_dict("records")
    first = f" Build {needed[0]['name']} first, by {needed[0]['needed_by']}." if needed else ""
    return f"{growth}{missed}{then}{first}"


def line_table(outlook: Outlook) -> pd.DataFrame:
    """Return each line's figure today and in the last year, and when it fails.

    Args:
        outlook: The years ahead.
    """
    last = outlook.years.tail(len(outlook.lines)).to_dict("records")
    rows = []
    for line, then in zip(outlook.lines.to_dict("records"), last, strict=True):
        year = then["year"]
        row = {
            "Line": line["label"],
            "Goal": _figure(line, line["goal"]),
            "Today": _figure(line, line["today"]) + ("" if line["observed"] else " (modelled)"),
            f"In {year}": _figure(line, then["figure"]),
            "Fails": str(line["fails"] or f"Not by {year}") if _meets_today(line) else "Already",
        }
        if outlook.changes_the_fleet:
            row[f"In {year}, with the changes"] = _figure(line, then["figure_if_built"])
            fails = line["fails_if_built"]
            is_never_met = fails == outlook.years["year"].iloc[0] and not _meets_today(line)
            row["Fails, with them"] = "Already" if is_never_met else str(fails or f"Not by {year}")
        rows.append(row)
    return pd.DataFrame(rows)


def build_table(outlook: Outlook) -> pd.DataFrame:
    """Return the new stations in the order in which to build them.

    Args:
        outlook: The years ahead.
    """
    builds = outlook.builds
    last = outlook.years["year"].iloc[-1]
    return pd.DataFrame(
        {
            "Order": range(1, len(builds) + 1),
            "Station": builds["name"],
            "Needed by": [str(year or f"Not by {last}") for year in builds["needed_by"]],
            "Helps most": builds["line"].where(builds["gain"] > 0, "Nothing"),
            f"Gain in {last} (points)": (100 * builds["gain"].astype("float64")).round(1),
        }
    )
