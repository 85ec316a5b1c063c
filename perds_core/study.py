"""Opening and creating studies."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from perds_core import demo
from perds_core.desk.feed import StudyFeed
from perds_core.domain.errors import StudyError
from perds_core.domain.settings import Settings
from perds_core.parts.comparisons import StudyExperiments
from perds_core.parts.contents import FilePath
from perds_core.parts.fleet import StudyFleet
from perds_core.parts.report_items import StudyReportItems
from perds_core.parts.resilience import StudyResilience
from perds_core.parts.table_imports import StudyImports
from perds_core.store import calls, records
from perds_core.store.database import Database
from perds_core.validation.held_out import StudyValidating


@dataclass(frozen=True)
class StudyInfo:
    name: str
    nodes: int
    edges: int
    stations: int
    units: int
    incidents: int
    zones: int
    demand: int
    scenarios: tuple[str, ...]


class Study(StudyFleet, StudyImports, StudyFeed, StudyExperiments, StudyResilience, StudyValidating, StudyReportItems):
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
    def create_demo(cls, path: FilePath, *, seed: int = 1) -> "Study":
        """Make a study of La Serena–Coquimbo, with invented stations and a year of calls generated from `seed`."""
        with cls._drafted(Path(path)) as draft:
            demo.write_city(draft._database)
            for kind in ("stations", "units"):
                draft.import_table(kind, demo.FOLDER / f"{kind}.csv")
            demo.write_calls(draft._database, draft.city(), seed)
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
            counts = {table: records.count(db, table) for table in ("stations", "units", "zones", "demand")}
            counts["incidents"] = calls.count(db)
            scenarios = tuple(records.scenario_names(db))
        nodes, edges = (roads.nodes, roads.edges) if roads else (0, 0)
        return StudyInfo(name, nodes, edges, **counts, scenarios=scenarios)

    def caveats(self, *, travel: bool = True, history: bool = False) -> list[str]:
        """What must be said beside a result that rests on the study's travel times, its past calls, or both."""
        with self._database.read() as db:
            generated = history and calls.has_calls(db, generated=True)
        invented = any(station.invented for station in self.stations())
        return [
            *(["The calls are generated, not real."] if generated else []),
            *(["Stations, hospitals and units are invented."] if invented else []),
            *([self._travel_caveat()] if travel else []),
        ]


def _require_free(path: Path) -> None:
    if path.exists():
        raise StudyError(f"{path} already exists. Choose another name, or delete it first.")
