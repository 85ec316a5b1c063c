"""How the service really did, against its standards."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from perds_core.coverage.road_distance import metres_from_stations
from perds_core.domain.errors import InputError
from perds_core.domain.fleet import services_of
from perds_core.domain.services import service_type
from perds_core.domain.settings import Settings
from perds_core.history import standards
from perds_core.history.accreditation import accreditation_table
from perds_core.history.assessing import Assessor
from perds_core.history.call_filter import CallFilter
from perds_core.history.diagnosis import Diagnosis, diagnose
from perds_core.history.performance import Performance, measure_performance
from perds_core.history.preset_standards import PRESETS
from perds_core.history.standards import Target
from perds_core.parts.settings import SettingsEditor
from perds_core.store import records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part


class PastPerformance:
    """Measures a study's past calls, and keeps its standards.

    Args:
        contents: The study's contents.
        settings: Changes the study's settings.
    """

    def __init__(self, contents: Contents, settings: SettingsEditor) -> None:
        self._contents = contents
        self._settings = settings

    def performance(
        self, calls: CallFilter | None = None, *, targets: Mapping[str, float] | None = None
    ) -> Performance:
        """Return the response times and workload of past calls.

        Args:
            calls: Which calls. By default, all.
            targets: The seconds to allow for some of `processing`, `turnout`, `travel`, `attendance` and `total`. By
                default, the study's.

        Raises:
            MissingDataError: If the study has no calls.
        """
        contents = self._contents
        return measure_performance(contents.call_log(), contents.settings(), calls or CallFilter(), targets or {})

    def diagnose(self, calls: CallFilter | None = None, *, within_seconds: float | None = None) -> Diagnosis:
        """Give each late call one main cause, and say what each cure would win back.

        Args:
            calls: Which calls. By default, all.
            within_seconds: The target from call to arrival. By default, the study's.

        Raises:
            MissingDataError: If none of the calls has a time of arrival.
        """
        contents = self._contents
        with contents.database.read():
            city = contents.city() if contents.road_report() else None
            return diagnose(self.performance(calls), city, contents.rules().plan, within_seconds)

    def standards(self) -> dict[str, list[Target]]:
        """Return the lines of each standard, by name: the presets, with this study's own edits and additions."""
        with self._contents.database.read() as db:
            own = records.read_documents(db, "standards")
        return PRESETS | {name: standards.make_targets(lines) for name, lines in own.items()}

    def standard_named(self, name: str) -> str:
        """Return a standard's full name.

        Args:
            name: Its name, the start of it (`nfpa`), or its initials (`lfb`).

        Raises:
            InputError: If that fits none, or more than one.
        """
        return standards.find_standard(name, self.standards())

    def save_standard(self, name: str, lines: Sequence[Mapping[str, Any] | Target]) -> None:
        """Save a standard of your own, or an edit to a preset.

        Args:
            name: Its name.
            lines: Each a `Target`, or a dict of its fields. With none, your own is deleted, and a preset goes back to
                how it came.

        Raises:
            InputError: If a line is not valid.
        """
        if not name.strip():
            raise InputError("Give the standard a name.")
        stored = [target.model_dump(mode="json") for target in standards.make_targets(lines)]
        with self._contents.database.write(Part.STANDARDS) as db:
            records.write_document(db, "standards", name.strip(), stored or None)

    def assess(self, standard: str, calls: CallFilter | None = None) -> pd.DataFrame:
        """Hold past calls to a standard.

        Args:
            standard: Its name, or the start of that.
            calls: Which calls. By default, all.

        Returns:
            A row for each of its lines: the `calls` that it applies to, the `count` that were timed, their `seconds`
            (or `metres`) by its statistic, their `share_within`, and whether it is `met`. `interval` is the 95%
            interval of the share, or of a mean, and `settled` is False while the target lies inside it. A line that
            cannot be assessed has None for `met`, and says what is `missing`; another may have a `remark`. Lines that
            must hold in each month, zone or priority have further rows at the end, one for each `group`.

        Raises:
            MissingDataError: If the study has no calls.
        """
        return self.assessor().assess(calls or CallFilter(), self.standards()[self.standard_named(standard)])

    def accreditation(self, standard: str, calls: CallFilter | None = None) -> pd.DataFrame:
        """Return the figures for a Standards of Cover's accreditation tables, over the last five calendar years.

        A call's risk class is the response plan's `risk` for it, or else its priority. It is urban where its zone has
        1,000 people or more to a square mile.

        Args:
            standard: The standard that gives the targets, and says which units count.
            calls: Which calls to count. By default, all.

        Returns:
            A row for each figure: `programme` (the service), `risk`, `measure` (an interval), `arrival` (`first` or
            `force`), `area` (`urban`, `rural`, `no zone`, or blank for all), `period` (a year, or `all`),
            `p90_seconds`, `count`, and `target_seconds`, which is NaN where the standard has no one 90th percentile
            for all the row's calls.
        """
        lines = self.standards()[self.standard_named(standard)]
        return accreditation_table(self.assessor(), calls or CallFilter(), lines, self.performance().intervals)

    def calls_under_no_line(self, standard: str, calls: CallFilter | None = None) -> pd.DataFrame:
        """Count the calls to which none of a standard's lines applies.

        Args:
            standard: Its name, or the start of that.
            calls: Which calls. By default, all.

        Returns:
            The `calls` of each `type` and `priority`, and whether that `is_of_its_priorities`.

        Raises:
            MissingDataError: If the study has no calls.
        """
        return self.assessor().under_no_line(calls or CallFilter(), self.standards()[self.standard_named(standard)])

    def assessor(self) -> Assessor:
        """Return what holds the study's calls to any lines."""
        contents = self._contents
        with contents.database.read():
            road_metres = partial(metres_from_stations, contents.city()) if contents.road_report() else None
            return Assessor(contents.call_log(), contents.rules().plan, road_metres)

    def adopt_standard(self, standard: str, *, type: str | None = None) -> Settings:
        """Set the study's targets from a standard's first-unit lines, and return the new settings.

        Args:
            standard: Its name, or the start of it.
            type: The service whose lines to take, where they differ. By default, the first that has stations.

        Raises:
            InputError: If the standard gives no target for the first unit.
        """
        contents = self._contents
        name = self.standard_named(standard)
        with contents.database.write():
            service = service_type(type) if type else next(iter(services_of(contents.stations())), None)
            targets = standards.first_unit_targets(self.standards()[name], service, contents.settings())
            return self._settings.apply({"standard": name, **targets})
