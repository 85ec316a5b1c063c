"""Fitting a travel model to trips. A family of factors is kept only if it predicts days that it has not seen."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import scipy  # it loads `optimize` when that is first used
from scipy.special import ndtr

from perds_core.history.calibration.trips import FEWEST_OFF_ROAD, OFF_ROAD, PARTS, starts_off_road
from perds_core.routing.travel_model import PERIODS, ROAD_GROUPS, SPREAD_SCORES, TravelModel
from perds_core.support.arrays import Bools, Floats

FAMILIES = ("urgency", "road class", "time of day", "service")
_FEWEST_PER_FACTOR = 100
_FOLDS = 4
_SHRINKAGE = 1.0


def predict_travel(model: TravelModel, trips: pd.DataFrame) -> Floats:
    """Return each trip's median seconds of travel, from the plain time on each group of roads that it holds."""
    roads = model.factor * np.array(
        [*(model.road_factors.get(group, 1) for group in ROAD_GROUPS), model.off_road_factor]
    )
    scale = np.where(trips["urgent"], 1, model.non_urgent_factor)
    scale = scale * np.array([model.period_factors.get(period, 1) for period in PERIODS])[trips["period"]]
    scale *= trips["service"].map(model.service_factors).to_numpy(np.float64, na_value=1.0)
    driving = scale * (trips[PARTS].to_numpy() @ roads)
    return np.asarray(model.startup_seconds + _effects(model.station_seconds, trips) + driving)


def predict(model: TravelModel, trips: pd.DataFrame) -> Floats:
    """Return each trip's median seconds on its own clock: its travel, and the `assumed_seconds` before that."""
    return np.asarray(trips["assumed_seconds"].to_numpy() + predict_travel(model, trips))


def _effects(station_seconds: Mapping[str, float], trips: pd.DataFrame) -> Floats:
    return np.asarray(trips["station"].map(dict(station_seconds)).to_numpy(np.float64, na_value=0.0), np.float64)


def folds_of(trips: pd.DataFrame) -> list[Bools]:
    """Split trips into a few groups of whole days, each to be predicted from the rest."""
    days = pd.factorize(trips["day"])[0]
    fold = (days if days.max() >= _FOLDS - 1 else np.arange(len(trips))) % _FOLDS
    return [fold == each for each in range(_FOLDS)]


def is_a_gain(gain: Floats, least_seconds: float) -> bool:
    """Return whether the mean of some trips' falls in error is over both its standard error and that least."""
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
    """Fit the start-up and those families of factors, given any stations' own effects.

    It minimises the smoothed absolute error in the logarithm of time, which fits the median and shrugs off outliers.
    """
    levels = {family: _levels(trips, family) if family in families else {} for family in FAMILIES}
    levels["urgency"].pop("urgent", None)
    roads = [PARTS.index(group) for group in levels["road class"]]
    if starts_off_road(trips).sum() >= FEWEST_OFF_ROAD / 2:  # a fold or a training set holds only some of them
        roads.append(PARTS.index(OFF_ROAD))
    fixed = trips["assumed_seconds"].to_numpy() + _effects(station_seconds or {}, trips)
    flags = [(family, name) for family in FAMILIES if family != "road class" for name in levels[family]]
    design = np.array([levels[family][name] for family, name in flags], np.float64).reshape(len(flags), len(trips)).T
    parts, observed = trips[PARTS].to_numpy(), np.log(trips["seconds"].to_numpy())

    def residuals(x: Floats) -> Floats:
        road_factors = np.ones(len(PARTS))
        road_factors[roads] = np.exp(x[2 : 2 + len(roads)])
        median = fixed + x[0] + np.exp(x[1] + design @ x[2 + len(roads) :]) * (parts @ road_factors)
        return np.concatenate([np.log(np.maximum(median, 1)) - observed, _SHRINKAGE * x[2:]])

    count = len(roads) + len(flags)
    bounds = ([1, *[-3] * (count + 1)], [3600, *[3] * (count + 1)])
    x = scipy.optimize.least_squares(
        residuals, [40, *[0] * (count + 1)], bounds=bounds, loss="soft_l1", f_scale=0.05, x_scale="jac", ftol=1e-6
    ).x
    factors: dict[str, dict[str, float]] = {family: {} for family in FAMILIES}
    for (family, name), logarithm in zip([*(("road class", PARTS[row]) for row in roads), *flags], x[2:], strict=True):
        factors[family][name] = float(np.exp(logarithm))
    overall = float(np.exp(x[1]))
    # With no hour or service given, a run is the average one, so those factors are centred on 1.
    for family in ("time of day", "service"):
        if own := factors[family]:
            mean = float(
                np.exp(np.average(np.log(list(own.values())), weights=[levels[family][name].sum() for name in own]))
            )
            overall, factors[family] = overall * mean, {name: factor / mean for name, factor in own.items()}
    return TravelModel(
        source="fit",
        startup_seconds=float(x[0]),
        factor=overall,
        off_road_factor=factors["road class"].pop(OFF_ROAD, 1),
        station_seconds={key: max(seconds, 1 - float(x[0])) for key, seconds in (station_seconds or {}).items()},
        road_factors=factors["road class"],
        period_factors=factors["time of day"],
        service_factors=factors["service"],
        non_urgent_factor=factors["urgency"].get("not urgent", 1),
    )


def earned_families(trips: pd.DataFrame) -> list[str]:
    """Each in turn must cut the error on unseen days by more than its standard error."""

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
            kept, least = [*kept, family], trial
    return kept


def with_spread(model: TravelModel, trips: pd.DataFrame) -> TravelModel:
    """The spread is the urgent runs' own, where there are enough, since targets apply to them.

    All of it is put down to travel, since the stages that were assumed are steady in a simulation too.
    """
    trips = trips[trips["urgent"]] if trips["urgent"].sum() >= _FEWEST_PER_FACTOR else trips
    travel = np.maximum(trips["seconds"] - trips["assumed_seconds"], 1)
    quantiles = np.quantile(np.log(travel / predict_travel(model, trips)), ndtr(SPREAD_SCORES))
    return model.model_copy(update={"spread": tuple((quantiles + 1e-7 * SPREAD_SCORES).tolist())})
