"""Response standards, as data."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import check_priority, service_type
from perds_core.domain.settings import TARGET_KEYS, Settings, explain
from perds_core.history.call_log import INTERVALS, Arrival, CallFilter, CallLog, Stage, plausible
from perds_core.support.arrays import Bools

CHECK_YOUR_EDITION = "The presets come mostly from secondary sources. Check them against your own edition."


class Target(BaseModel):
    """One line of a standard. A percentile is met when at least `share` of calls are within the target."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    label: str = Field(min_length=1)
    start: Stage
    stop: Stage
    unit: Arrival = "first"
    unit_type: str | None = None
    statistic: Literal["mean", "percentile"] = "percentile"
    share: float = Field(default=0.9, gt=0, le=1)
    target_seconds: float = Field(gt=0)
    types: tuple[str, ...] = ()
    priorities: tuple[str, ...] = ()
    fewest_units: int = Field(default=0, ge=0)
    """Only calls to which at least this many units were sent."""

    @field_validator("priorities")
    @classmethod
    def _known_priorities(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(check_priority, names))

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if get_args(Stage).index(self.start) >= get_args(Stage).index(self.stop):
            raise ValueError(f"the clock must start before it stops, not at '{self.start}' and then '{self.stop}'")
        return self


def make_targets(lines: Sequence[Mapping[str, Any] | Target]) -> list[Target]:
    targets = []
    for number, line in enumerate(lines, 1):
        try:
            targets.append(Target.model_validate(line))
        except ValidationError as error:
            raise InputError(f"Line {number} of the standard: {explain(error)}.") from None
    return targets


def _line(label: str, start: Stage, stop: Stage, seconds: float, **more: Any) -> Target:
    return Target(label=label, start=start, stop=stop, target_seconds=seconds, **more)


def _nhs(category: int, priority: str, mean_minutes: int | None, p90_minutes: int) -> list[Target]:
    which: dict[str, Any] = {"types": ("ambulance",), "priorities": (priority,)}
    means = (
        [_line(f"Category {category}, mean", "received", "on_scene", 60 * mean_minutes, statistic="mean", **which)]
        if mean_minutes
        else []
    )
    return [*means, _line(f"Category {category}, 90%", "received", "on_scene", 60 * p90_minutes, **which)]


_URGENT: dict[str, Any] = {"priorities": ("critical", "high")}
PRESETS: dict[str, list[Target]] = {
    "NFPA 1710": [
        _line("Call processing", "received", "dispatched", 64, types=("ambulance", "fire"), **_URGENT),
        _line("Turnout, medical", "dispatched", "en_route", 60, types=("ambulance",), **_URGENT),
        _line("Turnout, fire", "dispatched", "en_route", 80, types=("fire",), **_URGENT),
        _line("Travel, first unit", "en_route", "on_scene", 240, types=("ambulance", "fire"), **_URGENT),
        _line(
            "Travel, advanced life support",
            "en_route",
            "on_scene",
            480,
            unit_type="ambulance",
            types=("ambulance",),
            **_URGENT,
        ),
        _line(
            "Travel, full alarm (4 units or more)",
            "en_route",
            "on_scene",
            480,
            unit="last",
            fewest_units=4,
            types=("fire",),
            **_URGENT,
        ),
    ],
    "NHS England": [
        *_nhs(1, "critical", 7, 15),
        *_nhs(2, "high", 18, 40),
        *_nhs(3, "medium", None, 120),
        *_nhs(4, "low", None, 180),
    ],
    "London Fire Brigade": [
        _line("First engine", "dispatched", "on_scene", 360, statistic="mean", unit_type="fire", types=("fire",)),
        _line(
            "Second engine",
            "dispatched",
            "on_scene",
            480,
            statistic="mean",
            unit="second",
            unit_type="fire",
            types=("fire",),
        ),
    ],
}


def assess(log: CallLog, chosen: Bools, targets: Sequence[Target]) -> pd.DataFrame:
    """A row for each target. `met` is None where no call has the two times."""
    rows = []
    for target in targets:
        applies = chosen & log.matching(CallFilter(types=target.types, priorities=target.priorities))
        applies &= np.bincount(log.history.incident_row, minlength=len(log)) >= target.fewest_units
        service = service_type(target.unit_type) if target.unit_type else None
        seconds = plausible(log.interval(target.start, target.stop, target.unit, service))[applies]
        seconds = seconds[~np.isnan(seconds)]
        row: dict[str, Any] = target.model_dump(include={"label", "statistic", "share", "target_seconds"})
        row |= {
            "calls": int(applies.sum()),
            "count": len(seconds),
            "seconds": np.nan,
            "share_within": np.nan,
            "met": None,
        }
        if len(seconds):
            figure = (
                seconds.mean()
                if target.statistic == "mean"
                else np.quantile(seconds, target.share, method="inverted_cdf")
            )
            row |= {
                "seconds": figure,
                "share_within": (seconds <= target.target_seconds).mean(),
                "met": bool(figure <= target.target_seconds),
            }
        rows.append(row)
    return pd.DataFrame(rows)


def first_unit_targets(lines: Sequence[Target], service: str | None, settings: Settings) -> dict[str, float]:
    """Return the target settings, in seconds, that a standard's first-unit lines give.

    Parameters
    ----------
    service
        Where the lines differ by service, this one's are taken. Of several on one clock, a percentile's comes
        before a mean's, and then the strictest.
    settings
        For the stages that the standard leaves open. With no line for travel, its target is what a longer clock's
        leaves after them, so that every page holds a call to the same line.

    Raises
    ------
    InputError
        If no line times the first unit, or one leaves no time for travel.
    """
    first = [line for line in lines if line.unit == "first" and line.fewest_units <= 1]
    seconds = {}
    for interval, clock in INTERVALS.items():
        own = [line for line in first if (line.start, line.stop) == clock]
        own = [line for line in own if not line.types or service in set(map(service_type, line.types))] or own
        if own:
            seconds[interval] = min(
                own, key=lambda line: (line.statistic == "mean", line.target_seconds)
            ).target_seconds
    if not seconds:
        raise InputError("That standard has no line for the first unit, so it gives no targets. Assess it instead.")
    processing = seconds.get("processing", settings.processing_target_seconds)
    turnout = seconds.get("turnout", settings.turnout_target_seconds)
    travel = settings.target_seconds
    if "travel" in seconds:
        travel = seconds["travel"]
    elif "attendance" in seconds:
        travel = seconds["attendance"] - turnout
    elif "total" in seconds:
        travel = seconds["total"] - processing - turnout
    if travel <= 0:
        raise InputError("That standard leaves no time for travel. Lower the targets for processing and turnout first.")
    return dict(zip(TARGET_KEYS, (processing, turnout, travel, seconds.get("total", 0)), strict=True))
