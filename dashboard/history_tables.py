"""Performance and calibration results as tables and sentences, for pages and commands alike."""

import calendar
import math
from itertools import groupby

import pandas as pd

from dashboard.wording import clock, percent
from perds_core import CallFilter
from perds_core.planning.calibration.calibrate import Calibration
from perds_core.planning.performance import Performance
from perds_core.routing.travel_model import TravelModel
from perds_core.text import count_of

INTERVAL_NAMES = {"total": "Call to arrival", "processing": "Call processing", "turnout": "Turnout", "travel": "Travel"}
_STAGE_NAMES = {
    "processing": "Call processing",
    "turnout": "Turnout",
    "on_scene": "On scene, no transport",
    "on_scene_before_transport": "On scene, before transport",
    "at_hospital": "At hospital",
}


def period_sentence(found: Performance) -> str:
    first, last = (f"{day.day} {day:%b %Y}" for day in (found.calls["local"].min(), found.calls["local"].max()))
    return (
        f"{count_of(len(found.calls), 'call')} over {count_of(len(found.days), 'day')} of records, from {first} "
        f"to {last}."
    )


def _figures(table: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    return {"Mean": table["mean_seconds"].map(clock), "90th percentile": table["p90_seconds"].map(clock)}


def summary_table(found: Performance) -> pd.DataFrame:
    rows = found.summary()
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


def group_table(groups: pd.DataFrame, target_seconds: float) -> pd.DataFrame:
    name = str(groups.columns[0])
    on_time = {f"Within {clock(target_seconds)}": groups["share_within"].map(percent)}
    return pd.DataFrame(
        {
            name.capitalize(): groups[name],
            "Calls": groups["calls"],
            "Timed": groups["count"],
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


def model_lines(model: TravelModel) -> list[str]:
    if model.source == "speeds":
        return ["Travel time is the time on the roads at their speed limits and class speeds."]
    pace = (
        f"{model.seconds_per_km:.0f} s a kilometre"
        if model.seconds_per_km
        else f"{model.factor:.2f} × the time at speed limits"
    )
    lines = [f"An urgent run typically takes {model.startup_seconds:.0f} s + {pace}."]
    families = {"road": model.road_factors, "time of day": model.period_factors, "service": model.service_factors}
    for family, factors in families.items():
        if factors:
            lines.append(
                f"Driving time by {family}: "
                + ", ".join(f"{name} ×{value:.2f}" for name, value in factors.items())
                + "."
            )
    if model.non_urgent_factor != 1:
        lines.append(f"Driving time when not urgent: ×{model.non_urgent_factor:.2f}.")
    if model.spread:
        low, high = model.timing().luck([0.1, 0.9])
        lines.append(f"Eight runs in ten take between {low:.2f} and {high:.2f} times their typical time.")
    return lines


def held_out_sentence(fit: Calibration) -> str:
    trips = count_of(fit.trips_scored, "urgent trip" if fit.scored_urgent_only else "trip")
    then = (
        f"The model in use was then fitted again, on all {fit.trips_used:,}."
        if fit.refitted
        else f"It was fitted on the {fit.trips_used:,} before."
    )
    return (
        f"Tested on {trips} from {fit.held_out_from.day} {fit.held_out_from:%b %Y} on, which the fit had not "
        f"seen. {then}"
    )


def score_table(fit: Calibration) -> pd.DataFrame:
    def seconds(value: float | None, sign: str = "") -> str:
        return "" if value is None or math.isnan(value) else f"{value:{sign}.0f} s"

    return pd.DataFrame(
        {
            "Model": score.name,
            "Mean absolute error": seconds(score.mean_absolute_error_seconds),
            "Bias": seconds(score.bias_seconds, "+"),
            "90th percentile": seconds(score.p90_seconds),
            f"Within {fit.within_seconds:g} s": percent(score.share_within),
        }
        for score in fit.scores
    )


def stage_table(fit: Calibration) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Service": service.capitalize(),
            "Stage": _STAGE_NAMES[stage],
            "Median": clock(duration.median_seconds),
            "Mean": clock(duration.mean_seconds),
            "90th percentile": clock(duration.p90_seconds),
            "Records": duration.count,
        }
        for service, times in fit.stage_times.items()
        for stage, duration in times.durations.items()
    )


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
