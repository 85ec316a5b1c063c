"""Where a study's travel times come from: a fit to its own trips, a rule of thumb, or speed limits."""

import hashlib
import json
from datetime import datetime
from sqlite3 import Connection
from typing import Any

from pydantic import ValidationError

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import HOSPITAL
from perds_core.domain.settings import explain, time_zone
from perds_core.history.calibration.calibrate import calibrate
from perds_core.history.calibration.clocks import CLOCK_WORDS, STAGES_BEFORE_TRAVEL, Clock, clock_of, target_on
from perds_core.history.calibration.result import Basis, Calibration
from perds_core.ingest.options import Progress, no_progress
from perds_core.parts.road_analyses import StudyAnalyses
from perds_core.routing.travel_model import RULES, TravelModel
from perds_core.scenario.changes import in_zone
from perds_core.store import records
from perds_core.support.text import listing

_USUAL_TRAVEL_TARGET_SECONDS = 240


class StudyCalibrating(StudyAnalyses):
    def calibrate(
        self,
        *,
        until: datetime | None = None,
        within_seconds: float | None = None,
        progress: Progress = no_progress,
        force: bool = False,
    ) -> Calibration:
        """Fit travel and stage times to the study's own calls, on whichever clock they have.

        Parameters
        ----------
        until
            Fit on the calls before this time, and test on the rest. By default the last quarter is held out for
            the test, and then fitted too.
        within_seconds
            The target at which to score the fit, on the file's own clock. By default it is 240 seconds of travel,
            plus the study's targets for any stages that the clock counts before that.
        force
            Adopt a fit even if it is no better than one constant.

        Returns
        -------
        The fit and its scores. If it was `adopted`, every later analysis uses it.
        """
        if within_seconds is not None and not within_seconds > 0:
            raise InputError("The target must be a number of seconds above zero.")
        self._database.require_editor("calibrate, since that changes the study")
        settings = self.settings()
        until = until and in_zone(until, time_zone(settings.timezone))
        city = self.city()
        clock = clock_of(log := self.call_log())
        rests_on = {"roads": self._roads_and_speeds(), "basis": self._basis(clock)}
        within = within_seconds or target_on(clock, settings, _USUAL_TRAVEL_TARGET_SECONDS)
        fit = calibrate(city, log, clock, until, within, progress)
        fit = fit.model_copy(update=rests_on | {"adopted": fit.beats_constant or force})
        if fit.adopted:
            self._store_model(fit.model, fit)
        return fit

    def calibration(self) -> Calibration | None:
        """The fit in use, with its record on held-out trips."""

        def load(db: Connection) -> Calibration | None:
            stored = records.read_documents(db, "travel").get("calibration")
            return Calibration.model_validate(stored) if stored else None

        return self._fresh("calibration", ("travel",), load)

    def use_rule(self, rule: str | None, **changes: Any) -> TravelModel:
        """Replace any fit with the rule of thumb `iso` or `per-service`, or with None, by plain speed limits.

        `changes` may set the rule's `startup_seconds`, `seconds_per_km` and `service_factors`.
        """
        if rule is not None and rule not in RULES:
            raise InputError(f"'{rule}' is not a rule of thumb. Use one of {listing(RULES)}.")
        try:
            model = TravelModel.model_validate(RULES[rule].model_dump() | changes) if rule else TravelModel()
        except ValidationError as error:
            raise InputError(f"In the rule, {explain(error)}.") from None
        self._store_model(model, None)
        return model

    def _store_model(self, model: TravelModel, calibration: Calibration | None) -> None:
        with self._database.write("travel") as db:
            records.write_document(db, "travel", "model", model.model_dump(mode="json"))
            records.write_document(db, "travel", "calibration", calibration and calibration.model_dump(mode="json"))

    def _roads_and_speeds(self) -> str:
        with self._database.read() as db:
            report = records.read_road_report(db) or {}
        facts = [
            report.get("edges"),
            report.get("length_km"),
            self.settings().class_speeds_kmh,
            float(self.settings().off_road_kmh),
        ]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]

    def is_schematic(self) -> bool:
        with self._loading, self._database.read() as db:
            roads = self._roads(db)
        return roads is not None and roads.network.is_schematic

    def _basis(self, clock: Clock) -> Basis:
        stations = self._fresh("stations", ("fleet",), records.read_stations)
        dispatch = self.settings().dispatch
        return Basis(
            roads=self._fresh("road digest", ("roads",), records.road_digest),
            stations=tuple((each.id, *each.point) for each in stations if each.type != HOSPITAL),
            stage_settings=tuple(getattr(dispatch, f"{stage}_seconds") for stage in STAGES_BEFORE_TRAVEL[clock]),
        )

    def outdated_by(self) -> list[str]:
        """Return what has changed since the calibration, in words. Internal: it may change between releases."""
        if (fit := self.calibration()) is None:
            return []
        then = fit.basis
        now = self._basis(fit.clock)
        changed = {
            "roads or speeds": fit.roads != self._roads_and_speeds() or then.roads not in (None, now.roads),
            "stations": then.stations is not None and _sites(then) != _sites(now),
            "assumed stage times": then.stage_settings not in (None, now.stage_settings),
        }
        return [what for what, has_changed in changed.items() if has_changed]

    def _travel_caveat(self) -> str:
        fit = self.calibration()
        if fit is None and self.travel_model().source == "speeds" and self.is_schematic():
            return "This is a schematic network: its times are those in its file, and the map is a diagram."
        if fit is None:
            return (
                "Travel times are uncalibrated: they come from "
                f"{self.travel_model().name or 'speed limits and road classes'}."
            )
        trips = f"{fit.trips_used:,} {'generated ' if fit.on_generated_calls else ''}trips"
        lines = [
            f"Travel times are calibrated on {trips}, with a mean error of {fit.error_seconds:.0f} s on held-out ones."
        ]
        if stages := STAGES_BEFORE_TRAVEL[fit.clock]:
            lines.append(
                f"Those ran from {CLOCK_WORDS[fit.clock]}, so an assumed {fit.assumed_seconds:.0f} s of "
                f"{' and '.join(stages)} is taken out."
            )
        if not fit.beats_constant:
            lines.append("That is no better than one constant.")
        if changed := self.outdated_by():
            lines.append(
                f"That score is out of date: the {' and the '.join(changed)} have changed, so calibrate again."
            )
        return " ".join(lines)


def _sites(basis: Basis) -> set[tuple[str, float, float]]:
    return {(key, round(latitude, 6), round(longitude, 6)) for key, latitude, longitude in basis.stations or ()}
