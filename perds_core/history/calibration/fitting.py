"""Fitting a travel model to trips. A family of factors is kept only if it predicts days that it has not seen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy  # it loads `optimize` when that is first used
from scipy.special import ndtr

from perds_core.history.calibration.trips import FEWEST_OFF_ROAD, OFF_ROAD, PARTS, starts_off_road
from perds_core.routing.travel_model import PERIODS, ROAD_GROUPS, SPREAD_SCORES, TravelModel, travel_seconds
from perds_core.support.arrays import Bools, Floats

FAMILIES = ("urgency", "road class", "time of day", "service")
_FEWEST_PER_FACTOR = 100
_FOLDS = 4
_SHRINKAGE = 1.0


def predict_travel(model: TravelModel, trips: pd.DataFrame) -> Floats:
    """Return each trip's median seconds of travel, from the plain time on each group of roads that it holds.

    Args:
        model: A travel-time model.
        trips: A table from `observed_trips`.
    """
    road_seconds = trips[PARTS].to_numpy() @ model.group_factors()
    scale = np.empty(len(trips))
    for (service, urgent, period), rows in _kinds_of_run(trips).items():
        scale[rows] = model.scale(service, urgent=urgent, period=period)
    startup = model.startup_seconds + _effects(model.station_seconds, trips)
    return np.asarray(travel_seconds(startup, scale, road_seconds))


def _kinds_of_run(trips: pd.DataFrame) -> dict[Any, Any]:
    return trips.groupby(["service", "urgent", "period"], observed=True, dropna=False).indices


def predict(model: TravelModel, trips: pd.DataFrame) -> Floats:
    """Return each trip's median seconds on its own clock: its travel, and the `assumed_seconds` before that.

    Args:
        model: A travel-time model.
        trips: A table from `observed_trips`.
    """
    return np.asarray(trips["assumed_seconds"].to_numpy() + predict_travel(model, trips))


def _effects(station_seconds: Mapping[str, float], trips: pd.DataFrame) -> Floats:
    return np.asarray(trips["station"].map(dict(station_seconds)).to_numpy(np.float64, na_value=0.0), np.float64)


def folds_of(trips: pd.DataFrame) -> list[Bools]:
    """Return masks that split trips into a few groups of whole days, each to be predicted from the rest.

    Args:
        trips: A table from `observed_trips`.
    """
    days = pd.factorize(trips["day"])[0]
    fold = (days if days.max() >= _FOLDS - 1 else np.arange(len(trips))) % _FOLDS
    return [fold == each for each in range(_FOLDS)]


def is_a_gain(gain: Floats, least_seconds: float) -> bool:
    """Return whether a mean fall in error is over its standard error, and is large enough to matter.

    Args:
        gain: Each trip's fall in error, in seconds.
        least_seconds: The least mean that matters.
    """
    return bool(gain.mean() > max(gain.std() / np.sqrt(len(gain)), least_seconds))


def _levels(trips: pd.DataFrame, family: str) -> dict[str, np.ndarray]:
    """The family's levels that have trips enough, each with those trips. One level alone has nothing to differ from."""
    if family == "road class":
        masks = {group: trips[group] > 0.2 * trips["plain_seconds"] for group in ROAD_GROUPS}
    elif family == "time of day":
        masks = {period: trips["period"] == code for code, period in enumerate(PERIODS)}
    elif family == "service":
        masks = {service: trips["service"] == service for service in sorted(trips["service"].unique())}
    else:
        masks = {"urgent": trips["urgent"], "not urgent": ~trips["urgent"]}
    ample = {name: mask.to_numpy() for name, mask in masks.items() if mask.sum() >= _FEWEST_PER_FACTOR}
    return ample if len(ample) > 1 else {}


