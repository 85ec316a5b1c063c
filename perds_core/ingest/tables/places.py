"""Reading a table's places: degrees, text, WKT, or projected x and y."""

import contextlib
import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.points import Point
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.address_columns import address_headers, place_by_address
from perds_core.ingest.tables.coordinates import check_area_of_use, on_the_globe, to_lonlat
from perds_core.ingest.tables.place_columns import (
    ELSEWHERE,
    PAIR_PATTERN,
    PLACE_FIELDS,
    WKT_PATTERN,
    axis_pairs,
    place_headers,
    respelt_points,
)
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.table import Table, as_arrow, parse_numbers
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Bools, Floats
from perds_core.support.parallel import in_threads
from perds_core.support.text import count_of, listing, words_of

_BATCH = 100_000
_SAME_REGION_M = 300_000
_NEEDS_A_BOOK = "To place rows by their addresses, import the roads or an address list first."


def degrees(table: Table, header: str) -> Floats:
    """Return a column of degrees, with NaN where unreadable. It also reads 37.77 N and 37°46'12"N.

    Args:
        table: The table.
        header: A column's header.
    """
    values = table.numbers(header, small=True)
    cells = table.text(header)
    unread = np.isnan(values) & (cells != "").to_numpy()
    if unread.any():
        values[unread] = cells[unread].map({text: _sexagesimal(text) for text in cells[unread].unique()})
    return values


def _sexagesimal(text: str) -> float:
    number = r"(\d+(?:[.,]\d+)?)"
    parts = re.fullmatch(
        rf"([-−NSEWO]?)\s*{number}\s*[°º]?\s*(?:{number}\s*['′’]\s*(?:{number}\s*(?:\"|″|”|'')?)?)?\s*([NSEWO]?)",
        text.upper(),
    )
    if parts is None:
        return np.nan
    value = sum(float((parts[at] or "0").replace(",", ".")) / 60 ** (at - 2) for at in (2, 3, 4))
    return -value if set(parts[1] + parts[5]) & set("-−SWO") else value


def shapes_in(table: Table, header: str) -> np.ndarray:
    """Return a column's shapes, with None where a cell is not the WKT of a shape with straight sides.

    Args:
        table: The table.
        header: A column's header.
    """
    cells = table.text(header).str.replace(r"(?i)^SRID=\d+;", "", regex=True)
    return np.asarray(
        shapely.from_wkt(cells.mask(cells.str.contains("(?i)CURVE|CIRCULAR|SURFACE"), "").to_numpy(), on_invalid="fix")
    )


def _plain_pairs(texts: Any) -> Floats:
    """The commonest spelling, `(lat, lon)`, read without a regular expression. Raises on any other."""

    def read(start: int) -> Floats:
        parts = pc.split_pattern(pc.ascii_trim(texts.slice(start, _BATCH), "()"), ",")
        whole = pc.list_value_length(parts).to_numpy() == 2
        numbers = pc.ascii_trim_whitespace(parts.flatten())
        values = pc.cast(pc.filter(numbers, pc.not_equal(numbers, "")), pa.float64()).to_numpy()
        if len(values) != 2 * whole.sum() or (np.abs(values) > 1000).any():
            raise pa.ArrowInvalid
        xy = np.full((len(parts), 2), np.nan)
        xy[whole] = values.reshape(-1, 2)[:, ::-1]
        return xy

    return np.concatenate(in_threads(read, range(0, len(texts), _BATCH)))


def points_in(table: Table, header: str) -> Floats:
    """Return a column of points as (x, y) rows, with NaN where unreadable.

    WKT is x then y, and a plain pair is latitude then longitude. A shape counts at a point inside it.

    Args:
        table: The table.
        header: A column's header.
    """
    texts = as_arrow(table.cells[header])
    with contextlib.suppress(pa.ArrowInvalid):
        return _plain_pairs(texts)
    cells = respelt_points(table.cells[header])
    texts = as_arrow(cells)
    is_wkt = pc.match_substring_regex(texts, WKT_PATTERN).to_numpy(zero_copy_only=False)
    pair = pc.extract_regex(texts, PAIR_PATTERN)
    first, second = (parse_numbers(pair.field(name).to_pandas(), small=True) for name in ("first", "second"))
    x_comes_first = is_wkt | (np.abs(first) > 1000)
    xy = np.where(x_comes_first[:, None], np.column_stack([first, second]), np.column_stack([second, first]))
    is_plain_point = cells.str.match(r"(?i)POINT\s*\(").to_numpy(np.bool_) & ~np.isnan(first)
    others = is_wkt & ~is_plain_point
    if others.any():
        inside = shapely.point_on_surface(shapely.make_valid(shapes_in(table.rows(others), header)))
        xy[others] = np.column_stack([shapely.bounds(inside)[:, 0], shapely.bounds(inside)[:, 1]])
    return xy


