"""Makes the demo's roads and zones from the Coquimbo model that ships inside AequilibraE.

    pip download --no-deps aequilibrae==1.7.2
    python data/build_demo.py aequilibrae-1.7.2-*.whl

It also takes `coquimbo.zip` itself. Stations, units and scenarios are plain files in `perds_core/demo`.
"""

import io
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyogrio
import shapely

from perds_core.demo import FOLDER
from perds_core.network.geometry import Lines
from perds_core.network.roads import RoadNetwork
from perds_core.store.road_format import encode_roads

# Naming the columns leaves out osm_id, whose values overflow GDAL's 32-bit integers.
LINK_COLUMNS = ["a_node", "b_node", "direction", "link_type", "name", "speed_ab", "speed_ba"]
# The model does not mark bridges, on which nobody lives. This is the bed of the river.
ELQUI = shapely.LineString([(-71.257, -29.8952), (-71.232, -29.8952)])


def read_model(source: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    archive = zipfile.ZipFile(source)
    if source.suffix == ".whl":
        archive = zipfile.ZipFile(io.BytesIO(archive.read("aequilibrae/reference_files/coquimbo.zip")))
    with TemporaryDirectory() as folder:
        database = archive.extract("project_database.sqlite", folder)
        links = pyogrio.read_dataframe(database, layer="links", columns=LINK_COLUMNS)
        zones = pyogrio.read_dataframe(database, layer="zones", columns=["zone_id", "population"])
    return links[links["link_type"] != "centroid_connector"].reset_index(drop=True), zones


def network_of(links: pd.DataFrame) -> RoadNetwork:
    segments = pd.DataFrame(
        {
            "start": links["a_node"],
            "end": links["b_node"],
            "forward": links["direction"] >= 0,
            "backward": links["direction"] <= 0,
            "forward_kmh": links["speed_ab"],
            "backward_kmh": links["speed_ba"],
            "road_class": links["link_type"],
            "name": links["name"].fillna(""),
            "bridge": links["name"].fillna("").str.startswith("Puente ")
            | shapely.intersects(links["geometry"].to_numpy(), ELQUI),
            "tunnel": False,
        }
    )
    return RoadNetwork.build(segments, Lines.from_shapely(links["geometry"].to_numpy()))


def named_zones(zones: pd.DataFrame, network: RoadNetwork) -> pd.DataFrame:
    """The model's zones have only numbers, so each also takes the name of its longest street."""
    outlines = shapely.set_precision(zones["geometry"].to_numpy(), 1e-5)
    middles = shapely.points(network.lines.point_at(np.arange(len(network)), np.full(len(network), 0.5)))
    names = []
    for number, outline in zip(zones["zone_id"], outlines, strict=True):
        streets = network.segments[shapely.contains(outline, middles) & network.has_frontage]
        lengths = streets[streets["name"] != ""].groupby("name", observed=True)["length_m"].sum()
        names.append(f"Zone {number}" + (f" · {lengths.idxmax()}" if len(lengths) else ""))
    return pd.DataFrame(
        {
            "id": zones["zone_id"].astype("str"),
            "name": names,
            "population": zones["population"].round(),
            "geometry_wkb": shapely.to_wkb(outlines),
        }
    )


def main(source: Path) -> None:
    links, zones = read_model(source)
    network = network_of(links)
    (FOLDER / "roads.parquet").write_bytes(encode_roads(network))
    named_zones(zones, network).to_parquet(FOLDER / "zones.parquet", compression="zstd", index=False)
    print(f"{len(network):,} links, {network.node_count:,} nodes, {network.edge_count:,} edges, {len(zones)} zones")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