def fit_factors(
    trips: pd.DataFrame, families: Sequence[str], station_seconds: Mapping[str, float] | None = None
) -> TravelModel:
    """Fit the start-up, an overall factor, and some families of further factors.

    It minimises the smoothed absolute error in the logarithm of time, which fits the median and shrugs off outliers.

    Args:
        trips: A table from `observed_trips`.
        families: Any of `FAMILIES`.
        station_seconds: Stations' own effects, which are taken as given.
    """
    station_seconds = station_seconds or {}
    levels = {family: _levels(trips, family) if family in families else {} for family in FAMILIES}
    levels["urgency"].pop("urgent", None)
    road_parts = [PARTS.index(group) for group in levels["road class"]]
    if starts_off_road(trips).sum() >= FEWEST_OFF_ROAD / 2:  # a fold or a training set holds only some of them
        road_parts.append(PARTS.index(OFF_ROAD))
    flags = [(family, name) for family in FAMILIES if family != "road class" for name in levels[family]]
    design = np.array([levels[family][name] for family, name in flags], np.float64).reshape(len(flags), len(trips)).T
    fixed_seconds = trips["assumed_seconds"].to_numpy() + _effects(station_seconds, trips)
    startup, log_overall, log_factors = _least_error(trips, fixed_seconds, road_parts, design)

    factors: dict[str, dict[str, float]] = {family: {} for family in FAMILIES}
    names = [*(("road class", PARTS[part]) for part in road_parts), *flags]
    for (family, name), logarithm in zip(names, log_factors, strict=True):
        factors[family][name] = float(np.exp(logarithm))
    overall = float(np.exp(log_overall))
    # With no hour or service given, a run is the average one, so those factors are centred on 1.
    for family in ("time of day", "service"):
        if own := factors[family]:
            counts = [levels[family][name].sum() for name in own]
            mean = float(np.exp(np.average(np.log(list(own.values())), weights=counts)))
            overall *= mean
            factors[family] = {name: factor / mean for name, factor in own.items()}
    return TravelModel(
        source="fit",
        startup_seconds=startup,
        factor=overall,
        off_road_factor=factors["road class"].pop(OFF_ROAD, 1),
        station_seconds={key: max(seconds, 1 - startup) for key, seconds in station_seconds.items()},
        road_factors=factors["road class"],
        period_factors=factors["time of day"],
        service_factors=factors["service"],
        non_urgent_factor=factors["urgency"].get("not urgent", 1),
    )


def _least_error(
    trips: pd.DataFrame, fixed_seconds: Floats, road_parts: list[int], design: Floats
) -> tuple[float, float, Floats]:
    """The start-up, and the logarithms of the overall factor and of those for `road_parts` and `design`'s columns."""
    plain_seconds = trips[PARTS].to_numpy()
    log_observed = np.log(trips["seconds"].to_numpy())

    def residuals(unknowns: Floats) -> Floats:
        startup, log_overall = unknowns[:2]
        log_factors = unknowns[2:]
        road_factors = np.ones(len(PARTS))
        road_factors[road_parts] = np.exp(log_factors[: len(road_parts)])
        scale = np.exp(log_overall + design @ log_factors[len(road_parts) :])
        median = travel_seconds(fixed_seconds + startup, scale, plain_seconds @ road_factors)
        return np.concatenate([np.log(np.maximum(median, 1)) - log_observed, _SHRINKAGE * log_factors])

    logarithms = 1 + len(road_parts) + design.shape[1]
    bounds = [1, *[-3] * logarithms], [3600, *[3] * logarithms]
    fit = scipy.optimize.least_squares(
        residuals, [40, *[0] * logarithms], bounds=bounds, loss="soft_l1", f_scale=0.05, x_scale="jac", ftol=1e-6
    )
    return float(fit.x[0]), float(fit.x[1]), fit.x[2:]


def select_factors(trips: pd.DataFrame) -> list[str]:
    """Return the families of factors to fit.

    Each in turn must cut the error on unseen days by over its standard error.

    Args:
        trips: A table from `observed_trips`.
    """

    def errors(families: list[str]) -> Floats:
        predicted = np.empty(len(trips))
        for unseen in folds_of(trips):
            predicted[unseen] = predict(fit_factors(trips[~unseen], families), trips[unseen])
        return np.asarray(np.abs(predicted - trips["seconds"].to_numpy()))

    kept: list[str] = []
    least = errors(kept)
    for family in (family for family in FAMILIES if _levels(trips, family)):
        trial = errors([*kept, family])
        if is_a_gain(least - trial, 0.001 * least.mean()):
            kept = [*kept, family]
            least = trial
    return kept


def with_spread(model: TravelModel, trips: pd.DataFrame) -> TravelModel:
    """Return a model with the spread of some trips about it.

    The spread is the urgent runs' own, where there are enough, since targets apply to them. All of it is put down to
    travel, since the stages that were assumed are steady in a simulation too.

    Args:
        model: A travel-time model.
        trips: A table from `observed_trips`.
    """
    trips = trips[trips["urgent"]] if trips["urgent"].sum() >= _FEWEST_PER_FACTOR else trips
    travel = np.maximum(trips["seconds"] - trips["assumed_seconds"], 1)
    quantiles = np.quantile(np.log(travel / predict_travel(model, trips)), ndtr(SPREAD_SCORES))
    return model.model_copy(update={"spread": tuple((quantiles + 1e-7 * SPREAD_SCORES).tolist())})
