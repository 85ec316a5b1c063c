"""The travel-time model and its fit."""

import math

import pandas as pd

from dashboard.wording.quantities import clock, percent
from perds_core import Calibration, TravelModel
from perds_core.domain import local
from perds_core.history import CLOCK_WORDS
from perds_core.support import count_of

ABOUT_EFFECTS = "These stations are steadily slower or quicker than the roads suggest, also on days held out."
_LARGE_EFFECT_SECONDS = 40
_STAGE_NAMES = {
    "processing": "Call processing",
    "turnout": "Turnout",
    "on_scene": "On scene, no transport",
    "on_scene_before_transport": "On scene, before transport",
    "at_hospital": "At hospital",
}


def model_lines(model: TravelModel) -> list[str]:
    """Return the travel-time model in words: its formula, its factors and its spread.

    Args:
        model: The model.
    """
    if model.source == "speeds":
        return ["Travel time is the time on the roads at their speed limits and class speeds."]
    pace = (
        f"{model.seconds_per_km * local().unit_kmh:.0f} s a {local().unit.removesuffix('s')}"
        if model.seconds_per_km
        else f"{model.factor:.2f} × the time at speed limits"
    )
    lines = [f"An urgent run's travel typically takes {model.startup_seconds:.0f} s + {pace}."]
    families = {"road": model.road_factors, "time of day": model.period_factors, "service": model.service_factors}
    for family, factors in families.items():
        if factors:
            listed = ", ".join(f"{name} ×{value:.2f}" for name, value in factors.items())
            lines.append(f"Driving time by {family}: {listed}.")
    if model.non_urgent_factor != 1:
        lines.append(f"Driving time when not urgent: ×{model.non_urgent_factor:.2f}.")
    if model.off_road_factor != 1:
        lines.append(f"Time across the gap between a place and its road: ×{model.off_road_factor:.2f}.")
    if model.station_seconds:
        lines.append(f"Runs from {count_of(len(model.station_seconds), 'station')} add or save seconds of their own.")
    if model.spread:
        low, high = model.timing().travel_time_multiplier([0.1, 0.9])
        lines.append(f"Eight runs in ten take between {low:.2f} and {high:.2f} times their typical time.")
    return lines


def held_out_sentence(fit: Calibration) -> str:
    """Return which trips the fit was tested on, and which it was fitted to.

    Args:
        fit: The calibration.
    """
    trips = count_of(fit.trips_scored, "urgent trip" if fit.scored_urgent_only else "trip")
    then = (
        f"The model in use was then fitted again, on all {fit.trips_used:,}."
        if fit.refitted
        else f"It was fitted on the {fit.trips_used:,} before."
    )
    if fit.scored_known_starts_only:
        trips += " with a known start"
    return (
        f"Tested on {trips} from {local().day(fit.held_out_from)} on, which the fit had not "
        f"seen, timed from {CLOCK_WORDS[fit.clock]}. {then if fit.adopted else ''}"
    ).strip()


def no_better_sentence(fit: Calibration, how_to_force: str) -> str:
    """Return a warning for a fit that is no better than one constant. It is blank for any other.

    Args:
        fit: The calibration.
        how_to_force: The flag or control that adopts it all the same.
    """
    if fit.beats_constant:
        return ""
    outcome = (
        "It is in use only because it was forced."
        if fit.adopted
        else f"The previous model is kept. Check the stations and the calls' times, or adopt it with {how_to_force}."
    )
    return (
        f"The fit is no better than one constant on held-out trips: its mean error is {fit.error_seconds:.0f} s, "
        f"against {fit.constant_error_seconds:.0f} s. {outcome}"
    )


def trip_lines(fit: Calibration) -> list[str]:
    """Return where the trips' starts came from, and why responses were set aside.

    Args:
        fit: The calibration.
    """
    starts = "; ".join(f"{source}, {count:,}" for source, count in fit.trips_by_start.items())
    lines = [f"Each trip's start was taken from: {starts}."] if starts else []
    return lines + [f"Set aside {count:,}: {reason}." for reason, count in fit.trips_set_aside.items()]


def effect_table(fit: Calibration) -> pd.DataFrame:
    """Return each station's own effect, the largest first.

    Args:
        fit: The calibration.
    """

    def hint(seconds: float) -> str:
        if abs(seconds) < _LARGE_EFFECT_SECONDS:
            return ""
        return "A slow exit, or a wrong address" if seconds > 0 else "A wrong address, or missing roads"

    return pd.DataFrame(
        {
            "Station": effect.name,
            "Added to each run": f"{effect.seconds:+.0f} s",
            "Trips": effect.trips,
            "Worth checking for": hint(effect.seconds),
        }
        for effect in fit.station_effects
    )


def score_table(fit: Calibration) -> pd.DataFrame:
    """Return the errors on held-out trips, of the fit and of the simpler models.

    Args:
        fit: The calibration.
    """

    def seconds(value: float | None, sign: str = "") -> str:
        return "" if value is None or math.isnan(value) else f"{value:{sign}.0f} s"

    return pd.DataFrame(
        {
            "Model": score.name,
            "Mean absolute error": seconds(score.mean_absolute_error_seconds),
            "Bias": seconds(score.bias_seconds, "+"),
            "90th percentile": seconds(score.p90_seconds),
            f"{CLOCK_WORDS[fit.clock].capitalize()} within {fit.within_seconds:g} s": percent(score.share_within),
        }
        for score in fit.scores
    )


def stage_table(fit: Calibration) -> pd.DataFrame:
    """Return the fitted times of a job's other stages, for each service.

    Args:
        fit: The calibration.
    """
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
