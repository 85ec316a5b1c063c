"""How the service really did."""

import calendar
import math
from itertools import groupby

import pandas as pd

from dashboard.wording.quantities import a_year, calls_a_year, clock, percent, target
from perds_core import CallFilter
from perds_core.domain.services import URGENT
from perds_core.domain.settings import Settings
from perds_core.history.performance import Performance, summarise_times
from perds_core.support.text import count_of

INTERVAL_NAMES = {
    "total": "Call to arrival",
    "processing": "Call processing",
    "turnout": "Turnout",
    "travel": "Travel",
    "attendance": "Dispatch to arrival",
}


def period_sentence(found: Performance) -> str:
    first, last = (f"{day.day} {day:%b %Y}" for day in (found.calls["local"].min(), found.calls["local"].max()))
    return (
        f"{calls_a_year(a_year(len(found.calls), found.days_on_record))}, going by "
        f"{count_of(len(found.calls), 'call')} over {count_of(len(found.days), 'day')} of records, from {first} "
        f"to {last}."
    )


def on_time_sentence(found: Performance) -> str:
    """The share on time on the longest clock that the calls have; empty if they have none."""
    interval = found.main_interval
    figures = summarise_times(found.seconds(interval), found.targets[interval])
    if not figures["count"]:
        return ""
    urgent = summarise_times(found.seconds(interval)[found.calls["priority"].isin(URGENT)], found.targets[interval])
    is_mixed = 0 < urgent["count"] < figures["count"]
    of_urgent = f" Of the {urgent['count']:,} that were urgent, {percent(urgent['share_within'])} were." * is_mixed
    return (
        f"As recorded, {percent(figures['share_within'])} of the {figures['count']:,} that were timed were reached "
        f"within {target(found.targets[interval])}, from {INTERVAL_NAMES[interval].lower()}.{of_urgent}"
    )


def targets_sentence(settings: Settings) -> str:
    """The study's targets, each with its clock."""
    source = ""
    if settings.standard:
        source = f" They follow the first-unit lines of {settings.standard}; any stage that it leaves open is assumed."
    return (
        f"The study's targets are: call processing {clock(settings.processing_target_seconds)}, turnout "
        f"{clock(settings.turnout_target_seconds)}, travel {clock(settings.target_seconds)}, and call to arrival "
        f"{clock(settings.call_to_arrival_seconds)} (minutes:seconds).{source}"
    )


def _figures(table: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    return {"Mean": table["mean_seconds"].map(clock), "90th percentile": table["p90_seconds"].map(clock)}


def interval_table(found: Performance) -> pd.DataFrame:
    rows = found.summary()
    rows = rows[rows["count"] > 0] if rows["count"].any() else rows
    return pd.DataFrame(
        {
            "Interval": rows.index.map(INTERVAL_NAMES),
            **_figures(rows),
            "Target": rows["target_seconds"].map(clock),
            "On time": rows["share_within"].map(percent),
            "Calls timed": rows["count"],
            "Times missing": rows["missing"],
            "Implausible": rows["implausible"],
        }
    )


def group_table(found: Performance, groups: pd.DataFrame, interval: str) -> pd.DataFrame:
    name = str(groups.columns[0])
    on_time = {
        f"{INTERVAL_NAMES[interval]} within {clock(found.targets[interval])}": groups["share_within"].map(percent)
    }
    return pd.DataFrame(
        {
            name.capitalize(): groups[name],
            "Calls a year": a_year(groups["calls"], found.days_on_record).round().astype("int64"),
            "Calls timed": groups["count"],
            **_figures(groups),
            **on_time,
        }
    )


def standard_table(assessed: pd.DataFrame) -> pd.DataFrame:
    aims = [
        f"mean {clock(seconds)}" if statistic == "mean" else f"{share * 100:g}% within {clock(seconds)}"
        for statistic, share, seconds in zip(
            assessed["statistic"], assessed["share"], assessed["target_seconds"], strict=True
        )
    ]
    return pd.DataFrame(
        {
            "Measure": assessed["label"],
            "Target": aims,
            "Result": ["No data" if met is None else "✓ Met" if met else "✗ Missed" for met in assessed["met"]],
            "Achieved": assessed["seconds"].map(clock),
            "Within the time": assessed["share_within"].map(percent),
            "Calls timed": assessed["count"],
            "Calls it applies to": assessed["calls"],
        }
    )


def standard_sentence(name: str, assessed: pd.DataFrame) -> str:
    """How many of a standard's lines are met, and which are not."""
    judged = assessed[assessed["met"].notna()]
    if judged.empty:
        return f"The calls lack the times that {name} is measured by."
    missed = []
    for row in judged.to_dict("records"):
        if not row["met"]:
            statistic = "a mean of" if row["statistic"] == "mean" else f"{row['share'] * 100:g}% within"
            missed.append(f"{row['label']}: {statistic} {clock(row['seconds'])}, not {clock(row['target_seconds'])}")
    verdict = f"{name}: met on {len(judged) - len(missed)} of the {count_of(len(judged), 'measure')} with data."
    return f"{verdict} {'; '.join(missed)} (minutes:seconds)." if missed else verdict


def filter_lines(calls: CallFilter) -> list[str]:
    """What a filter keeps, other than its dates."""
    chosen = {"Service": calls.types, "Priority": calls.priorities, "Station": calls.stations}
    lines = [f"{name}: {', '.join(values)}" for name, values in chosen.items() if values]
    if calls.hours:
        runs = [list(run) for _, run in groupby(enumerate(sorted(calls.hours)), lambda each: each[1] - each[0])]
        lines.append("Hours: " + ", ".join(f"{run[0][1]:02}:00 to {run[-1][1] + 1:02}:00" for run in runs))
    if calls.weekdays:
        lines.append("Weekdays: " + ", ".join(calendar.day_name[day] for day in sorted(calls.weekdays)))
    for name, limits, scale in (
        ("Distance (km)", calls.distance_m, 1000),
        ("Call to arrival (min)", calls.total_seconds, 60),
    ):
        if limits:
            lines.append(
                f"{name}: {limits[0] / scale:g} "
                + ("or more" if math.isinf(limits[1]) else f"to {limits[1] / scale:g}")
            )
    return lines


def filter_phrase(calls: CallFilter) -> str:
    """Empty where nothing but the dates is narrowed."""
    lines = filter_lines(calls)
    return f"Filtered by {'; '.join(line[0].lower() + line[1:] for line in lines)}" if lines else ""
