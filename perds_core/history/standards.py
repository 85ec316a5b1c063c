"""Response standards as data, and holding past calls to them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from perds_core.domain.errors import InputError
from perds_core.domain.services import check_priority, service_type
from perds_core.domain.settings import TARGET_KEYS, Settings, explain
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import INTERVALS, Arrival, CallLog, Stage, plausible
from perds_core.support.arrays import Floats
from perds_core.support.text import listing, squash


class Target(BaseModel):
    """One line of a standard.

    Attributes:
        label: What to call it.
        start: The stage at which its clock starts.
        stop: The stage at which it stops.
        unit: Whether it times the `first`, `second` or `last` unit to arrive.
        unit_type: The service whose units count, or None for any.
        statistic: Whether the `mean` or a `percentile` must be within the target.
        share: For a percentile, the share of calls that must be.
        target_seconds: The target.
        types: The calls' services or the agency's own types; none for all.
        priorities: The calls' priorities; none for all.
    """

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
    """Return a standard's lines, checked.

    Args:
        lines: Each a `Target`, or a dict of its fields.

    Raises:
        InputError: If one is not valid. The message says which.
    """
    targets = []
    for number, line in enumerate(lines, 1):
        try:
            targets.append(Target.model_validate(line))
        except ValidationError as error:
            raise InputError(f"Line {number} of the standard: {explain(error)}.") from None
    return targets


def assess(log: CallLog, wanted: CallFilter, targets: Sequence[Target]) -> pd.DataFrame:
    """Hold some calls to a standard.

    Args:
        log: The study's past calls.
        wanted: Which calls.
        targets: The standard's lines.

    Returns:
        A row for each line: the `calls` that it applies to, the `count` that were timed, their `seconds` by its
        statistic, their `share_within`, and whether it is `met` (None if no call was timed).
    """
    chosen = log.matching(wanted)
    units_sent = np.bincount(log.history.incident_row, minlength=len(log))
    rows = []
    for target in targets:
        applies = chosen & log.matching(CallFilter(types=target.types, priorities=target.priorities))
        applies &= units_sent >= target.fewest_units
        service = service_type(target.unit_type) if target.unit_type else None
        seconds = plausible(log.interval(target.start, target.stop, target.unit, service))[applies]
        seconds = seconds[~np.isnan(seconds)]
        line = target.model_dump(include={"label", "statistic", "share", "target_seconds"})
        rows.append({**line, "calls": int(applies.sum()), "count": len(seconds), **_verdict(target, seconds)})
    return pd.DataFrame(rows)


def _verdict(target: Target, seconds: Floats) -> dict[str, Any]:
    if not len(seconds):
        return {"seconds": np.nan, "share_within": np.nan, "met": None}
    is_mean = target.statistic == "mean"
    figure = seconds.mean() if is_mean else np.quantile(seconds, target.share, method="inverted_cdf")
    share_within = (seconds <= target.target_seconds).mean()
    return {"seconds": figure, "share_within": share_within, "met": bool(figure <= target.target_seconds)}


def find_standard(name: str, names: Collection[str]) -> str:
    """Return the standard that a user means.

    Args:
        name: Its name, the start of it (`nfpa`), or its initials (`lfb`).
        names: The standards that there are.

    Raises:
        InputError: If that fits none, or more than one.
    """
    if name in names:
        return name
    typed = squash(name)
    found = [each for each in names if squash(each) == typed]
    found = found or [each for each in names if squash(each).startswith(typed)]
    found = found or [each for each in names if typed == "".join(word[0] for word in each.lower().split())]
    if len(found) != 1:
        raise InputError(f"There is no one standard called '{name}'. The study has {listing(names)}.")
    return found[0]


def first_unit_targets(lines: Sequence[Target], service: str | None, settings: Settings) -> dict[str, float]:
    """Return the target settings, in seconds, that a standard's first-unit lines give.

    Args:
        lines: The standard.
        service: Where the lines differ by service, this one's are taken. Of several on one clock, a percentile's comes
            before a mean's, and then the strictest.
        settings: For the stages that the standard leaves open. With no line for travel, its target is what a longer
            clock's leaves after them, so that every page holds a call to the same line.

    Raises:
        InputError: If no line times the first unit, or one leaves no time for travel.
    """
    first = [line for line in lines if line.unit == "first" and line.fewest_units <= 1]
    seconds = {}
    for interval, clock in INTERVALS.items():
        own = [line for line in first if (line.start, line.stop) == clock]
        own = [line for line in own if not line.types or service in set(map(service_type, line.types))] or own
        if own:
            best = min(own, key=lambda line: (line.statistic == "mean", line.target_seconds))
            seconds[interval] = best.target_seconds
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
