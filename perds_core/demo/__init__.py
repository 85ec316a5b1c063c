"""The demo city: La Serena–Coquimbo, Chile. `data/README.md` says how its files are made, and credits them."""

from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path

import pandas as pd
import shapely

from perds_core.ingest.fleet import read_stations, read_units
from perds_core.ingest.roads.result import OSM_CREDIT, RoadImport
from perds_core.scenario.value import Scenario
from perds_core.settings import Settings
from perds_core.store import records
from perds_core.store.database import Database
from perds_core.store.road_format import decode_roads

FOLDER = Path(__file__).parent
_SETTINGS = Settings(
    name="La Serena–Coquimbo (demo)", credit="Links and zones from AequilibraE", timezone="America/Santiago"
)


def write_demo(database: Database) -> None:
    network = decode_roads((FOLDER / "roads.parquet").read_bytes(), OSM_CREDIT)
    zones = pd.read_parquet(FOLDER / "zones.parquet")
    zones["geometry"] = shapely.from_wkb(zones["geometry_wkb"].to_numpy())
    stations = [replace(station, invented=True) for station in read_stations(FOLDER / "stations.csv")[0]]
    units, _ = read_units(FOLDER / "units.csv", stations)
    with database.write("settings", "roads", "zones", "fleet", "scenarios") as db:
        records.write_settings(db, _SETTINGS)
        records.write_roads(db, network, asdict(RoadImport("the demo", network, Counter()).report()))
        records.write_zones(db, zones)
        records.write_stations(db, stations)
        records.write_units(db, units)
        for path in sorted(FOLDER.glob("*.toml")):
            records.write_scenario(db, Scenario.from_toml(path.read_text("utf-8"), source=path.name))
