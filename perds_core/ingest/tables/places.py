"""Finding and reading a table's places: degrees, text, WKT, or projected x and y."""

import contextlib
import re
from collections.abc import Mapping
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.domain.fleet import Point
from perds_core.ingest.options import ImportOptions
from perds_core.ingest.tables.coordinates import check_area_of_use, on_the_globe, to_lonlat
from perds_core.ingest.tables.report import Ledger
from perds_core.ingest.tables.table import GEOMETRY, Table, as_arrow, may_hold, parse_numbers
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.arrays import Floats
from perds_core.support.parallel import in_threads
from perds_core.support.text import count_of, listing, words_of

PLACE_FIELDS = ("latitude", "longitude", "point", "x", "y")
_AXES = {
    **dict.fromkeys(["latitude", "lat", "latitud", "latt"], "latitude"),
    **dict.fromkeys(["longitude", "lon", "lng", "long", "longitud"], "longitude"),
    **dict.fromkeys(
        ["x", "easting", "eastings", "east", "este", "est", "xcoord", "xcoordinate", "coordx", "utmx"], "x"
    ),
    **dict.fromkeys(
        ["y", "northing", "northings", "north", "norte", "nord", "ycoord", "ycoordinate", "coordy", "utmy"], "y"
    ),
}
_START_WORDS = {"start", "from", "origin", "unit", "vehicle", "origen", "salida", "depart", "origine"}
_NUMBER = r"[-+−]?\d+(?:\.\d+)?"
_WKT = r"(?i)^(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING)\s*[ZM]*\s*\("
_PAIR = rf"(?s)(?:^|\(|\[)\s*(?P<first>{_NUMBER})°?\s*[,; ]\s*(?P<second>{_NUMBER})°?\s*(?:\)|\]|$)\s*$"
_BATCH = 100_000
_SAME_REGION_M = 300_000


def _respelt(cells: "pd.Series[str]") -> "pd.Series[str]":
    """GeoJSON points as WKT, and pairs with decimal commas as pairs with points."""
    cells = cells.str.replace(
        rf"""(?s)^\{{.*coordinates["']?\s*:\s*[\[(\s]+({_NUMBER})\s*,\s*({_NUMBER})[^\d]*\}}$""",
        r"POINT (\1 \2)",
        regex=True,
    )
    return cells.str.replace(r"^\(?(-?\d+),(\d+)\s*[,;]?\s(-?\d+),(\d+)\)?$", r"\1.\2, \3.\4", regex=True)


def _pairs(table: Table, first: str, second: str, *, start: bool = False) -> list[tuple[str, str]]:
    """Headers that differ only in their axis, such as `Easting_m` and `Northing_m`, the plainest first."""
    found: dict[tuple[str, ...], dict[str, str]] = {}
    for header in table.headers:
        words = words_of(header)
        axes = [word for word in words if word in _AXES]
        # In "Latitude (Y)", latitude is the axis.
        axis = min(axes, key=lambda word: _AXES[word] in ("x", "y"), default=None)
        if axis and bool(_START_WORDS & set(words)) == start:
            found.setdefault(tuple(word for word in words if word not in _AXES), {}).setdefault(_AXES[axis], header)
    ranked = sorted(found.items(), key=lambda item: bool({"station", "hospital", "rounded"} & set(item[0])))
    return [(axes[first], axes[second]) for _, axes in ranked if first in axes and second in axes]


def _only_start(table: Table) -> list[tuple[str, str]]:
    """Crash records call their one place the start."""
    has_another = _pairs(table, "x", "y") or any(_holds_points(table, header) for header in table.headers)
    return [] if has_another else _pairs(table, "latitude", "longitude", start=True)


def _holds_points(table: Table, header: str) -> bool:
    cells = _respelt(table.sample(header))
    if not len(cells) or not may_hold(cells, b"(,; "):
        return False
    is_pair = cells.str.contains(re.sub(r"\?P<\w+>", "?:", _PAIR)) & (cells.str.count(r"\.\d\d") >= 2)
    return bool((is_pair | cells.str.match(re.sub(r"\((?!\?|$)", "(?:", _WKT))).mean() >= 0.5)


