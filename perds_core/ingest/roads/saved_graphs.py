"""Graphs saved by OSMnx: GraphML of any version, and GeoPackage."""

from pathlib import Path
from xml.etree.ElementTree import ParseError

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.ingest.files import geopackage_source
from perds_core.ingest.roads.edge_tables import roads_from_tables
from perds_core.ingest.roads.result import RoadImport
from perds_core.ingest.tables.table import table_of


def read_graphml(name: str, contents: Path, crs: str | None) -> RoadImport:
    """Read a GraphML file.

    Args:
        name: What to call the file in messages.
        contents: An unpacked copy of the file.
        crs: The coordinate system, if the file does not say.

    Raises:
        InputError: If it is damaged, or has no edges.
    """
    # NetworkX leaves every value as text. OSMnx's own loader converts them, and fails on its older files.
    import networkx as nx

    try:
        with contents.open("rb") as file:
            graph = nx.read_graphml(file, force_multigraph=True)
    except (ParseError, nx.NetworkXError, ValueError, KeyError) as error:
        raise InputError(f"{name} is cut short or damaged ({error}). Save it again.") from None
    nodes = pd.DataFrame([{**data, "node_id": node} for node, data in graph.nodes(data=True)], dtype=object)
    edges = pd.DataFrame([{**data, "u": u, "v": v} for u, v, data in graph.edges(data=True)], dtype=object)
    if edges.empty:
        raise InputError(f"{name} has no edges. Save a street network, as osmnx.save_graphml does.")
    if not graph.is_directed() and "oneway" not in edges:
        edges["oneway"] = "no"
    return roads_from_tables(table_of(name, edges), table_of(name, nodes), crs or graph.graph.get("crs"))


def read_geopackage(name: str, contents: Path, crs: str | None) -> RoadImport | None:
    """Read a GeoPackage with layers called `nodes` and `edges`. Return None for any other.

    Args:
        name: What to call the file in messages.
        contents: An unpacked copy of the file.
        crs: The coordinate system, if the file does not say.

    Raises:
        InputError: If it is damaged.
    """
    import warnings

    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    source = geopackage_source(contents)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL objects to a missing .gpkg ending
            layers = {layer.lower(): layer for layer, _ in pyogrio.list_layers(source)}
            if not {"nodes", "edges"} <= layers.keys():
                return None
            edges, nodes = (pyogrio.read_dataframe(source, layer=layers[key]) for key in ("edges", "nodes"))
    except (DataLayerError, DataSourceError):
        raise InputError(f"{name} is not a GeoPackage, or is cut short or damaged. Save it again.") from None
    # The geometry is in the layer's system, which columns x and y need not be after reprojection.
    if not (hasattr(nodes, "crs") and hasattr(edges, "crs")):
        raise InputError(f"In {name}, the nodes or the edges have no geometry. Save it again with OSMnx.")
    nodes = nodes.assign(x=nodes.bounds["minx"], y=nodes.bounds["miny"])
    edge_table, node_table = (table_of(name, layer.to_wkt(rounding_precision=-1)) for layer in (edges, nodes))
    return roads_from_tables(edge_table, node_table, crs or (edges.crs.to_wkt() if edges.crs else None))
