"""How the service really did, against its standards."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import service_type, services_of
from perds_core.domain.settings import Settings
from perds_core.history import standards
from perds_core.history.calibration.clocks import study_target
from perds_core.history.call_log import INTERVALS, CallFilter
from perds_core.history.performance import Performance
from perds_core.history.standards import Target
from perds_core.parts.travel_times import StudyCalibrating
from perds_core.store import records
from perds_core.support.text import listing, squash


class StudyTrackRecord(StudyCalibrating):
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
        usual["attendance"] = study_target("attendance", settings)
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

    def adopt_standard(self, standard: str, *, type: str | None = None) -> Settings:
        """Set the study's targets from a standard's first-unit lines, and return the new settings.

        Parameters
        ----------
        standard
            Its name, or the start of it.
        type
            The service whose lines to take, where they differ. By default, the first that has stations.
        """
        name = self.standard_named(standard)
        with self.transaction():
            service = service_type(type) if type else next(iter(services_of(self.fleet()[0])), None)
            targets = standards.first_unit_targets(self.standards()[name], service, self.settings())
            return self.change_settings(standard=name, **targets)
