"""Calibrating a study, and scoring the result on trips held out by date."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.coverage.percentiles import percentile_with_spread
from perds_core.domain.conventions import local
from perds_core.domain.errors import MissingDataError
from perds_core.domain.notes import Note
from perds_core.domain.progress import Progress, no_progress
from perds_core.history.calibration.clocks import CLOCK_WORDS, STAGES_BEFORE_TRAVEL, Clock
from perds_core.history.calibration.fitting import fit_factors, is_a_gain, predict, select_factors, with_spread
from perds_core.history.calibration.result import Calibration, Score, StationEffect
from perds_core.history.calibration.stage_times import StageTimes, fit_stage_times, typical_seconds
from perds_core.history.calibration.starts import STARTS
from perds_core.history.calibration.station_effects import select_station_effects
from perds_core.history.calibration.trips import NO_START, PARTS, TripRoutes, observed_trips, starts_off_road
from perds_core.history.call_log import CallLog
from perds_core.network.snapping import NEAR_M
from perds_core.routing.travel_model import Timing, TravelModel
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of

FEWEST_TRIPS = 30
HELD_OUT_SHARE = 0.25
_FEWEST_HELD_OUT = 5
_MOST_KEPT = 3000
_LEAST_GAIN_OVER_A_CONSTANT = 0.02


def with_assumed_stages(
    trips: pd.DataFrame, city: City, clock: Clock, stage_times: Mapping[str, StageTimes]
) -> pd.DataFrame:
    """Return trips with `assumed_seconds`: the part of each one's clock that a simulation adds before any travel.

    Args:
        trips: A table from `observed_trips`.
        city: The study in memory.
        clock: `travel`, `attendance` or `response`.
        stage_times: Each service's fitted stage times.
    """
    stages = STAGES_BEFORE_TRAVEL[clock]
    assumed = {
        service: typical_seconds(stage_times, city.settings.dispatch, service, stages)
        for service in trips["service"].unique()
    }
    return trips.assign(assumed_seconds=trips["service"].map(assumed).astype("float64"))


def trips_to_judge_by(trips: pd.DataFrame, *, urgent: bool = True) -> tuple[pd.DataFrame, bool, bool]:
    """Narrow trips to those that say most about a model.

    Args:
        trips: A table from `observed_trips`.
        urgent: Whether to keep only the urgent ones, if there are enough.

    Returns:
        Those trips; whether they are only the urgent; and whether they are only those with known starts.
    """
    urgent_only = bool(urgent and trips["urgent"].sum() >= _FEWEST_HELD_OUT)
    if urgent_only:
        trips = trips[trips["urgent"]]
    known_only = bool(0.5 <= trips["is_known"].mean() < 1)
    if known_only:
        trips = trips[trips["is_known"]]
    return trips, urgent_only, known_only


def _rerouted(city: City, model: TravelModel, trips: pd.DataFrame) -> pd.DataFrame:
    """Factors for road classes change which way is quickest."""
    if not model.road_factors:
        return trips
    return trips.assign(**dict(zip(PARTS, TripRoutes(city, trips).parts(model).T, strict=True)))


def _fit(city: City, trips: pd.DataFrame, families: list[str]) -> TravelModel:
    model = fit_factors(trips, families)
    if model.road_factors:
        trips = _rerouted(city, model, trips)
        model = fit_factors(trips, families)
    if effects := select_station_effects(model, trips_to_judge_by(trips, urgent=False)[0]):
        model = fit_factors(trips, families, effects)
    return with_spread(model, _rerouted(city, model, trips_to_judge_by(trips, urgent=False)[0]))


def _score(name: str, predicted: Floats, observed: Floats, within: float) -> Score:
    error = None if predicted is observed else predicted - observed
    return Score(
        name=name,
        mean_absolute_error_seconds=None if error is None else np.abs(error).mean(),
        bias_seconds=None if error is None else error.mean(),
        p90_seconds=percentile_with_spread(predicted, np.ones(len(predicted)), Timing(), 86_400),
        share_within=(predicted <= within).mean(),
    )


def predicted_figures(travel: Floats, assumed: Floats, timing: Timing, within: float) -> tuple[float, float]:
    """Return the share of some trips that should be within a target, and their 90th percentile in seconds.

    Args:
        travel: Each one's median seconds of travel.
        assumed: The seconds on its clock before travel.
        timing: The kind of run, which turns road seconds into travel time.
        within: The target, in seconds on that clock.
    """
    chances = [timing.chance(travel[assumed == each], max(within - each, 1e-9)) for each in np.unique(assumed)]
    p90 = assumed.mean() + percentile_with_spread(travel, np.ones(len(travel)), timing, 86_400)
    return float(np.concatenate(chances).mean()), float(p90)


def _split(allowed: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last quarter is held out, from the start of a day where that leaves half to fit on."""
    split = int(len(allowed) * (1 - HELD_OUT_SHARE))
    day_starts = int(allowed["day"].searchsorted(allowed["day"].iloc[split]))
    split = day_starts if day_starts >= len(allowed) / 2 else split
    return allowed.iloc[:split], allowed.iloc[split:]


def _require_enough(allowed: pd.DataFrame, aside: Counter[str], until: datetime | None) -> None:
    if len(allowed) >= FEWEST_TRIPS:
        return
    reasons = "".join(f" Set aside, {reason}: {count:,}." for reason, count in aside.most_common())
    cure = "Import more calls" + (", or hold out fewer." if until else ".")
    if aside[NO_START] + len(allowed) >= FEWEST_TRIPS:
        cure = "Import the service's stations, and units with the ids that the calls use."
    raise MissingDataError(
        f"Only {count_of(len(allowed), 'trip')} can be used{' before that time' if until else ''}, and a fit needs "
        f"{FEWEST_TRIPS}.{reasons} {cure}"
    )


