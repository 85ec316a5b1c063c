"""Checking a study's model against its own history."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.settings import time_zone
from perds_core.history.calibration.calibrate import HELD_OUT_SHARE, calibrate
from perds_core.history.calibration.clocks import clock_of, study_target
from perds_core.history.calibration.result import Calibration
from perds_core.history.calibration.stage_times import fit_stage_times
from perds_core.ingest.options import Progress, no_progress
from perds_core.parts.simulations import StudyDispatching
from perds_core.routing.travel_model import TravelModel
from perds_core.scenario.changes import in_zone
from perds_core.validation.validate import Validation, validate

_INPUTS = ("roads", "fleet", "settings", "travel", "plan", "calls")


class StudyValidating(StudyDispatching):
    def validate(
        self, *, until: datetime | None = None, within_seconds: float | None = None, progress: Progress = no_progress
    ) -> Validation:
        """Compare the model in use with the calls of days that it has not seen. It changes nothing.

        Parameters
        ----------
        until
            Check the calls from this time on. By default, those that the calibration held out, or else the last
            quarter. A calibration that has seen them is fitted again without them, for the check alone.
        within_seconds
            The target, on the file's own clock. By default, the study's.

        Raises
        ------
        MissingDataError
            If the study lacks roads, stations, or enough timed calls on those days.
        """
        if within_seconds is not None and not within_seconds > 0:
            raise InputError("The target must be a number of seconds above zero.")
        if until is None and within_seconds is None:
            # The page and every report ask for this one.
            key = (self.revision(*_INPUTS),)
            if self._loaded.get("validation", (None,))[0] != key:
                self._loaded["validation"] = key, self._validate(None, None, progress)
            usual: Validation = self._loaded["validation"][1]
            return usual
        return self._validate(until, within_seconds, progress)

    def _validate(self, until: datetime | None, within_seconds: float | None, progress: Progress) -> Validation:
        city = self.city()
        log = self.call_log()
        fit = self.calibration()
        rules = self.rules()
        clock = clock_of(log)
        if until is None:
            until = fit.held_out_from if fit else self._start_of_the_last_quarter()
        until = in_zone(until, time_zone(city.settings.timezone))
        if not (log.history.received >= until.timestamp()).any():
            raise MissingDataError(f"No call is from {until:%d %b %Y} on. The last is on {log.local.max():%d %b %Y}.")
        if fit:
            city = replace(city, model=self._blind_to(until, fit, progress))
            earlier = fit_stage_times(log, log.history.received < until.timestamp())
            rules = replace(rules, model=city.model, fitted=earlier)
        progress(0.8, "Checking the held-out days")
        within = within_seconds or study_target(clock, city.settings)
        found = validate(city, log, rules, clock, until.timestamp(), within)
        if changed := self.outdated_by():
            note = f"The calibration is out of date: the {' and the '.join(changed)} have changed since."
            found = replace(found, notes=(note, *found.notes))
        return found

    def _start_of_the_last_quarter(self) -> datetime:
        local = self.call_log().local
        start = local.iloc[int(len(local) * (1 - HELD_OUT_SHARE))]
        from_its_day = start.normalize()
        moment: datetime = (from_its_day if np.mean(local < from_its_day) >= 0.5 else start).to_pydatetime()
        return moment

    def _blind_to(self, until: datetime, fit: Calibration, progress: Progress) -> TravelModel:
        """The nearest thing to the fit in use that has seen no call from that time on."""
        if until.date() > fit.last_day or (not fit.refitted and until >= fit.held_out_from):
            return fit.model
        if fit.tested_model and until >= fit.held_out_from:
            return fit.tested_model
        log = self.call_log()
        return calibrate(self.city(), log, clock_of(log), until, fit.within_seconds, progress).model
