"""What a study holds, and what must be said beside its results."""

import re
from pathlib import Path

import pandas as pd

from perds_core.domain.incidents import moments
from perds_core.domain.notes import Note
from perds_core.parts.travel_times import TravelTimes
from perds_core.store import calls, change_log, retention
from perds_core.store.contents import Contents
from perds_core.store.summary import StudyInfo, summarise
from perds_core.support.paths import FilePath
from perds_core.support.text import count_of


class Overview:
    """Describes a study as a whole.

    Args:
        contents: The study's contents.
        travel_times: Its travel-time model.
    """

    def __init__(self, contents: Contents, travel_times: TravelTimes) -> None:
        self._contents = contents
        self._travel_times = travel_times

    @property
    def name(self) -> str:
        """The name in the study's settings, or else its file's."""
        return self._contents.settings().name or self._contents.database.path.stem

    def info(self) -> StudyInfo:
        """Return how much of each thing the study holds."""
        return summarise(self._contents.database)

    def change_log(self, most: int = 1000) -> pd.DataFrame:
        """Return who changed what and when, the latest first. It holds no caller's details, and is only for editors.

        Args:
            most: How many entries.

        Returns:
            A row for each: its `time` on the study's clock, `who`, the `parts` of the study that changed, and its
            `subject`, if it has one. Ten minutes of one person's work on calls or the desk are one entry, which has
            its `writes` and their `last_time`.
        """
        database = self._contents.database
        database.require_editor("read the log of changes")
        with database.read() as db:
            log = pd.DataFrame(
                change_log.read(db, most), columns=["time", "last_time", "who", "parts", "subject", "writes"]
            )
        zone = self._contents.zone()
        return log.assign(
            **{name: moments(log[name].to_numpy(float)).tz_convert(zone) for name in ("time", "last_time")}
        )

    def erase_expired_callers(self) -> int:
        """Erase the callers' details that are older than `retention_days`, and return how many calls had any.

        Opening a study does this, as do imports, and the server each hour.
        """
        return retention.erase_expired(self._contents.database)

    def caveats(self, *, travel: bool = True, history: bool = False) -> list[Note]:
        """Return what must be said beside a result, such as that its data is made up.

        Args:
            travel: Whether the result rests on the study's travel times.
            history: Whether it rests on its past calls.
        """
        notes = []
        with self._contents.database.read() as db:
            if history and calls.has_calls(db, generated=True):
                notes.append(Note.warning("calls-generated", "The calls are generated, not real."))
        if history:
            notes += self._calls_not_counted()
        if any(station.invented for station in self._contents.stations()):
            notes.append(Note.warning("fleet-invented", "Stations, hospitals and units are invented."))
        if travel:
            notes.append(self._travel_times.caveat())
            report = self._contents.road_report()
            if report and report.rules is None and re.search(r"\.(osm|pbf)\b|^[^.]*$", report.source):
                text = (
                    "The roads are from an earlier release. Importing them again would add barriers, limits and turns."
                )
                notes.append(Note.info("roads-before-the-rules", text))
        return notes

    def _calls_not_counted(self) -> list[Note]:
        notes = list(filter(None, [self._contents.exclusion_note()]))
        is_placed = self._contents.counted_calls().is_placed
        if unplaced := int((~is_placed).sum()):
            share = f"{unplaced:,} of {count_of(len(is_placed), 'call')}"
            notes.append(Note.warning("not-on-the-map", f"Not on the map, and counted only in past times: {share}."))
        return notes

    def copy_to(self, path: FilePath) -> None:
        """Write a whole copy of the study, even while it is in use.

        Args:
            path: The new file.

        Raises:
            StudyError: If it cannot be written.
        """
        self._contents.database.copy_to(Path(path))
