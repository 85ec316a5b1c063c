"""The travel-time model and its fit."""

import math

import pandas as pd

from dashboard.wording import clock, percent
from perds_core.planning.calibration.calibrate import Calibration
from perds_core.routing.travel_model import TravelModel
from perds_core.text import count_of

_STAGE_NAMES = {
    "processing": "Call processing",
    "turnout": "Turnout",
    "on_scene": "On scene, no transport",
    "on_scene_before_transport": "On scene, before transport",
    "at_hospital": "At hospital",
}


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