def guess_place_columns(table: Table, taken: Mapping[str, str], *, projected: bool) -> dict[str, str]:
    if any(taken.get(field) for field in PLACE_FIELDS):
        partners = [(a, b, pair) for a, b in (("latitude", "longitude"), ("x", "y")) for pair in _pairs(table, a, b)]
        return {
            field: header
            for a, b, pair in reversed(partners)
            for field, header, other in ((a, pair[0], b), (b, pair[1], a))
            if field not in taken and taken.get(other) and header not in taken.values()
        }
    choices = [
        {"latitude": a, "longitude": b} for a, b in (_pairs(table, "latitude", "longitude") or _only_start(table))[:1]
    ]
    if not (choices and len(table.sample(choices[0]["latitude"]))):
        choices += islice(({"point": header} for header in table.headers if _holds_points(table, header)), 1)
    grids = [{"x": a, "y": b} for a, b in _pairs(table, "x", "y")[:1]]
    choices = grids + choices if projected else choices + grids
    if GEOMETRY in table.headers:
        choices.insert(0, {"point": GEOMETRY})
    usable = [
        each for each in choices if not each.keys() & taken.keys() and len(table.sample(next(iter(each.values()))))
    ]
    return next(iter(usable or [each for each in choices if not each.keys() & taken.keys()]), {})


def guess_start_columns(table: Table) -> dict[str, str]:
    pairs = _pairs(table, "latitude", "longitude", start=True) or _pairs(table, "y", "x", start=True)
    return dict(zip(("start_latitude", "start_longitude"), pairs[0], strict=True)) if pairs else {}


def degrees(table: Table, header: str) -> Floats:
    """Also reads 37.77 N and 37°46'12"N."""
    values, cells = table.numbers(header, small=True), table.text(header)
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
    """None where a cell is not the WKT of a shape with straight sides."""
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


def _points(table: Table, header: str) -> Floats:
    """WKT is x then y, and a plain pair is latitude then longitude. A shape counts at a point inside it."""
    texts = as_arrow(table.cells[header])
    with contextlib.suppress(pa.ArrowInvalid):
        return _plain_pairs(texts)
    texts = as_arrow(cells := _respelt(table.cells[header]))
    is_wkt = pc.match_substring_regex(texts, _WKT).to_numpy(zero_copy_only=False)
    pair = pc.extract_regex(texts, _PAIR)
    first, second = (parse_numbers(pair.field(name).to_pandas(), small=True) for name in ("first", "second"))
    xy = np.where(
        (is_wkt | (np.abs(first) > 1000))[:, None], np.column_stack([first, second]), np.column_stack([second, first])
    )
    if (others := is_wkt & ~(cells.str.match(r"(?i)POINT\s*\(").to_numpy(np.bool_) & ~np.isnan(first))).any():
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
    small = np.stack(in_threads(partial(degrees, table), (x, y))).T
    known = _some(small)
    return (
        small
        if len(known) and on_the_globe(known).mean() >= 0.5
        else np.column_stack([table.numbers(x), table.numbers(y)])
    )


def unproject(xy: Floats, crs: str | None, what: str) -> Floats:
    """Numbers that are plainly degrees stay as they are, whatever system the file's other columns are in."""
    convert, known = to_lonlat(crs), _some(xy)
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


