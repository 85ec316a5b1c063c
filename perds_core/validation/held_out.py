"""Choosing the days to check, and a model that has not seen them."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.dispatch.rules import Rules
from perds_core.domain.clock import in_zone, time_zone
from perds_core.domain.conventions import local
from perds_core.domain.errors import MissingDataError
from perds_core.domain.progress import Progress, no_progress
from perds_core.history.calibration.calibrate import HELD_OUT_SHARE, calibrate
from perds_core.history.calibration.clocks import clock_of, study_target
from perds_core.history.calibration.result import Calibration
from perds_core.history.calibration.stage_times import fit_stage_times
from perds_core.history.call_log import CallLog
from perds_core.routing.travel_model import TravelModel
from perds_core.validation.validate import Validation, validate


def validate_on_held_out_days(
    city: City,
    log: CallLog,
    rules: Rules,
    fit: Calibration | None,
    until: datetime | None = None,
    within_seconds: float | None = None,
    progress: Progress = no_progress,
) -> Validation:
    """Compare the model in use with the calls of days that it has not seen.

    Args:
        city: The study in memory.
        log: The study's past calls.
        rules: The response plan, stage times and travel model.
        fit: The calibration in use, if there is one. If it has seen those days, it is fitted again without them.
        until: Check the calls from this time on. By default, those that the fit held out, or else the last quarter.
        within_seconds: The target, on the file's own clock. By default, the study's.
        progress: Called with the share done, from 0 to 1, and a short message.

    Raises:
        MissingDataError: If there are not enough timed calls on those days.
    """
    clock = clock_of(log)
    if until is None:
        until = fit.held_out_from if fit else _start_of_the_last_quarter(log)
    until = in_zone(until, time_zone(city.settings.timezone))
    is_earlier = log.history.received < until.timestamp()
    if is_earlier.all():
        raise MissingDataError(
            f"No call is from {local().day(until)} on. The last is on {local().day(log.local.max())}."
        )
    if fit:
        city = replace(city, model=_blind_to(until, city, log, fit, progress))
        rules = replace(rules, model=city.model, fitted=fit_stage_times(log, is_earlier))
    progress(0.8, "Checking the held-out days")
    within = within_seconds or study_target(clock, city.settings)
    return validate(city, log, rules, clock, until.timestamp(), within)


def _start_of_the_last_quarter(log: CallLog) -> datetime:
    """From the start of its day, where that leaves half of the calls before it."""
    start: pd.Timestamp = log.local.iloc[int(len(log) * (1 - HELD_OUT_SHARE))]
    if np.mean(log.local < start.normalize()) >= 0.5:
        start = start.normalize()
    return start.to_pydatetime()


def _blind_to(until: datetime, city: City, log: CallLog, fit: Calibration, progress: Progress) -> TravelModel:
    """The nearest thing to the fit in use that has seen no call from that time on."""
    if until.date() > fit.last_day or (not fit.refitted and until >= fit.held_out_from):
        return fit.model
    if fit.tested_model and until >= fit.held_out_from:
        return fit.tested_model
    return calibrate(city, log, clock_of(log), until, fit.within_seconds, progress).model
