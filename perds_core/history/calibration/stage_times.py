"""How long the other stages of a job take, for the simulator."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import BaseModel, ConfigDict

from perds_core.domain.settings import DispatchSettings
from perds_core.history.call_log import CallLog, plausible
from perds_core.support.arrays import Bools, Floats

_FEWEST = 20
_SHARES = (np.arange(40) + 0.5) / 40


class Duration(BaseModel):
    """How long one stage takes, going by `count` records. `quantiles` are 40 equally likely lengths, in seconds."""

    model_config = ConfigDict(frozen=True)

    count: int
    mean_seconds: float
    median_seconds: float
    p90_seconds: float
    quantiles: tuple[float, ...]


class StageTimes(BaseModel):
    """One service's durations, by stage. A stage with too few records is absent."""

    model_config = ConfigDict(frozen=True)

    durations: dict[str, Duration]
    share_transported: float


def _duration(seconds: Floats) -> Duration:
    median, p90, *quantiles = np.quantile(seconds, [0.5, 0.9, *_SHARES]).tolist()
    return Duration(
        count=len(seconds),
        mean_seconds=seconds.mean(),
        median_seconds=median,
        p90_seconds=p90,
        quantiles=tuple(quantiles),
    )


def fit_stage_times(log: CallLog, calls: Bools) -> dict[str, StageTimes]:
    """Return each service's stage times.

    Args:
        log: The study's past calls.
        calls: A mask of the calls to go by.
    """
    stages = log.history.stage_seconds
    call = log.history.incident_row
    transported = ~(np.isnan(stages["transporting"]) & np.isnan(stages["at_hospital"]))
    first_sent = log.interval("received", "dispatched")[call] == stages["dispatched"] - stages["received"]
    spans = {
        "processing": np.where(first_sent, stages["dispatched"] - stages["received"], np.nan),
        "turnout": stages["en_route"] - stages["dispatched"],
        "on_scene": np.where(transported, np.nan, stages["available"] - stages["on_scene"]),
        "on_scene_before_transport": stages["transporting"] - stages["on_scene"],
        "at_hospital": stages["available"] - stages["at_hospital"],
    }
    fitted = {}
    for service in sorted(log.service.unique()):
        own = (log.service == service).to_numpy() & calls[call]
        durations = {}
        for stage, span in spans.items():
            seconds = plausible(span[own])
            seconds = seconds[~np.isnan(seconds)]
            if len(seconds) >= _FEWEST:
                durations[stage] = _duration(seconds)
        arrived = own & ~np.isnan(stages["on_scene"])
        if durations:
            fitted[service] = StageTimes(
                durations=durations, share_transported=transported[arrived].sum() / max(arrived.sum(), 1)
            )
    return fitted


def typical_seconds(
    fitted: Mapping[str, StageTimes], settings: DispatchSettings, service: str, stages: Sequence[str]
) -> float:
    """Return the seconds that a simulation would typically add before travel.

    Args:
        fitted: Each service's fitted stage times.
        settings: The study's dispatch settings.
        service: The service, such as `ambulance`.
        stages: `processing`, `turnout` or both.
    """
    assumed = {"processing": settings.processing_seconds, "turnout": settings.turnout_seconds}
    known = fitted[service].durations if settings.use_fitted_times and service in fitted else {}
    return sum(known[stage].median_seconds if stage in known else assumed[stage] for stage in stages)