def read_places(ledger: Ledger, columns: Mapping[str, str], options: ImportOptions, centre: Point | None) -> Floats:
    """(longitude, latitude) rows. Rows with no usable place are skipped in the ledger."""
    table, crs = ledger.table, options.get("crs")
    axes = next((pair for pair in (("x", "y"), ("longitude", "latitude")) if set(pair) <= columns.keys()), None)
    headers = [columns[axis] for axis in axes] if axes else [columns["point"]] if "point" in columns else []
    if not headers:
        raise InputError(
            f"{table.name} has no columns for a place. Its columns are {listing(table.headers)}. Name them with "
            "--column latitude=HEADER --column longitude=HEADER. Addresses must be geocoded first."
        )
    xy = grid_or_degrees(table, *headers) if axes else _points(table, headers[0])
    zero = (xy[:, 0] == 0) & (xy[:, 1] == 0)
    lonlat = unproject(_blank_placeholders(xy), crs, f"In {table.name}, the places under {listing(headers)}")
    if not any(options.get("columns", {}).get(field) for field in PLACE_FIELDS):
        _fill_from_other_columns(ledger, lonlat, headers, crs)
    if is_swapped(ledger, lonlat, options, centre):
        lonlat = lonlat[:, ::-1].copy()
    missing = np.isnan(lonlat[:, 0])
    ledger.skip(missing & zero, "the place is 0, 0, so it was never geocoded")
    ledger.skip(missing & (table.text(headers[0]) == "").to_numpy(), "no place")
    ledger.skip(~on_the_globe(lonlat), "the place cannot be read")
    if len(usual := _some(lonlat)):
        for axis, middle in zip(lonlat.T, np.median(usual, axis=0), strict=True):
            ledger.skip((axis == 0) & (abs(middle) > 3), "one coordinate is 0")
    note_strays(ledger, lonlat if ledger.kept.all() else lonlat[ledger.kept], centre)
    return lonlat


def _fill_from_other_columns(ledger: Ledger, lonlat: Floats, used: list[str], crs: str | None) -> None:
    """Agencies often blank the exact place of a home, and leave a rounded one."""
    table = ledger.table
    others = [pair[::-1] for pair in _pairs(table, "latitude", "longitude")] + _pairs(table, "x", "y")
    offered: list[str] = []
    for x, y in others:
        blank = np.isnan(lonlat[:, 0])
        if x in used or not blank.any() or {"station", "hospital"} & set(words_of(x)):
            continue
        xy = _blank_placeholders(grid_or_degrees(table.rows(blank), x, y))
        count = int((~np.isnan(xy[:, 0])).sum())
        try:
            lonlat[blank] = unproject(xy, crs, "")
        except AmbiguousFileError:
            offered.append(
                f"{count_of(count, 'row')} with no place in degrees had '{x}' and '{y}'. Give --crs to use those."
            )
        else:
            ledger.notes += [f"{count_of(count, 'row')} took their place from '{x}' and '{y}'."] if count else []
    ledger.notes += offered[-1:]


def is_swapped(ledger: Ledger, lonlat: Floats, options: ImportOptions, centre: Point | None) -> bool:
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
        reason = reason or ("only then do they fall in the study's area" if turned <= _SAME_REGION_M else "")
    if reason:
        ledger.notes.append(f"Latitude and longitude were the wrong way round, and were swapped: {reason}.")
    elif -90 <= middle[1] < -56 or 72 < middle[1] <= 90:
        raise AmbiguousFileError(
            f"{ledger.table.name} puts its places near the {'North' if middle[1] > 0 else 'South'} Pole (latitude "
            f"{middle[1]:.2f}, longitude {middle[0]:.2f}). If the two are swapped, give --swapped; if not, "
            "--not-swapped.",
            "swapped",
        )
    return bool(reason)


def note_strays(ledger: Ledger, lonlat: Floats, centre: Point | None) -> None:
    if not len(lonlat):
        return
    middle = lonlat_of([centre]) if centre else np.median(_some(lonlat), axis=0, keepdims=True)
    suspects = lonlat[np.abs(lonlat[:, 0] - middle[0, 0]) + np.abs(lonlat[:, 1] - middle[0, 1]) > 2]
    if far := int((great_circle_m(suspects, middle) > _SAME_REGION_M).sum()):
        ledger.notes.append(
            f"{far:,} of the places are over {_SAME_REGION_M // 1000} km from the rest of the study. They were kept; "
            "check the file and its coordinate system."
        )
