"""Opening and creating studies."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from perds_core.errors import StudyError
from perds_core.settings import Settings
from perds_core.store import records
from perds_core.store.database import Database
from perds_core.study.analyses import StudyAnalyses
from perds_core.study.base import FilePath
from perds_core.study.fleet import StudyFleet
from perds_core.study.roads import StudyRoads


@dataclass(frozen=True)
class StudyInfo:
    name: str
    nodes: int
    edges: int
    stations: int
    units: int
    incidents: int
    zones: int
    scenarios: tuple[str, ...]


class Study(StudyRoads, StudyFleet, StudyAnalyses):
    """One `.perds` file. It holds no open handle, may be shared between threads, and sees others' writes."""

    @classmethod
    def open(cls, path: FilePath) -> "Study":
        """Open a study. One in an older format is copied to a `.bak` file beside it, then upgraded."""
        return cls(Database.open(Path(path)))

    @classmethod
    def create(cls, path: FilePath) -> "Study":
        """Make an empty study. The file must not exist."""
        with cls._drafted(Path(path)):
            pass
        return cls.open(path)

    @classmethod
    def create_demo(cls, path: FilePath) -> "Study":
        """Make a study of La Serena–Coquimbo, with invented stations and units. The file must not exist."""
        from perds_core.demo import write_demo

        with cls._drafted(Path(path)) as draft:
            write_demo(draft._database)
        return cls.open(path)

    @classmethod
    @contextmanager
    def open_or_create(cls, path: FilePath) -> Iterator["Study"]:
        """For a first import: a new study appears at `path` only if the block succeeds."""
        if Path(path).exists():
            yield cls.open(path)
        else:
            with cls._drafted(Path(path)) as draft:
                yield draft

    @classmethod
    @contextmanager
    def _drafted(cls, path: Path) -> Iterator["Study"]:
        """Build a study under a hidden name, so that `path` never holds half of one."""
        _require_free(path)
        draft = cls(Database.create(path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part"), path))
        try:
            with draft._database.write("settings") as db:
                records.write_settings(db, Settings())
            yield draft
            _require_free(path)
            draft.path.rename(path)
        finally:
            draft.path.unlink(missing_ok=True)
        draft._database = Database(path)

    def info(self) -> StudyInfo:
        name, roads = self.name, self.road_report()
        with self._database.read() as db:
            counts = {table: records.count(db, table) for table in ("stations", "units", "incidents", "zones")}
            scenarios = tuple(records.scenario_names(db))
        nodes, edges = (roads.nodes, roads.edges) if roads else (0, 0)
        return StudyInfo(name, nodes, edges, **counts, scenarios=scenarios)

    def caveats(self) -> list[str]:
        """What must be said beside any travel time from this study."""
        invented = any(station.invented for station in self.stations())
        return [
            *(["Stations, hospitals and units are invented."] if invented else []),
            "Travel times are uncalibrated: they come from speed limits and road classes.",
        ]


def _require_free(path: Path) -> None:
    if path.exists():
        raise StudyError(f"{path} already exists. Choose another name, or delete it first.")
