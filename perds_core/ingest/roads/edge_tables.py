"""A road network from a table of nodes and a table of edges. GraphML and GeoPackage come this way too."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import shapely

from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.ingest.roads.edge_rules import classify_rows, is_from_osmnx, listed_values
from perds_core.ingest.roads.result import OSM_CREDIT, RoadImport, no_roads
from perds_core.ingest.tables.coordinates import LATITUDE, LONGITUDE, on_the_globe, to_lonlat
from perds_core.ingest.tables.places import shapes_in
from perds_core.ingest.tables.table import Table
from perds_core.network.geometry import Lines, great_circle_m
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats, Ints
from perds_core.support.text import listing

_NODE_IDS = ("osmid", "node_id", "id", "node", "osm_id", "index", "Column 1")
# OSMnx's undirected tables keep the true direction in `from` and `to`, so those come before `u` and `v`.
END_COLUMNS = [
    *(("osmid_u", "osmid_v"), ("from", "to"), ("u", "v"), ("source", "target"), ("a_node", "b_node")),
    *(("from_node_id", "to_node_id"), ("from_node", "to_node"), ("from_id", "to_id"), ("start", "end")),
    *(("start_node", "end_node"), ("origin", "destination")),
]
_LENGTH_COLUMNS = {
    **dict.fromkeys(["length_m", "length", "metres", "meters", "distance_m", "distance"], 1.0),
    **dict.fromkeys(["length_km", "distance_km", "km"], 1000.0),
    **dict.fromkeys(["length_mi", "length_miles", "miles"], 1609.344),
    **dict.fromkeys(["length_ft", "feet"], 0.3048),
}
_MOST_LOST = 0.05
EDGE_VOCABULARY = [*(name for pair in END_COLUMNS for name in pair), *_LENGTH_COLUMNS]
NODE_VOCABULARY = [*_NODE_IDS, *LATITUDE, *LONGITUDE]


def roads_from_tables(edges: Table, nodes: Table, crs: str | None) -> RoadImport:
    """Make a road network from its tables.

    Args:
        edges: The table of edges.
        nodes: The table of nodes.
        crs: The coordinate system, such as `EPSG:27700`, or None for degrees.

    Raises:
        InputError: If they do not fit together, or hold no usable road.
    """
    for table in (edges, nodes):
        table.require_whole()
        if not len(table):
            raise InputError(f"{table.name} has no rows. Export it again.")

    notes = [*edges.notes, *nodes.notes]
    node_lonlat = _node_positions(nodes, crs)
    ends = _join(edges, nodes)
    ends[np.isnan(node_lonlat[ends, 0])] = -1
    joined = np.asarray((ends >= 0).all(axis=1))
    if joined.mean() < 1 - _MOST_LOST:
        raise InputError(
            f"{(~joined).sum():,} of the {len(edges):,} rows of {edges.name} (the first is row "
            f"{edges.cells.index[int(joined.argmin())]}) name a node that has no position in {nodes.name}. "
            "Check that both files are whole and belong together."
        )

    lines = _shapes(edges, np.nan_to_num(node_lonlat[ends]), crs)
    length_m = _lengths(edges, lines, notes)
    rows = classify_rows(edges, length_m, notes).assign(start=ends[:, 0], end=ends[:, 1], length_m=length_m)
    names = edges.text(edges.find("name", "street", "street_name", "road_name"))
    names = names.where(names != "", edges.text(edges.find("ref")))
    rows["name"] = names.map({cell: "; ".join(sorted(listed_values(cell))) for cell in names.unique()}).to_numpy()
    rows.loc[~joined, "refused"] = "its nodes are not in the file"

    dropped = Counter(rows["refused"][rows["refused"] != ""])
    usable = np.flatnonzero(rows["refused"] == "")
    if not len(usable):
        raise no_roads(edges.name, dropped)
    segments = _merge_opposites(
        rows.iloc[usable], lines.take(usable), marks_one_way=bool(edges.find("oneway")), osmnx=is_from_osmnx(edges)
    )

    credit = OSM_CREDIT if is_from_osmnx(edges) or nodes.find("osmid") else ""
    network = RoadNetwork.build(segments, lines.take(segments.index.to_numpy()), credit)
    if not edges.find("oneway") and not network.allowed.all(axis=1).any():
        text = (
            "Each row was read as one direction, and no row has an opposite. "
            "If the rows are two-way roads, add a column 'oneway' that says no."
        )
        notes.append(Note.warning("all-one-way", text))
    return RoadImport(edges.name, network, dropped, notes=notes)


def _node_positions(nodes: Table, crs: str | None) -> Floats:
    x = nodes.find(*LONGITUDE)
    y = nodes.find(*LATITUDE)
    if crs and nodes.find("x") and nodes.find("y"):
        x = nodes.find("x")
        y = nodes.find("y")
    if x and y:
        xy = np.column_stack([nodes.numbers(axis, small=not crs) for axis in (x, y)])
    elif header := nodes.find("geometry", "wkt"):
        points = shapely.centroid(shapes_in(nodes, header))
        xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
    else:
        raise InputError(f"{nodes.name} has no x and y, or latitude and longitude. It has {listing(nodes.headers)}.")
    lonlat = to_lonlat(crs)(xy)
    astray = ~on_the_globe(lonlat) & ~np.isnan(xy).any(axis=1)
    if astray.any():
        row = int(astray.argmax())
        raise InputError(
            f"{nodes.name}, row {nodes.cells.index[row]}: x {xy[row, 0]:g}, y {xy[row, 1]:g} is not a longitude "
            "and latitude. If the nodes are projected, give their coordinate system (--crs EPSG:…)."
        )
    lonlat[np.isnan(xy).any(axis=1)] = np.nan
    return lonlat


def _join(edges: Table, nodes: Table) -> Ints:
    """Each edge's two rows in `nodes` (-1 if absent), through whichever id columns match best."""
    pairs = [(a, b) for u, v in END_COLUMNS if (a := edges.find(u)) and (b := edges.find(v))]
    keys = [header for name in _NODE_IDS if (header := nodes.find(name))]
    if not pairs:
        raise InputError(
            f"{edges.name} has no columns for the two ends of an edge, such as u and v, or from and to. "
            f"It has {listing(edges.headers)}. Check that the edge and node files are not swapped."
        )
    if not keys:
        raise InputError(f"{nodes.name} has no id column, such as osmid or id. It has {listing(nodes.headers)}.")
    best = None
    for key in keys:
        ids = nodes.identifiers(key)
        first = np.flatnonzero(~ids.duplicated())
        lookup = pd.Index(ids.iloc[first])
        rows = np.append(first, -1)
        for pair in pairs:
            ends = np.column_stack([rows[lookup.get_indexer(pd.Index(edges.identifiers(end)))] for end in pair])
            if best is None or (ends >= 0).sum() > (best[0] >= 0).sum():
                best = ends, key
    assert best is not None
    _refuse_ambiguous_ids(nodes, best[1])
    return best[0]


