"""How much a study holds, read without loading it or the libraries that it needs."""

import json
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

from perds_core.store.database import Database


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


def study_info(path: Path) -> StudyInfo:
    """Return `Study.info` for a study that is not open. Internal.

    Args:
        path: The study's file.

    Raises:
        StudyError: If it is missing, is not a study, or is from a newer release.
    """
    return summarise(Database.open(path))


def summarise(database: Database) -> StudyInfo:
    """Return how much of each thing a study holds.

    Args:
        database: The study file.
    """
    with database.read() as db:
        name = db.execute("SELECT json FROM settings WHERE key = 'name'").fetchone()
        report = db.execute("SELECT report_json FROM roads").fetchone()
        roads = json.loads(report[0]) if report else {"nodes": 0, "edges": 0}
        tables = ("stations", "units", "zones", "demand")
        return StudyInfo(
            name=(name and json.loads(name[0])) or database.path.stem,
            nodes=roads["nodes"],
            edges=roads["edges"],
            incidents=_count_calls(db),
            scenarios=tuple(each for (each,) in db.execute("SELECT name FROM scenarios ORDER BY name COLLATE NOCASE")),
            **{table: db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in tables},
        )


def _count_calls(db: Connection) -> int:
    query = "SELECT total(incidents), count(DISTINCT ifnull(import_id, 0)) FROM call_blocks"
    total, sources = db.execute(query).fetchone()
    if sources <= 1:
        return int(total)
    import pyarrow as pa  # only where imports may overlap
    import pyarrow.parquet as pq

    blocks = db.execute("SELECT incidents_parquet FROM call_blocks")
    ids = [pq.ParquetFile(pa.BufferReader(block)).read(["id"]) for (block,) in blocks]
    return len(pa.concat_tables(ids, promote_options="permissive")["id"].unique())
