"""What a study holds, and what must be said beside its results."""

import re
from dataclasses import dataclass
from pathlib import Path

from perds_core.domain.notes import Note
from perds_core.parts.travel_times import TravelTimes
from perds_core.store import calls, records
from perds_core.store.contents import Contents
from perds_core.support.paths import FilePath
from perds_core.support.text import count_of


@dataclass(frozen=True)
class StudyInfo:
    """What a study holds.

    Attributes:
        name: Its name.
        nodes: How many junctions and dead ends its roads have.
        edges: How many road edges, counting each direction.
        stations: How many stations and hospitals.
        units: How many units.
        incidents: How many calls.
        zones: How many zones.
        demand: How many demand points.
        scenarios: The names of its saved scenarios.
    """

    name: str
    nodes: int
    edges: int
    stations: int
    units: int
    incidents: int
    zones: int
    demand: int
    scenarios: tuple[str, ...]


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
        with self._contents.database.read() as db:
            roads = self._contents.road_report()
            return StudyInfo(
                name=self.name,
                nodes=roads.nodes if roads else 0,
                edges=roads.edges if roads else 0,
                stations=records.count(db, "stations"),
                units=records.count(db, "units"),
                incidents=calls.count(db),
                zones=records.count(db, "zones"),
                demand=records.count(db, "demand"),
                scenarios=tuple(records.scenario_names(db)),
            )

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
