"""A road network from a city's own street lines."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.ingest.roads.centreline_classes import PAPER_STREET
from perds_core.ingest.roads.centreline_columns import find_centreline_columns, geometry_header
from perds_core.ingest.roads.centreline_rules import read_classes, read_directions, read_speeds
from perds_core.ingest.roads.junctions import build_network, ids_fit
from perds_core.ingest.roads.options import RoadOptions
from perds_core.ingest.roads.result import RoadImport, check_edges, no_roads
from perds_core.ingest.tables.coordinates import on_the_globe
from perds_core.ingest.tables.places import shapes_in, unproject
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.street_columns import street_names_in
from perds_core.ingest.tables.table import Table
from perds_core.network.addresses.entries import entry_table, house_numbers
from perds_core.network.geometry import Lines
from perds_core.support.arrays import Bools, Ints
from perds_core.support.text import count_of

_NOT_SO = ("", "0", "n", "no", "f", "false")
_STRUCTURES = {"bridge": "bridge|overpass|viaduct|flyover|elevated", "tunnel": "tunnel|underpass"}


def read_centrelines(table: Table, options: RoadOptions) -> RoadImport:
    """Make a road network from a table with a line in each row.

    Args:
        table: The table.
        options: What the user has said about the file.

    Raises:
        InputError: If it has no usable road.
        AmbiguousFileError: If it is projected, and does not say how.
    """
    check_edges(len(table), table.name)
    ledger = RowLedger(table)
    columns = find_centreline_columns(ledger, options.columns)
    lines, row = _lines(ledger, options.crs)
    longest = pd.Series(lines.length_m).groupby(row).idxmax().reindex(range(len(table)), fill_value=0).to_numpy()
    main_lines = lines.take(longest)

    names = street_names_in(table, columns.get("name")).to_numpy()
    addresses = _address_ranges(ledger, columns, names, main_lines)
    ledger.skip(table.cells.duplicated(), "repeats an earlier row")
    classes = read_classes(ledger, columns, np.bincount(row, lines.length_m, len(table)).astype(np.float64))
    ledger.skip(_is_so(table, columns.get("paper")), PAPER_STREET)
    ledger.skip(
        ~_is_so(table, columns.get("built")) & (table.text(columns.get("built")) != "").to_numpy(), PAPER_STREET
    )
    allowed = read_directions(ledger, columns.get("oneway"), main_lines, options.one_way_codes)
    kmh = read_speeds(ledger, columns.get("speed"), options.speed_unit, lines.coords[0])
    dropped = Counter(ledger.report().rows_skipped)
    if not ledger.kept.any():
        raise no_roads(table.name, dropped)

    roads = pd.DataFrame({"name": names, "road_class": classes, "forward": allowed[:, 0], "backward": allowed[:, 1]})
    roads = roads.assign(forward_kmh=kmh, backward_kmh=kmh, **_levels(table, columns))
    kept = np.flatnonzero(ledger.kept[row])
    lines, row = lines.take(kept), row[kept]
    node_ids = _node_ids(ledger, columns, lines, row)
    parts = roads.iloc[row].assign(start_id=node_ids[:, 0], end_id=node_ids[:, 1])
    network, joined = build_network(parts, lines, options.tolerance_m)
    if joined:
        text = f"Joined to a road within {options.tolerance_m:g} m: {count_of(joined, 'loose end')}."
        ledger.note("ends-joined", text)
    return RoadImport(
        table.name,
        network,
        dropped,
        notes=ledger.notes,
        addresses=addresses,
        columns=columns,
        guesses=tuple(ledger.guesses),
    )


def _lines(ledger: RowLedger, crs: str | None) -> tuple[Lines, Ints]:
    """Every line, in degrees, and its row. A row may have several."""
    table = ledger.table
    header = geometry_header(table)
    assert header is not None
    shapes = shapes_in(table, header)
    several = shapely.get_type_id(shapes) == shapely.GeometryType.MULTILINESTRING
    shapes[several] = shapely.line_merge(shapes[several], directed=True)
    parts, row = shapely.get_parts(shapes, return_index=True)
    is_a_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & (shapely.length(parts) > 0)
    row = row[is_a_line]
    ledger.skip(~np.isin(np.arange(len(table)), row), "no line")
    if not ledger.kept.any():
        raise no_roads(table.name, Counter(ledger.report().rows_skipped))
    lines = Lines.from_shapely(shapely.remove_repeated_points(parts[is_a_line]))
    lonlat = unproject(lines.coords, crs, f"In {table.name}, the lines")
    if not on_the_globe(lonlat).all():
        raise InputError(f"Some lines in {table.name} are not on the globe. Check its coordinate system (--crs).")
    return Lines(lonlat, lines.offsets), row


def _is_so(table: Table, header: str | None) -> Bools:
    return ~table.identifiers(header).str.lower().isin(_NOT_SO).to_numpy(np.bool_)


def _levels(table: Table, columns: Mapping[str, str]) -> dict[str, np.ndarray]:
    def is_so(field: str) -> Bools:
        structures = table.text(columns.get("structure")).str.contains(_STRUCTURES[field], case=False)
        return _is_so(table, columns.get(field)) | structures.to_numpy(np.bool_)

    def level_in(field: str) -> np.ndarray:
        cells = table.identifiers(columns.get(field))
        return (cells.replace("", "0") if field in columns else cells).to_numpy(object)

    levels = {field: level_in(field) for field in ("level", "start_level", "end_level")}
    # Files number the ground differently, and most roads are on it.
    known = ["start_level", "end_level"] if "start_level" in columns else ["level"]
    heights = np.column_stack([table.numbers(columns.get(field)) for field in known])
    ground = pd.Series(np.nan_to_num(heights).ravel()).mode()[0]
    bridge = is_so("bridge") | (heights > ground).all(axis=1)
    return levels | {"bridge": bridge, "elevated": bridge, "tunnel": is_so("tunnel") | (heights < ground).all(axis=1)}


def _node_ids(ledger: RowLedger, columns: Mapping[str, str], lines: Lines, row: Ints) -> np.ndarray:
    """The id at each end of each line; blank where there is none, and for a row that is in pieces."""
    headers = [columns.get("from_node"), columns.get("to_node")]
    ids = np.column_stack([ledger.table.identifiers(header).to_numpy(object)[row] for header in headers])
    ids[np.bincount(row)[row] > 1] = ""
    ids[pd.Series(ids.ravel()).isin(["0", "-1"]).to_numpy().reshape(-1, 2)] = ""
    if (ids != "").any() and ids_fit(lines, ids):
        verdict = Verdict("where node ids agree", Ground.DATA, "ends with the same id are in the same place")
    else:
        verdict = Verdict("where lines touch", Ground.DEFAULT, "the file has no node ids that fit its lines")
        ids[:] = ""
    ledger.guess("junctions", " and ".join(filter(None, headers)) or "the lines", verdict)
    return ids


def _address_ranges(ledger: RowLedger, columns: Mapping[str, str], names: np.ndarray, lines: Lines) -> pd.DataFrame:
    """Each side's house numbers. A street that is not driven keeps them."""
    table = ledger.table
    sides = []
    for side in ("left", "right"):
        first, last = (
            house_numbers(table.identifiers(columns.get(f"{side}_{end}")))["low"].to_numpy() for end in ("from", "to")
        )
        row = np.flatnonzero(
            ledger.kept & (names != "") & (np.minimum(first, last) >= 0) & (np.maximum(first, last) > 0)
        )
        first, last = first[row], last[row]
        ranges = {
            "street": names[row],
            "low": np.minimum(first, last),
            "high": np.maximum(first, last),
            "step": np.where(first % 2 == last % 2, 2, 1),
            "town": table.text(columns.get(f"{side}_town")).to_numpy()[row],
            "line": shapely.to_wkb(lines.take(row, first > last).to_shapely()) if len(row) else [],
        }
        sides.append(pd.DataFrame(ranges))
    return entry_table(*sides)