def _some(xy: Floats) -> Floats:
    """A few thousand of the rows that are not blank, which is enough to judge a file by."""
    known = np.flatnonzero(np.isfinite(xy[:, 0] + xy[:, 1]))
    return xy[known[:: len(known) // 5000 + 1]]


def _blank_placeholders(xy: Floats) -> Floats:
    x, y = xy.T
    xy[((x == y) & ((x == 0) | (np.abs(x) == 1))) | np.isnan(x + y)] = np.nan
    return xy


def grid_or_degrees(table: Table, x: str, y: str) -> Floats:
    """Return two columns as (x, y) rows, read as degrees if most can be, and otherwise as large numbers.

    Args:
        table: The table.
        x: The header of longitude or easting.
        y: That of latitude or northing.
    """
    small = np.stack(in_threads(partial(degrees, table), (x, y))).T
    known = _some(small)
    if len(known) and on_the_globe(known).mean() >= 0.5:
        return small
    return np.column_stack([table.numbers(x), table.numbers(y)])


def unproject(xy: Floats, crs: str | None, what: str) -> Floats:
    """Return (x, y) rows as longitude and latitude.

    Numbers that are plainly degrees stay as they are, whatever system the file's other columns are in.

    Args:
        xy: The rows.
        crs: The coordinate system, such as `EPSG:27700`, or None for degrees.
        what: The places in words, to begin a message.

    Raises:
        AmbiguousFileError: If they are not degrees, and no system is given.
    """
    convert = to_lonlat(crs)
    known = _some(xy)
    if not len(known) or (np.abs(known) <= 360).all(axis=1).mean() >= 0.5:
        return xy
    if not crs:
        raise AmbiguousFileError(
            f"{what} are not degrees (such as {known[0, 0]:.0f}, {known[0, 1]:.0f}). Give their coordinate system, "
            "as in --crs EPSG:27700; whoever published the file can tell you its code.",
            "crs",
        )
    check_area_of_use(crs, convert(known), what)
    lonlat = convert(xy)
    return np.where(np.isfinite(lonlat), lonlat, np.nan)


def read_places(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts, *, may_lack: bool = False
) -> Floats:
    """Return each row's (longitude, latitude), from its coordinates or else its address.

    Rows with no usable place are skipped in the ledger.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.
        may_lack: Whether the user may choose to keep such rows. They are then NaN.

    Raises:
        InputError: If no columns give a place.
    """
    table = ledger.table
    keeps_all = may_lack and options.get("keep_unplaced")
    headers = place_headers(columns)
    if not (headers or keeps_all or (known.addresses and address_headers(table, columns))):
        raise InputError(
            f"{table.name} has no columns for a place. Its columns are {listing(table.headers)}. Name them with "
            "--column latitude=HEADER --column longitude=HEADER"
            + (", or --column address=HEADER." if known.addresses else f". {_NEEDS_A_BOOK}")
            + " To keep calls that have no place, for the time figures, give --keep-unplaced." * may_lack
        )

    lonlat = np.full((len(table), 2), np.nan)
    is_zero = np.zeros(len(table), np.bool_)
    if headers:
        lonlat, is_zero = _by_coordinates(ledger, headers, options, known.centre)
    faults = []
    if known.addresses and np.isnan(lonlat[:, 0]).any():
        faults = place_by_address(ledger, lonlat, columns, known.addresses)
    is_blank = (table.text(next(iter(headers), None)) == "").to_numpy()
    for rows, reason in faults + _unusable(lonlat, is_zero, is_blank):
        if keeps_all:
            lonlat[rows] = np.nan
        else:
            ledger.skip(rows, reason)
    note_strays(ledger, lonlat if ledger.kept.all() else lonlat[ledger.kept], known.centre)
    return lonlat


def _by_coordinates(
    ledger: RowLedger, headers: list[str], options: ImportOptions, centre: Point | None
) -> tuple[Floats, Bools]:
    """Each row's (longitude, latitude) or NaN, and a mask of those that say 0, 0."""
    table = ledger.table
    crs = options.get("crs")
    xy = grid_or_degrees(table, *headers) if len(headers) == 2 else points_in(table, headers[0])
    is_zero = (xy[:, 0] == 0) & (xy[:, 1] == 0)
    lonlat = unproject(_blank_placeholders(xy), crs, f"In {table.name}, the places under {listing(headers)}")
    if not any(options.get("columns", {}).get(field) for field in PLACE_FIELDS):
        _fill_from_other_columns(ledger, lonlat, headers, crs)
    if is_swapped(ledger, lonlat, options, centre):
        lonlat = lonlat[:, ::-1].copy()
    return lonlat, is_zero


def _unusable(lonlat: Floats, is_zero: Bools, is_blank: Bools) -> list[tuple[Bools, str]]:
    """The rows whose place cannot be used, by reason."""
    missing = np.isnan(lonlat[:, 0])
    faults = [
        (missing & is_zero, "the place is 0, 0, so it was never geocoded"),
        (missing & is_blank, "no place"),
        (~on_the_globe(lonlat), "the place cannot be read"),
    ]
    usual = _some(lonlat)
    for axis, middle in zip(lonlat.T, np.median(usual, axis=0), strict=True) if len(usual) else ():
        faults.append(((axis == 0) & (abs(middle) > 3), "one coordinate is 0"))
    return faults


def _fill_from_other_columns(ledger: RowLedger, lonlat: Floats, used: list[str], crs: str | None) -> None:
    """Agencies often blank the exact place of a home, and leave a rounded one."""
    table = ledger.table
    others = [pair[::-1] for pair in axis_pairs(table, "latitude", "longitude")] + axis_pairs(table, "x", "y")

    offer = ""
    for x, y in others:
        blank = np.isnan(lonlat[:, 0])
        if x in used or not blank.any() or ELSEWHERE & set(words_of(x)):
            continue
        xy = _blank_placeholders(grid_or_degrees(table.rows(blank), x, y))
        count = int((~np.isnan(xy[:, 0])).sum())
        try:
            lonlat[blank] = unproject(xy, crs, "")
        except AmbiguousFileError:
            offer = f"{count_of(count, 'row')} with no place in degrees had '{x}' and '{y}'. Give --crs to use those."
            continue
        if count:
            ledger.also_read += [x, y]
            ledger.note("places-filled", f"{count_of(count, 'row')} took their place from '{x}' and '{y}'.")
    if offer:
        ledger.warn("places-need-crs", offer)


def is_swapped(ledger: RowLedger, lonlat: Floats, options: ImportOptions, centre: Point | None) -> bool:
    """Return whether latitude and longitude are the wrong way round.

    Args:
        ledger: The table being read, with its account of skipped rows.
        lonlat: (longitude, latitude) rows, in degrees.
        options: What the user has said about the file.
        centre: The middle of what the study holds, if it holds anything.

    Raises:
        AmbiguousFileError: If they may be, and nothing settles it.
    """
    known = _some(lonlat)
    if options.get("swapped") is not None or not len(known):
        return bool(options.get("swapped"))
    middle = np.median(known, axis=0)
    if abs(middle[0]) > 90:
        return False
    reason = "no latitude is beyond 90" if 90 < abs(middle[1]) <= 180 else ""
    if centre:
        as_given, turned = great_circle_m(np.array([middle, middle[::-1]]), lonlat_of([centre]))
        if as_given <= _SAME_REGION_M:
            return False
        if not reason and turned <= _SAME_REGION_M:
            reason = "only then do they fall in the study's area"
    if reason:
        ledger.guess("coordinates", "latitude, longitude", Verdict("swapped", Ground.DATA, reason))
        ledger.warn("axes-swapped", f"Latitude and longitude were the wrong way round, and were swapped: {reason}.")
    elif -90 <= middle[1] < -56 or 72 < middle[1] <= 90:
        raise AmbiguousFileError(
            f"{ledger.table.name} puts its places near the {'North' if middle[1] > 0 else 'South'} Pole (latitude "
            f"{middle[1]:.2f}, longitude {middle[0]:.2f}). If the two are swapped, give --swapped; if not, "
            "--not-swapped.",
            "swapped",
        )
    return bool(reason)


def note_strays(ledger: RowLedger, lonlat: Floats, centre: Point | None) -> None:
    """Warn about places that are far from the rest of the study.

    Args:
        ledger: The table being read, with its account of skipped rows.
        lonlat: (longitude, latitude) rows, in degrees.
        centre: The middle of what the study holds, if it holds anything.
    """
    if np.isnan(lonlat[:, 0]).all():
        return
    middle = lonlat_of([centre]) if centre else np.median(_some(lonlat), axis=0, keepdims=True)
    suspects = lonlat[np.abs(lonlat[:, 0] - middle[0, 0]) + np.abs(lonlat[:, 1] - middle[0, 1]) > 2]
    if far := int((great_circle_m(suspects, middle) > _SAME_REGION_M).sum()):
        ledger.warn(
            "places-far-away",
            f"{far:,} of the places are over {_SAME_REGION_M // 1000} km from the rest of the study. They were kept; "
            "check the file and its coordinate system.",
        )
