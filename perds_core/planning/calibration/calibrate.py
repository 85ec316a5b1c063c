"""Calibrating a study, and scoring the result on trips held out by date."""

from collections.abc import Callable
from datetime import date, datetime

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from perds_core.arrays import Floats
from perds_core.errors import MissingDataError
from perds_core.planning.calibration.fitting import earned_families, fit_factors, predict, with_spread
from perds_core.planning.calibration.stage_times import StageTimes, fit_stage_times
from perds_core.planning.calibration.trips import PARTS, observed_trips, paths_of
from perds_core.planning.call_log import CallLog
from perds_core.planning.city import City
from perds_core.planning.coverage import percentile_with_spread
from perds_core.routing.travel_model import Timing, TravelModel

FEWEST_TRIPS = 30
_FEWEST_HELD_OUT = 5
_HELD_OUT_SHARE = 0.25
_MOST_KEPT = 3000


class Score(BaseModel):
    """How one way of predicting did on the held-out trips. A positive bias means that it predicts too slow."""

    model_config = ConfigDict(frozen=True)

    name: str
    mean_absolute_error_seconds: float | None
    bias_seconds: float | None
    p90_seconds: float
    share_within: float


class Calibration(BaseModel):
    """`scores` are for the urgent held-out trips, or for all of them where `scored_urgent_only` is false."""

    model_config = ConfigDict(frozen=True)

    model: TravelModel
    trips_used: int
    trips_set_aside: dict[str, int]
    first_day: date
    last_day: date
    families: tuple[str, ...]
    held_out_from: datetime
    refitted: bool
    """Whether the final fit also used the held-out trips."""
    trips_scored: int
    scored_urgent_only: bool
    within_seconds: float
    scores: tuple[Score, ...]
    stage_times: dict[str, StageTimes]
    on_generated_calls: bool
    roads: str
    """Identifies the roads and speeds that it was fitted on."""
    sample: dict[str, list[float]]
    """Some of the scored trips: `latitude`, `longitude`, `observed_seconds` and `predicted_seconds`."""

    @property
    def error_seconds(self) -> float:
        return self.scores[1].mean_absolute_error_seconds or 0.0


def _rerouted(city: City, model: TravelModel, trips: pd.DataFrame) -> pd.DataFrame:
    """Factors for road classes change which way is quickest."""
    if not model.road_factors:
        return trips
    return trips.assign(**dict(zip(PARTS, paths_of(city, trips).parts(model).T, strict=True)))


def _fit(city: City, trips: pd.DataFrame, families: list[str]) -> TravelModel:
    model = fit_factors(trips, families)
    if model.road_factors:
        model = fit_factors(_rerouted(city, model, trips), families)
    return with_spread(model, _rerouted(city, model, trips))


def _score(name: str, predicted: Floats, observed: Floats, timing: Timing, within: float) -> Score:
    error = None if predicted is observed else predicted - observed
    return Score(
        name=name,
        mean_absolute_error_seconds=None if error is None else np.abs(error).mean(),
        bias_seconds=None if error is None else error.mean(),
        p90_seconds=percentile_with_spread(predicted, np.ones(len(predicted)), timing, 86_400),
        share_within=timing.chance(predicted, within).mean(),
    )


def calibrate(
    city: City, log: CallLog, until: datetime | None, within: float, roads: str, progress: Callable[[float, str], None]
) -> Calibration:
    progress(0.05, "Routing the observed trips")
    cut = np.inf if until is None else until.timestamp()
    trips, aside = observed_trips(city, log, cut)
    allowed, later = trips[trips["time"] < cut], trips[trips["time"] >= cut]
    if len(allowed) < FEWEST_TRIPS:
        reasons = "".join(f" Set aside, {reason}: {count:,}." for reason, count in aside.most_common())
        raise MissingDataError(
            f"Only {len(allowed)} trips can be used{' before that time' if until else ''}, and a fit needs "
            f"{FEWEST_TRIPS}.{reasons} "
            "A trip needs a starting place: import units with the ids that the calls use, each with its home station."
        )
    training, held_out, refit = allowed, later, len(later) < _FEWEST_HELD_OUT
    if refit:
        split = int(len(allowed) * (1 - _HELD_OUT_SHARE))
        day_starts = int(allowed["day"].searchsorted(allowed["day"].iloc[split]))
        split = day_starts if day_starts >= len(allowed) / 2 else split
        training, held_out = allowed.iloc[:split], allowed.iloc[split:]
    progress(0.4, "Choosing the factors")
    families = earned_families(training)
    tested = _fit(city, training, families)

    urgent_only = held_out["urgent"].sum() >= _FEWEST_HELD_OUT and training["urgent"].any()
    scored = _rerouted(city, tested, held_out[held_out["urgent"]] if urgent_only else held_out)
    observed, predicted = scored["seconds"].to_numpy(), predict(tested, scored)
    constant = np.full(len(scored), (training[training["urgent"]] if urgent_only else training)["seconds"].median())
    scores = (
        _score("Observed", observed, observed, Timing(), within),
        _score("Calibrated", predicted, observed, tested.timing(), within),
        _score("Uncalibrated", scored["plain_seconds"].to_numpy(), observed, Timing(), within),
        _score("One constant", constant, observed, Timing(), within),
    )
    progress(0.75, "Fitting to every trip")
    sample = scored.assign(observed_seconds=observed, predicted_seconds=predicted.round(1)).iloc[
        :: len(scored) // _MOST_KEPT + 1
    ]
    return Calibration(
        model=_fit(city, allowed, families) if refit else tested,
        trips_used=len(allowed),
        trips_set_aside=dict(aside.most_common())
        | ({"after the time given": len(later)} if refit and len(later) else {}),
        first_day=allowed["day"].min().date(),
        last_day=allowed["day"].max().date(),
        families=tuple(families),
        held_out_from=pd.Timestamp(held_out["time"].min(), unit="s", tz=log.timezone).to_pydatetime(),
        refitted=refit,
        trips_scored=len(scored),
        scored_urgent_only=bool(urgent_only),
        within_seconds=within,
        scores=scores,
        stage_times=fit_stage_times(log, log.history.received < cut),
        on_generated_calls=log.history.has_generated,
        roads=roads,
        sample={
            key: sample[key].tolist() for key in ("latitude", "longitude", "observed_seconds", "predicted_seconds")
        },
    )
