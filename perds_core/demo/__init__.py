"""The demo city: La Serena–Coquimbo, Chile. `data/README.md` says how its files are made, and credits them."""

from collections import Counter
from pathlib import Path

import pandas as pd
import shapely

from perds_core.city.city import City
from perds_core.demo.calls import RESPONSE_PLAN, generate_history
from perds_core.domain.settings import Settings
from perds_core.ingest.roads.result import OSM_CREDIT, RoadImport
from perds_core.network.map_layers import BASE_MAP, MapLayer
from perds_core.scenario.value import Scenario
from perds_core.store import imports, records
from perds_core.store.calls import add_calls
from perds_core.store.database import Database
from perds_core.store.map_layers import decode_features, write_layer
from perds_core.store.revisions import Part
from perds_core.store.road_format import decode_roads

FOLDER = Path(__file__).parent
_SETTINGS = Settings(
    name="La Serena–Coquimbo (demo)", credit="Links and zones from AequilibraE", timezone="America/Santiago"
)


def write_city(database: Database) -> None:
    """Write the demo's settings, roads, zones, response plan and scenarios.

    Args:
        database: The study file.
    """
    network = decode_roads((FOLDER / "roads.parquet").read_bytes(), OSM_CREDIT)
    zones = pd.read_parquet(FOLDER / "zones.parquet")
    zones["geometry"] = shapely.from_wkb(zones["geometry_wkb"].to_numpy())
    with database.write(Part.SETTINGS, Part.ROADS, Part.ZONES, Part.SCENARIOS, Part.PLAN, Part.MAP_LAYERS) as db:
        features = decode_features((FOLDER / "base_map.parquet").read_bytes())
        write_layer(db, MapLayer(BASE_MAP, features, "Coast from GSHHG"))
        records.write_document(db, "dispatch", "plan", [line.model_dump() for line in RESPONSE_PLAN])
        records.write_settings(db, _SETTINGS)
        records.write_roads(db, network, RoadImport("the demo", network, Counter()).report().to_stored())
        records.write_zones(db, zones)
        for path in sorted(FOLDER.glob("*.toml")):
            records.write_scenario(db, Scenario.from_toml(path.read_text("utf-8"), source=path.name))


def write_calls(database: Database, city: City, seed: int) -> None:
    """Write the demo's calls. They are logged as an import, so that a user can take them out again.

    Args:
        database: The study file.
        city: The study in memory.
        seed: The seed of the generated calls.
    """
    history = generate_history(city, seed)
    with database.write(Part.CALLS) as db:
        import_id = imports.log_import(db, "incidents", f"generated calls, seed {seed}", len(history), {})
        add_calls(db, history, import_id)