def _notes(model: TravelModel, trips: pd.DataFrame, clock: Clock) -> list[Note]:
    notes = []
    if stages := STAGES_BEFORE_TRAVEL[clock]:
        settings = " and ".join(f"dispatch.{stage}_seconds" for stage in stages)
        text = (
            f"The calls are timed from {CLOCK_WORDS[clock]}, and so are the scores. Routes and coverage are travel "
            f"only, so an assumed {trips['assumed_seconds'].mean():.0f} s of {' and '.join(stages)} was taken out. "
            f"If yours differs, set {settings} and calibrate again."
        )
        notes.append(Note.info("stages-assumed", text))
        if model.startup_seconds < 2:
            text = "That leaves no time to start up, so the assumption is probably too long."
            notes.append(Note.warning("assumed-stages-too-long", text))
    if off_road := int(starts_off_road(trips).sum()):
        text = (
            f"{off_road:,} of the trips start over {local().near(NEAR_M)} from any road, "
            "so the pace across that gap was "
            "fitted apart. Roads that reach those stations would be better."
        )
        notes.append(Note.warning("trips-start-off-road", text))
    return notes


def _station_effects(city: City, model: TravelModel, trips: pd.DataFrame) -> tuple[StationEffect, ...]:
    names = {station.id: station.name for station in city.stations}
    counts = trips["station"].value_counts()
    largest_first = sorted(model.station_seconds.items(), key=lambda each: -abs(each[1]))
    return tuple(
        StationEffect(id=key, name=names[key], seconds=seconds, trips=counts[key]) for key, seconds in largest_first
    )


def calibrate(
    city: City,
    log: CallLog,
    clock: Clock,
    until: datetime | None,
    within: float,
    progress: Progress = no_progress,
) -> Calibration:
    """Fit travel and stage times, and score the fit. It is not stored, and does not yet say what it rests on.

    Args:
        city: The study in memory.
        log: The study's past calls.
        clock: Which of the calls' times to fit.
        until: Calls from then on are held out. Without it, the last quarter is, and then everything is fitted.
        within: The seconds on that clock at which to score the share on time.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        MissingDataError: If too few trips can be used.
    """
    progress(0.05, "Routing the observed trips")
    cut = np.inf if until is None else until.timestamp()
    stage_times = fit_stage_times(log, log.history.received < cut)
    trips, aside = observed_trips(city, log, clock, cut)
    trips = with_assumed_stages(trips, city, clock, stage_times)
    allowed = trips[trips["time"] < cut]
    later = trips[trips["time"] >= cut]
    _require_enough(allowed, aside, until)
    refit = len(later) < _FEWEST_HELD_OUT
    training, held_out = _split(allowed) if refit else (allowed, later)

    progress(0.4, "Choosing the factors")
    families = select_factors(training)
    tested = _fit(city, training, families)
    scored, urgent_only, known_only = trips_to_judge_by(held_out, urgent=bool(training["urgent"].any()))
    scored = _rerouted(city, tested, scored)
    observed = scored["seconds"].to_numpy()
    assumed = scored["assumed_seconds"].to_numpy()
    predicted = predict(tested, scored)
    alike = training[training["urgent"]] if urgent_only else training
    constant = np.full(len(scored), trips_to_judge_by(alike, urgent=False)[0]["seconds"].median())
    share, p90 = predicted_figures(predicted - assumed, assumed, tested.timing(), within)
    calibrated = _score("Calibrated", predicted, observed, within)
    scores = (
        _score("Observed", observed, observed, within),
        calibrated.model_copy(update={"share_within": share, "p90_seconds": p90}),
        _score("Uncalibrated", scored["plain_seconds"].to_numpy() + assumed, observed, within),
        _score("One constant", constant, observed, within),
    )
    constant_error = np.abs(constant - observed)
    gain = constant_error - np.abs(predicted - observed)

    progress(0.75, "Fitting to every trip")
    model = _fit(city, allowed, families) if refit else tested
    sample = scored.assign(observed_seconds=observed, predicted_seconds=predicted.round(1))
    sample = sample.iloc[:: len(scored) // _MOST_KEPT + 1]
    starts = allowed["start"].value_counts()
    set_aside = dict(aside.most_common())
    if refit and len(later):
        set_aside["after the time given"] = len(later)
    return Calibration(
        model=model,
        tested_model=tested,
        clock=clock,
        assumed_seconds=assumed.mean(),
        beats_constant=is_a_gain(gain, _LEAST_GAIN_OVER_A_CONSTANT * constant_error.mean()),
        trips_used=len(allowed),
        trips_set_aside=set_aside,
        trips_by_start={start: starts[start] for start in STARTS if starts[start]},
        trips_starting_off_road=starts_off_road(allowed).sum(),
        first_day=allowed["day"].min().date(),
        last_day=allowed["day"].max().date(),
        families=tuple(families),
        station_effects=_station_effects(city, model, allowed),
        held_out_from=pd.Timestamp(held_out["time"].min(), unit="s", tz=log.timezone).to_pydatetime(),
        refitted=refit,
        trips_scored=len(scored),
        scored_urgent_only=urgent_only,
        scored_known_starts_only=known_only,
        within_seconds=within,
        scores=scores,
        stage_times=stage_times,
        on_generated_calls=log.history.has_generated,
        notes=tuple(_notes(model, allowed, clock)),
        roads="",
        sample={
            key: sample[key].tolist() for key in ("latitude", "longitude", "observed_seconds", "predicted_seconds")
        },
    )
