"""How the service really did, and fitting the model to that."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import datetime
from sqlite3 import Connection
from typing import Any

import pandas as pd
from pydantic import ValidationError

from perds_core.errors import InputError, MissingDataError
from perds_core.ingest.options import Progress, no_progress
from perds_core.planning import standards
from perds_core.planning.calibration.calibrate import Calibration, calibrate
from perds_core.planning.call_log import INTERVALS, CallFilter, CallLog
from perds_core.planning.performance import Performance
from perds_core.planning.standards import Target
from perds_core.routing.travel_model import RULES, TravelModel
from perds_core.scenario.changes import in_zone
from perds_core.settings import explain, time_zone
from perds_core.store import records
from perds_core.study.analyses import StudyAnalyses
from perds_core.text import listing, squash


class StudyTrackRecord(StudyAnalyses):
    def call_log(self) -> CallLog:
        """Internal: it may change between releases."""

        def load(db: Connection) -> CallLog:
            fleet = records.read_stations(db), records.read_units(db)
            return CallLog(self.history(db), records.read_settings(db).timezone, *fleet, records.read_zones(db))

        log = self._fresh("call log", ("calls", "settings", "fleet", "zones"), load)
        if not len(log):
            raise MissingDataError(
                "The study has no calls. Import some, on the Import page or with `perds import incidents`."
            )
        return log

    def performance(
        self, calls: CallFilter | None = None, *, targets: Mapping[str, float] | None = None
    ) -> Performance:
        """Response times and workload. `targets` replaces the seconds allowed for some of the intervals."""
        log, settings = self.call_log(), self.settings()
        usual = {
            "processing": settings.processing_target_seconds,
            "turnout": settings.turnout_target_seconds,
            "travel": settings.target_seconds,
        }
        usual["total"] = settings.call_to_arrival_seconds
        for interval, seconds in (targets or {}).items():
            if interval not in INTERVALS or not seconds > 0:
                raise InputError(f"A target must be above zero, and for one of {listing(INTERVALS)}.")
        calls = calls or CallFilter()
        return Performance(log, log.matching(calls), usual | dict(targets or {}), log.days_of(calls))

    def standards(self) -> dict[str, list[Target]]:
        """The presets, with this study's own edits and additions."""
        with self._database.read() as db:
            own = records.read_documents(db, "standards")
        return standards.PRESETS | {name: standards.make_targets(lines) for name, lines in own.items()}

    def standard_named(self, name: str) -> str:
        """The standard meant by a name or its start, such as `nfpa`."""
        names = list(self.standards())
        found = [each for each in names if squash(each) == squash(name)] or [
            each for each in names if squash(each).startswith(squash(name))
        ]
        found = found or [each for each in names if squash(name) == "".join(word[0] for word in each.lower().split())]
        if name not in names and len(found) != 1:
            raise InputError(f"There is no one standard called '{name}'. The study has {listing(names)}.")
        return name if name in names else found[0]

    def save_standard(self, name: str, lines: Sequence[Mapping[str, Any] | Target]) -> None:
        """With no lines, a standard of your own is deleted and a preset goes back to how it came."""
        if not name.strip():
            raise InputError("Give the standard a name.")
        stored = [target.model_dump(mode="json") for target in standards.make_targets(lines)]
        with self._database.write("standards") as db:
            records.write_document(db, "standards", name.strip(), stored or None)

    def assess(self, standard: str, calls: CallFilter | None = None) -> pd.DataFrame:
        """A row for each line of a standard, with its `seconds`, `share_within`, `count` and whether it is `met`."""
        log, targets = self.call_log(), self.standards()[self.standard_named(standard)]
        return standards.assess(log, log.matching(calls or CallFilter()), targets)

    def calibrate(
        self, *, until: datetime | None = None, within_seconds: float = 240, progress: Progress = no_progress
    ) -> Calibration:
        """Fit travel and stage times to the calls before `until`. Every later analysis uses the fit."""
        if not within_seconds > 0:
            raise InputError("The target must be a number of seconds above zero.")
        until = until and in_zone(until, time_zone(self.settings().timezone))
        result = calibrate(self.city(), self.call_log(), until, within_seconds, self._roads_and_speeds(), progress)
        self._store_model(result.model, result)
        return result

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
        stale = (
            "" if fit.roads == self._roads_and_speeds() else " The roads or speeds have changed since: calibrate again."
        )
        return (
            f"Travel times are calibrated on {trips}, with a mean error of {fit.error_seconds:.0f} s on held-out "
            f"ones.{stale}"
        )
