"""Where a study's travel times come from: a fit to its own trips, a rule of thumb, or speed limits."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from pydantic import ValidationError

from perds_core.domain.clock import in_zone
from perds_core.domain.errors import InputError
from perds_core.domain.notes import FOR_STORAGE, Note
from perds_core.domain.progress import Progress, no_progress
from perds_core.domain.settings import check_target, explain
from perds_core.history.calibration.calibrate import calibrate
from perds_core.history.calibration.clocks import Clock, clock_of, target_on
from perds_core.history.calibration.result import Calibration, CalibrationBasis
from perds_core.history.calibration.staleness import basis_of, calibration_caveat, changes_since, speeds_digest
from perds_core.parts.keywords import given
from perds_core.routing.travel_model import RULES, TravelModel
from perds_core.store import imports, records
from perds_core.store.contents import SIMULATION_PARTS, Contents
from perds_core.store.revisions import Part
from perds_core.support.cache import BoundedCache
from perds_core.support.text import listing
from perds_core.validation.held_out import validate_on_held_out_days
from perds_core.validation.validate import Validation

_USUAL_TRAVEL_TARGET_SECONDS = 240


class TravelTimes:
    """Fits, checks and keeps a study's travel-time model.

    Args:
        contents: The study's contents.
        same_as: Another visitor's part of the same study, whose checks it shares.
    """

    def __init__(self, contents: Contents, same_as: "TravelTimes | None" = None) -> None:
        self._contents = contents
        self._validations: BoundedCache[Validation] = same_as._validations if same_as else BoundedCache(2)

    def travel_model(self, db: object = None) -> TravelModel:
        """Return the travel-time model in use: speed limits, a rule of thumb or a fit.

        Args:
            db: Not used. Earlier releases took it.
        """
        return self._contents.travel_model()

    def calibrate(
        self,
        *,
        until: datetime | None = None,
        within_seconds: float | None = None,
        progress: Progress = no_progress,
        force: bool = False,
    ) -> Calibration:
        """Fit travel and stage times to the study's own calls, on whichever clock they have.

        Args:
            until: Fit on the calls before this time, and test on the rest. By default the last quarter is held out for
                the test, and then fitted too.
            within_seconds: The target at which to score the fit, on the file's own clock. By default it is 240 seconds
                of travel, plus the study's targets for any stages that the clock counts before that.
            progress: Called with the share done, from 0 to 1, and a short message.
            force: Adopt a fit even if it is no better than one constant.

        Returns:
            The fit and its scores. If it was `adopted`, every later analysis uses it.

        Raises:
            MissingDataError: If the study lacks roads, or enough timed trips.
        """
        contents = self._contents
        if within_seconds is not None:
            check_target(within_seconds)
        contents.database.require_editor("calibrate, since that changes the study")
        city = contents.city()
        log = contents.call_log().on_the_map()
        clock = clock_of(log)
        rests_on = {"roads": self._speeds_digest(), "basis": self._basis(clock)}
        within = within_seconds or target_on(clock, city.settings, _USUAL_TRAVEL_TARGET_SECONDS)
        fit = calibrate(city, log, clock, until and in_zone(until, contents.zone()), within, progress)
        fit = fit.model_copy(update=rests_on | {"adopted": fit.beats_constant or force})
        if fit.adopted:
            self.use_model(fit.model, fit)
        return fit

    def use_rule(
        self,
        /,
        rule: str | None,
        *,
        startup_seconds: float | None = None,
        seconds_per_km: float | None = None,
        service_factors: Mapping[str, float] | None = None,
        **other_fields: object,
    ) -> TravelModel:
        """Replace any fit with a rule of thumb, or with plain speed limits. Return the new model.

        Args:
            rule: `iso` or `per-service`; or None for speed limits.
            startup_seconds: Added to every run, in place of the rule's own.
            seconds_per_km: The pace on every road, in place of the rule's own.
            service_factors: How many times as long each service takes, in place of the rule's own.
            **other_fields: Any other field of `TravelModel`.

        Raises:
            InputError: If there is no such rule, or a value is not allowed.
        """
        if rule is not None and rule not in RULES:
            raise InputError(f"'{rule}' is not a rule of thumb. Use one of {listing(RULES)}.")
        changes = given(startup_seconds=startup_seconds, seconds_per_km=seconds_per_km, service_factors=service_factors)
        try:
            model = TravelModel.model_validate(RULES[rule].model_dump() | changes | other_fields if rule else {})
        except ValidationError as error:
            raise InputError(f"In the rule, {explain(error)}.") from None
        self.use_model(model)
        return model

    def use_model(self, model: TravelModel, fit: Calibration | None = None) -> None:
        """Store the model that every later analysis uses.

        Args:
            model: The model.
            fit: The calibration that it came from, if any.
        """
        stored_fit = fit.model_dump(mode="json", context=FOR_STORAGE) if fit else None
        with self._contents.database.write(Part.TRAVEL) as db:
            records.write_document(db, "travel", "model", model.model_dump(mode="json"))
            records.write_document(db, "travel", "calibration", stored_fit)

    def validate(
        self, *, until: datetime | None = None, within_seconds: float | None = None, progress: Progress = no_progress
    ) -> Validation:
        """Compare the model in use with the calls of days that it has not seen. It changes nothing.

        Args:
            until: Check the calls from this time on. By default, those that the calibration held out, or else the last
                quarter. A calibration that has seen them is fitted again without them, for the check alone.
            within_seconds: The target, on the file's own clock. By default, the study's.
            progress: Called with the share done, from 0 to 1, and a short message.

        Raises:
            MissingDataError: If the study lacks roads, stations, or enough timed calls on those days.
        """
        contents = self._contents
        if within_seconds is not None:
            check_target(within_seconds)

        def check() -> Validation:
            inputs = contents.city(), contents.call_log().on_the_map(), contents.rules(), contents.calibration()
            found = validate_on_held_out_days(*inputs, until, within_seconds, progress)
            if changed := self.outdated_by():
                text = f"The calibration is out of date: the {' and the '.join(changed)} have changed since."
                return replace(found, notes=(Note.warning("calibration-outdated", text), *found.notes))
            return found

        return self._validations.get((contents.revision(*SIMULATION_PARTS), until, within_seconds), check)

    def outdated_by(self) -> list[str]:
        """Return what has changed since the calibration, in words; nothing if there is none."""
        fit = self._contents.calibration()
        return changes_since(fit, self._speeds_digest(), self._basis(fit.clock)) if fit else []

    def caveat(self) -> Note:
        """Return what must be said beside any travel time: where it comes from, and how good it is."""
        if fit := self._contents.calibration():
            return calibration_caveat(fit, self.outdated_by())
        model = self._contents.travel_model()
        roads = self._contents.roads() if model.source == "speeds" else None
        if roads and roads.network.is_schematic:
            text = "This is a schematic network: its times are those in its file, and the map is a diagram."
            return Note.info("schematic", text)
        source = model.name or "speed limits and road classes"
        return Note.warning("uncalibrated", f"Travel times are uncalibrated: they come from {source}.")

    def _speeds_digest(self) -> str:
        report = self._contents.road_report()
        edges = report.edges if report else None
        length_km = report.length_km if report else None
        return speeds_digest(edges, length_km, self._contents.settings())

    def _basis(self, clock: Clock) -> CalibrationBasis:
        contents = self._contents
        with contents.database.read() as db:
            import_ids = [past.id for past in imports.read_imports(db) if past.kind in ("incidents", "units")]
        return basis_of(contents.road_digest(), contents.stations(), contents.settings(), clock, import_ids)