def _refuse_ambiguous_ids(nodes: Table, key: str) -> None:
    position = [header for header in (nodes.find(*LONGITUDE), nodes.find(*LATITUDE)) if header]
    ids = nodes.cells[[key, *position]].drop_duplicates()[key]
    if ids.duplicated().any():
        row = ids.index[ids.duplicated()][0]
        raise InputError(
            f"{nodes.name}, row {row}: {key} '{ids[row]}' is already used at another place. "
            "A spreadsheet may have rounded long ids; export the file again."
        )


def _shapes(edges: Table, end_lonlat: Floats, crs: str | None) -> Lines:
    """Each row's line, running from its first node to its second; straight where the table gives none."""
    shapes = shapely.linestrings(end_lonlat)
    if header := edges.find("geometry", "wkt", "geom"):
        given = shapes_in(edges, header)
        several = shapely.get_type_id(given) == shapely.GeometryType.MULTILINESTRING
        given[several] = shapely.line_merge(given[several])
        drawn = (shapely.get_type_id(given) == shapely.GeometryType.LINESTRING) & ~shapely.is_empty(given)
        shapes[drawn] = shapely.transform(given[drawn], to_lonlat(crs))
    lines = Lines.from_shapely(shapes)
    if not on_the_globe(lines.coords).all():
        raise InputError(f"The lines in {edges.name} are not in the same coordinate system as its nodes.")
    backwards = great_circle_m(lines.lasts, end_lonlat[:, 0]) < great_circle_m(lines.firsts, end_lonlat[:, 0])
    lines = lines.take(np.arange(len(lines)), backwards)
    lines.coords[lines.offsets[:-1]] = end_lonlat[:, 0]
    lines.coords[lines.offsets[1:] - 1] = end_lonlat[:, 1]
    return lines


