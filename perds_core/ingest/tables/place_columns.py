"""Working out which columns hold a table's places, from their headers and their values."""

import re
from collections.abc import Mapping
from itertools import islice

import pandas as pd

from perds_core.ingest.tables.table import GEOMETRY, Table, may_hold
from perds_core.support.text import words_of

PLACE_FIELDS = ("latitude", "longitude", "point", "x", "y")


_AXES = {
    **dict.fromkeys(["latitude", "lat", "latitud", "latt", "широта", "πλατοσ", "纬度", "緯度"], "latitude"),
    **dict.fromkeys(
        ["longitude", "lon", "lng", "long", "longitud", "долгота", "μηκοσ", "经度", "經度", "経度"], "longitude"
    ),
    **dict.fromkeys(
        ["x", "easting", "eastings", "east", "este", "est", "xcoord", "xcoordinate", "coordx", "utmx"], "x"
    ),
    **dict.fromkeys(
        ["y", "northing", "northings", "north", "norte", "nord", "ycoord", "ycoordinate", "coordy", "utmy"], "y"
    ),
}


_START_WORDS = {"start", "from", "origin", "unit", "vehicle", "origen", "salida", "depart", "origine"}
ELSEWHERE = {"station", "hospital", "destination", "patient", "home", "residence"}
"""Words that mark a place as another than the call's."""


_NUMBER = r"[-+−]?\d+(?:\.\d+)?"


WKT_PATTERN = r"(?i)^(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING)\s*[ZM]*\s*\("


PAIR_PATTERN = rf"(?s)(?:^|\(|\[)\s*(?P<first>{_NUMBER})°?\s*[,; ]\s*(?P<second>{_NUMBER})°?\s*(?:\)|\]|$)\s*$"


def respelt_points(cells: "pd.Series[str]") -> "pd.Series[str]":
    """Return a column with GeoJSON points as WKT, and pairs with decimal commas as pairs with points.

    Args:
        cells: A column of text.
    """
    cells = cells.str.replace(
        rf"""(?s)^\{{.*coordinates["']?\s*:\s*[\[(\s]+({_NUMBER})\s*,\s*({_NUMBER})[^\d]*\}}$""",
        r"POINT (\1 \2)",
        regex=True,
    )
    return cells.str.replace(r"^\(?(-?\d+),(\d+)\s*[,;]?\s(-?\d+),(\d+)\)?$", r"\1.\2, \3.\4", regex=True)


def place_headers(columns: Mapping[str, str]) -> list[str]:
    """Return the headers that give a table's places: x and y, or one of points, or none.

    Args:
        columns: The header for each field.
    """
    axes = next((pair for pair in (("x", "y"), ("longitude", "latitude")) if set(pair) <= columns.keys()), None)
    return [columns[field] for field in axes or ["point"] if field in columns]


def axis_pairs(table: Table, first: str, second: str, *, start: bool = False) -> list[tuple[str, str]]:
    """Return headers that differ only in their axis, such as `Easting_m` and `Northing_m`, the plainest first.

    Args:
        table: The table.
        first: `latitude`, `longitude`, `x` or `y`.
        second: The other axis.
        start: Whether to find where units set out from, and not where calls are.
    """
    found: dict[tuple[str, ...], dict[str, str]] = {}
    for header in table.headers:
        words = words_of(header)
        axes = [word for word in words if word in _AXES]
        # In "Latitude (Y)", latitude is the axis.
        axis = min(axes, key=lambda word: _AXES[word] in ("x", "y"), default=None)
        if axis and bool(_START_WORDS & set(words)) == start:
            found.setdefault(tuple(word for word in words if word not in _AXES), {}).setdefault(_AXES[axis], header)
    ranked = sorted(found.items(), key=lambda item: (bool(ELSEWHERE & set(item[0])), "rounded" in item[0]))
    return [(axes[first], axes[second]) for _, axes in ranked if first in axes and second in axes]


def _only_start(table: Table) -> list[tuple[str, str]]:
    """Crash records call their one place the start."""
    has_another = axis_pairs(table, "x", "y") or any(_holds_points(table, header) for header in table.headers)
    return [] if has_another else axis_pairs(table, "latitude", "longitude", start=True)


def _holds_points(table: Table, header: str) -> bool:
    cells = respelt_points(table.sample(header))
    if not len(cells) or not may_hold(cells, b"(,; "):
        return False
    is_pair = cells.str.contains(re.sub(r"\?P<\w+>", "?:", PAIR_PATTERN)) & (cells.str.count(r"\.\d\d") >= 2)
    return bool((is_pair | cells.str.match(re.sub(r"\((?!\?|$)", "(?:", WKT_PATTERN))).mean() >= 0.5)


def guess_start_columns(table: Table) -> dict[str, str]:
    """Return the headers of where each unit set out from, if the table has them.

    Args:
        table: The table.
    """
    pairs = axis_pairs(table, "latitude", "longitude", start=True) or axis_pairs(table, "y", "x", start=True)
    return dict(zip(("start_latitude", "start_longitude"), pairs[0], strict=True)) if pairs else {}


def guess_place_columns(table: Table, taken: Mapping[str, str], *, projected: bool) -> dict[str, str]:
    """Return the headers of a table's places, by field.

    Args:
        table: The table.
        taken: The fields that have a header already.
        projected: Whether the user gave a coordinate system, which makes x and y likelier than degrees.
    """
    if any(taken.get(field) for field in PLACE_FIELDS):
        return _other_axis(table, taken)
    in_degrees = axis_pairs(table, "latitude", "longitude") or _only_start(table)
    choices = [{"latitude": latitude, "longitude": longitude} for latitude, longitude in in_degrees[:1]]
    if not (choices and len(table.sample(choices[0]["latitude"]))):
        spare = [header for header in table.headers if header not in taken.values()]
        with_points = (header for header in spare if _holds_points(table, header))
        choices += [{"point": header} for header in islice(with_points, 1)]
    grids = [{"x": x, "y": y} for x, y in axis_pairs(table, "x", "y")[:1]]
    choices = grids + choices if projected else choices + grids
    if GEOMETRY in table.headers:
        choices.insert(0, {"point": GEOMETRY})
    allowed = [choice for choice in choices if not choice.keys() & taken.keys()]
    filled = [choice for choice in allowed if len(table.sample(next(iter(choice.values()))))]
    return next(iter(filled or allowed), {})


def _other_axis(table: Table, taken: Mapping[str, str]) -> dict[str, str]:
    """The user has named one axis, and this finds the one that goes with it."""
    found: dict[str, str] = {}
    for fields in (("latitude", "longitude"), ("x", "y")):
        for headers in axis_pairs(table, *fields):
            for field, header, other in zip(fields, headers, reversed(fields), strict=True):
                if field not in taken and taken.get(other) and header not in taken.values():
                    found.setdefault(field, header)
    return found
