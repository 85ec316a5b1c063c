"""Reading zones and demand points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from perds_core.domain.errors import InputError
from perds_core.ingest import identity
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.coordinates import on_the_globe
from perds_core.ingest.tables.places import is_swapped, note_strays, read_places, shapes_in, unproject
from perds_core.ingest.tables.report import REPEATED, RowLedger
from perds_core.support.text import count_of, listing, squash

_GIS_BOOKKEEPING = ("fid", "objectid", "globalid", "shapearea", "shapelength", "shapeleng", "shapelen")


def _numbered(ids: "pd.Series[str]") -> "pd.Series[str]":
    """The second row with an id becomes `id (2)`."""
    turn = ids.groupby(ids).cumcount()
    return ids.mask(turn > 0, ids + " (" + (turn + 1).astype("str") + ")")


def outlines_on_the_globe(ledger: RowLedger, shapes: Any, options: ImportOptions, known: KnownFacts) -> Any:
    """Return a table's shapes in longitude and latitude. Rows whose shapes cannot be put there are skipped.

    Args:
        ledger: The table, and which of its rows are in use.
        shapes: Each row's, as the file has it.
        options: What the user has said about the file.
        known: What the study already knows.
    """
    what = f"In {ledger.table.name}, the outlines"
    shapes = shapely.transform(shapes, lambda xy: unproject(xy, options.get("crs"), what))
    if is_swapped(ledger, shapely.bounds(shapes)[:, :2], options, known.centre):
        shapes = shapely.transform(shapes, lambda xy: xy[:, ::-1])
    corners = shapely.bounds(shapes)
    ledger.skip(~(on_the_globe(corners[:, :2]) & on_the_globe(corners[:, 2:])), "the outline cannot be read")
    return shapes


def read_zones(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> pd.DataFrame:
    """Return a zone for each row that the ledger keeps: `id`, `name`, `population`, `geometry` and `attributes`.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.

    Raises:
        InputError: If the table has no outlines.
    """
    table = ledger.table
    if "point" not in columns:
        raise InputError(
            f"{table.name} has no outlines. Zones need polygons: GeoJSON, a GeoPackage, a zipped shapefile or a WKT "
            "column. Points with a population can be imported as demand."
        )

    shapes = shapes_in(table, columns["point"])
    ledger.skip(shapely.get_dimensions(shapes) != 2, "not a polygon")
    shapes = outlines_on_the_globe(ledger, shapes, options, known)
    corners = shapely.bounds(shapes)

    population = table.numbers(columns.get("population"))
    has_population = table.text(columns.get("population")) != ""
    ledger.skip(has_population & ~(population >= 0), "the population is not a number of zero or more")
    ledger.skip(table.cells.duplicated(), REPEATED)
    ledger.require_some("zones")
    note_strays(ledger, corners[ledger.kept, :2], known.centre)
    if blank := int(np.isnan(population[ledger.kept]).sum()):
        text = f"{count_of(blank, 'zone')} had no population. Name its column with --column population=HEADER."
        ledger.warn("population-missing", text)

    ids, names = (table.identifiers(columns.get(field)).reset_index(drop=True) for field in ("id", "name"))
    made = identity.content_ids(table, list(corners.T * 1e6), table.headers)
    numbers = ids.where(ids != "", pd.Series(np.arange(1, len(table) + 1)).astype("str"))
    zones = pd.DataFrame(
        {
            "id": ids.where(ids != "", names.where(names != "", made)),
            "name": names.where(names != "", "Zone " + numbers),
            "population": population,
            "geometry": shapes,
            "attributes": _attributes(ledger, columns),
        }
    )[ledger.kept]
    outlines = np.array([_cut_at_the_antimeridian(shape) for shape in zones["geometry"]], object)
    whole = shapely.make_valid(outlines, method="structure", keep_collapsed=False)
    return zones.assign(id=_numbered(zones["id"]), geometry=whole)


def _attributes(ledger: RowLedger, columns: Mapping[str, str]) -> list[dict[str, float | str]]:
    """Each row's other columns, as numbers where nearly all of a column's are."""
    table = ledger.table
    by_header: dict[str, list[Any]] = {}
    for header in table.headers:
        text = table.text(header)
        if header in columns.values() or squash(header) in _GIS_BOOKKEEPING or (text == "").all():
            continue
        numbers = table.numbers(header)
        if np.isnan(numbers).all():
            numbers = pd.to_numeric(
                text.str.replace(r"[%$£€\s]|,(?=\d{3}\b)", "", regex=True), errors="coerce"
            ).to_numpy(np.float64)
        unread = int((~np.isfinite(numbers) & (text != "")).sum())
        is_numeric = unread <= 0.2 * (text != "").sum()
        if is_numeric and unread:
            ledger.note("attribute-not-a-number", f"'{header}' is not a number in {count_of(unread, 'zone')}.")
        by_header[header] = np.where(np.isfinite(numbers), numbers, None).tolist() if is_numeric else text.tolist()  # type: ignore[call-overload]
    if by_header:
        ledger.also_read += by_header
        ledger.note("zone-attributes", f"Kept for showing response by group: {listing(by_header)}.")
    return [
        {header: values[row] for header, values in by_header.items() if values[row] not in (None, "")}
        for row in range(len(table))
    ]


def covered_by(old: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    """Return the ids of old zones that mostly lie under new ones, whose people would otherwise count twice.

    Args:
        old: The study's zones.
        new: Those being imported.
    """
    old = old[~old["id"].isin(new["id"])]
    outlines = old["geometry"].to_numpy()
    incoming = new["geometry"].to_numpy()
    row, other = shapely.STRtree(incoming).query(outlines, predicate="intersects")
    shared = np.bincount(row, shapely.area(shapely.intersection(outlines[row], incoming[other])), len(old))
    return list(old["id"][shared > 0.5 * shapely.area(outlines)])


def read_demand(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> pd.DataFrame:
    """Return a point for each row that the ledger keeps: `id`, `latitude`, `longitude` and `weight`.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.
    """
    table = ledger.table
    lonlat = read_places(ledger, columns, options, known)
    weight = table.numbers(columns["weight"]) if "weight" in columns else np.ones(len(table))
    if "weight" not in columns:
        text = "No column of weights was found, so each point counts once. Name one with --column weight=HEADER."
        ledger.warn("weights-missing", text)
    ledger.skip(~(weight >= 0), "the weight is not a number of zero or more")
    ledger.require_some("demand points")
    # Two flats can share a point, so identical rows in one file all count. A point's weight is not part of its
    # id, so that a file of new weights updates the old ones.
    all_but_the_id = [header for header in table.headers if header != columns.get("id")]
    ids = identity.content_ids(table, list(lonlat.T * 1e6), all_but_the_id)
    points = pd.DataFrame({"id": ids, "latitude": lonlat[:, 1], "longitude": lonlat[:, 0], "weight": weight})
    points = points[ledger.kept]
    return points.assign(id=_numbered(points["id"]))


def _cut_at_the_antimeridian(shape: Any) -> Any:
    """A zone from 179.9 to -179.9 is narrow, and does not go round the world."""
    west, _, east, _ = shape.bounds
    if east - west <= 180:
        return shape
    unwrapped = shapely.make_valid(shapely.transform(shape, lambda xy: xy + (xy[:, :1] < 0) * [360, 0]))
    beyond = shapely.transform(unwrapped & shapely.box(180, -90, 360, 90), lambda xy: xy - [360, 0])
    return (unwrapped & shapely.box(0, -90, 180, 90)) | beyond