def _lengths(edges: Table, lines: Lines, notes: list[Note]) -> Floats:
    name = next((name for name in _LENGTH_COLUMNS if edges.find(name)), None)
    if name is None:
        return lines.length_m
    header = edges.find(name)
    given = edges.numbers(header) * _LENGTH_COLUMNS[name]
    usable = (given > 0) | ((given == 0) & (lines.length_m < 1))
    if not usable.all():
        text = f"{(~usable).sum():,} rows have no usable {header}, so their lines were measured."
        notes.append(Note.info("lengths-measured", text))
    comparable = usable & (lines.length_m > 0)
    ratio = np.median(given[comparable] / lines.length_m[comparable]) if comparable.any() else 1.0
    advice = f"In {edges.name}, '{header}' is {ratio:.2g} times the distance on the map."
    cure = "If it is not in metres, rename it length_km, length_mi or length_ft."
    if not 0.01 < ratio < 100:
        raise InputError(f"{advice} {cure}")
    if not 0.8 < ratio < 2:
        notes.append(Note.warning("length-unit-doubtful", f"{advice} {cure}"))
    return np.where(usable, given, lines.length_m)


def _merge_opposites(rows: pd.DataFrame, lines: Lines, *, marks_one_way: bool, osmnx: bool) -> pd.DataFrame:
    """Two rows that are the same road driven each way become one segment, which keeps the first row's index."""
    middles = lines.point_at(np.arange(len(rows)), np.full(len(rows), 0.5)).tolist()
    lengths = rows["length_m"].tolist()
    opposite = np.full(len(rows), -1)
    waiting: dict[tuple[int, int], list[int]] = defaultdict(list)
    for row, (start, end) in enumerate(zip(rows["start"].tolist(), rows["end"].tolist(), strict=True)):
        for other in waiting.get((end, start), ()):
            apart = max(abs(a - b) for a, b in zip(middles[row], middles[other], strict=True))
            if apart < 1e-5 and abs(lengths[row] - lengths[other]) <= 0.5 + 0.01 * lengths[row]:
                opposite[row] = other
                opposite[other] = row
                waiting[end, start].remove(other)
                break
        else:
            waiting[start, end].append(row)

    paired = opposite >= 0
    one_way = rows["one_way"].to_numpy()
    # OSMnx lists each two-way road either twice or once. Where it is twice, a missing row was removed on purpose.
    listed_once = marks_one_way and not (osmnx and 2 * paired[~one_way].sum() >= (~one_way).sum())
    forward = rows["forward"].to_numpy()
    backward = rows["backward"].to_numpy() & (one_way | listed_once)

    metres = rows["length_m"].to_numpy() + 1e-9
    stretch = metres / metres[opposite]  # keeps the second row's time over the first row's length
    merged = rows.assign(
        forward=forward | (paired & backward[opposite]),
        backward=backward | (paired & forward[opposite]),
        backward_kmh=np.where(paired, rows["forward_kmh"].to_numpy()[opposite] * stretch, rows["backward_kmh"]),
    )
    return merged[(~paired | (opposite > np.arange(len(rows)))) & (merged["forward"] | merged["backward"])]
