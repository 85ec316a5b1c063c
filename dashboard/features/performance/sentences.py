"""How the service really did."""

import math
from typing import Any

import pandas as pd

from dashboard.wording.quantities import a_year, calls_a_year, clock, percent, target
from perds_core import Performance, Settings
from perds_core.domain import URGENT, local
from perds_core.history import summarise_times
from perds_core.support import count_of

_RESULTS = {True: "✓ Met", False: "✗ Missed", None: "Cannot be assessed"}
_MILE_M = 1609.344
INTERVAL_NAMES = {
    "total": "Call to arrival",
    "processing": "Call processing",
    "turnout": "Turnout",
    "travel": "Travel",
    "attendance": "Dispatch to arrival",
}


def period_sentence(found: Performance) -> str:
    """Return the calls a year, and the records that the figure rests on.

    Args:
        found: The performance of the chosen calls.
    """
    first, last = (f"{local().day(day)}" for day in (found.calls["local"].min(), found.calls["local"].max()))
    return (
        f"{calls_a_year(a_year(len(found.calls), found.days_on_record))}, going by "
        f"{count_of(len(found.calls), 'call')} over {count_of(len(found.days), 'day')} of records, from {first} "
        f"to {last}."
    )


def on_time_sentence(found: Performance) -> str:
    """Return the share on time, on the longest clock that the calls have. It is blank if they have none.

    Args:
        found: The performance of the chosen calls.
    """
    interval = found.main_interval
    figures = summarise_times(found.seconds(interval), found.targets[interval])
    if not figures["count"]:
        return ""
    urgent = summarise_times(found.seconds(interval)[found.calls["priority"].isin(URGENT)], found.targets[interval])
    of_urgent = ""
    if 0 < urgent["count"] < figures["count"]:
        of_urgent = f" Of the {urgent['count']:,} that were urgent, {percent(urgent['share_within'])} were."
    return (
        f"As recorded, {percent(figures['share_within'])} of the {figures['count']:,} that were timed were reached "
        f"within {target(found.targets[interval])}, from {INTERVAL_NAMES[interval].lower()}.{of_urgent}"
    )


def targets_sentence(settings: Settings) -> str:
    """Return the study's targets, each with its clock.

    Args:
        settings: The study's settings.
    """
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
    """Return a row for each interval on record, with how many calls it could time.

    Args:
        found: The performance of the chosen calls.
    """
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
    """Return an interval's figures for each group of calls.

    Args:
        found: The performance of the chosen calls.
        groups: The result of `Performance.by`.
        interval: `processing`, `turnout`, `travel`, `total` or `attendance`.
    """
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


def _figure(row: dict[Any, Any], seconds: str, metres: str) -> str:
    if math.isnan(row["target_metres"]):
        return clock(row[seconds])
    return f"{row[metres] / _MILE_M:.1f} miles" if math.isfinite(row[metres]) else "–"


def _aim(row: dict[Any, Any], figure: str) -> str:
    return f"mean {figure}" if row["statistic"] == "mean" else f"{row['share'] * 100:g}% within {figure}"


def _interval(row: dict[Any, Any]) -> str:
    if not row["interval"] or math.isinf(row["interval"][1]):
        return "–"
    return " to ".join(map(clock if row["statistic"] == "mean" else percent, row["interval"]))


def _result(row: dict[Any, Any]) -> str:
    if not (row["calls"] or row["missing"]):
        return "No such calls"
    return _RESULTS[row["met"]] + (", not settled" if row["settled"] is False else "")


def standard_table(assessed: pd.DataFrame, *, by_group: bool = False) -> pd.DataFrame:
    """Return a row for each of a standard's measures, with whether it is met.

    Args:
        assessed: From `Study.assess`.
        by_group: Whether to give the rows for each month, zone and priority instead.
    """
    rows = [
        {
            "Measure": row["group"] or row["label"],
            "Target": _aim(row, _figure(row, "target_seconds", "target_metres")),
            "Result": _result(row),
            "Achieved": _figure(row, "seconds", "metres"),
            "Within the time": percent(row["share_within"]),
            "95% interval": _interval(row),
            "Calls timed": row["count"],
            "Calls it applies to": row["calls"],
        }
        for row in assessed[(assessed["group"] != "") == by_group].to_dict("records")
    ]
    table = pd.DataFrame(rows)
    return table.rename(columns={"Within the time": "Within it"}) if assessed["target_metres"].notna().any() else table


def standard_remarks(assessed: pd.DataFrame, outside: pd.DataFrame) -> list[str]:
    """Return what a reader of `standard_table` should know.

    Args:
        assessed: From `Study.assess`.
        outside: From `Study.calls_under_no_line`.
    """
    said = assessed["missing"] + assessed["remark"]
    lines = [
        f"{'; '.join(labels)}: {remark}" for remark, labels in assessed["label"].groupby(said, sort=False) if remark
    ]
    if (assessed["settled"] == False).any():  # noqa: E712 (it may be None)
        lines.append("A result is not settled where too few calls were timed to be sure of it.")
    for label, groups in assessed[assessed["group"] != ""].groupby("label"):
        missed = groups[~groups["met"].astype(bool)]
        lines.append(
            f"{label}: missed in {len(missed):,} of the {count_of(len(groups), 'group')} that it must hold in, "
            f"{int(missed['settled'].sum()):,} of them beyond doubt."
        )
    for is_of_its_priorities, own in outside.groupby("is_of_its_priorities"):
        key = "type" if is_of_its_priorities else "priority"
        kinds = ", ".join(f"{name} {count:,}" for name, count in own.groupby(key)["calls"].sum().items())
        lines.append(f"Under no line, by their {key}: {count_of(int(own['calls'].sum()), 'call')} ({kinds}).")
    return lines
