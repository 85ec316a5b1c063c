"""The columns of a list of roadworks, and reading its dates and places."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

import numpy as np
import shapely

from perds_core.domain.errors import InputError
from perds_core.ingest.tables.place_columns import WKT_PATTERN
from perds_core.ingest.tables.places import grid_or_degrees, shapes_in, unproject
from perds_core.ingest.tables.table import GEOMETRY, Table
from perds_core.ingest.tables.timestamps import order_evidence, parse_timestamps


def _spellings(styles: str, words: str) -> tuple[str, ...]:
    whens = ("", "proposed ", "planned ", "scheduled ", "works ", "work ", "closure ", "estimated ", "actual ")
    return tuple(
        when + style.format(word) for when in whens for style in styles.split(",") for word in words.split(",")
    )


# Dates come first, so that a column of times beside one is left for the time of day.
_DATED = "{} date,date {},{} datetime,{},{} time"
WORKS_COLUMNS = {
    "name": ("name", "title", "works", "description", "reference", "id", "work reference number", "permit number"),
    "street": ("street", "road", "street name", "road name", "on street", "roadway", "address"),
    "from_street": ("from street", "from st", "from road", "cross street 1", "cross street from", "limits from"),
    "to_street": ("to street", "to st", "to road", "cross street 2", "cross street to", "limits to"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "x": ("easting", "eastings", "x"),
    "y": ("northing", "northings", "y"),
    "shape": (GEOMETRY, "geometry", "wkt"),
    "start": _spellings(_DATED, "start,from,begin,starts,valid from"),
    "end": _spellings(_DATED, "end,until,to,finish,ends,valid to"),
    "start_time": _spellings("{} time,time {}", "start,from,begin"),
    "end_time": _spellings("{} time,time {}", "end,to,until,finish"),
    "weekdays": ("weekdays", "weekday", "days", "day", "days of week", "day of week"),
    "hours": ("hours", "hour", "times", "working hours", "time of day", "closure hours", "work hours"),
    "daily_start": ("daily start time", "daily start", "day start time", "nightly start time"),
    "daily_end": ("daily end time", "daily end", "day end time", "nightly end time"),
    "factor": ("factor", "traffic factor", "slowdown", "multiplier", "delay factor", "travel time factor"),
    "direction": ("direction", "direction of travel", "travel direction", "directions", "dir"),
    "kind": ("kind", "type"),
    "management": ("traffic management", "traffic management type", "restriction", "impact"),
    "status": ("status", "work status", "works status", "permit status"),
}


def find_works_columns(table: Table, chosen: Mapping[str, str]) -> dict[str, str]:
    """Return the header for each field that has one.

    Args:
        table: The table.
        chosen: The user's header for some fields.

    Raises:
        InputError: If it has no places, or has dates that would go unread and so close a road for ever.
    """
    ends = {"from_street": table.find("from") or "", "to_street": table.find("to") or ""}
    are_streets = all(header and _holds_words(table, header) for header in ends.values())
    columns = table.choose(WORKS_COLUMNS, (ends if are_streets else {}) | dict(chosen))
    spare = [header for header in table.headers if header not in columns.values()]
    if "shape" not in columns and "shape" not in chosen:
        with_shapes = [header for header in spare if any(re.match(WKT_PATTERN, cell) for cell in table.sample(header))]
        columns |= {"shape": with_shapes[0]} if with_shapes else {}
    if not {"street", "latitude", "x", "shape"} & columns.keys() and (in_words := table.find("location")):
        columns["street"] = in_words
    if not {"street", "latitude", "x", "shape"} & columns.keys():
        raise InputError(f"{table.name} needs rows with a street, a latitude and longitude, or a shape.")

    for field in (field for field in ("start", "end") if field not in columns and field not in chosen):
        for header in spare:
            cells = table.sample(header)
            if len(cells) and (parse_timestamps(cells).dated & cells.str.contains(r"\d[-/. ]\w+[-/. ]\d")).mean() > 0.8:
                raise InputError(
                    f"{table.name} has dates in '{header}', and no column called '{field}'. Rename the right one, or "
                    f"name it with --column {field}=HEADER; leave HEADER blank if there is none."
                )
    return columns


def _holds_words(table: Table, header: str) -> bool:
    cells = table.sample(header)
    return bool(len(cells)) and not (parse_timestamps(cells).dated | ~cells.str.contains(r"[^\d\s:./-]")).any()


def read_shapes(table: Table, columns: Mapping[str, str], crs: str | None) -> np.ndarray:
    """Return each row's shape or point in degrees; None where it has none, and an empty one where it is unreadable.

    Args:
        table: The table.
        columns: The header for each field.
        crs: The coordinate system of grid references, such as `EPSG:27700`.

    Raises:
        AmbiguousFileError: If they are not degrees, and no system is given.
    """
    shapes = np.full(len(table), None, object)
    for x, y in (("x", "y"), ("longitude", "latitude")):
        if x in columns and y in columns:
            xy = grid_or_degrees(table, columns[x], columns[y])
            is_given = ((table.text(columns[x]) != "") | (table.text(columns[y]) != "")).to_numpy()
            points = np.where(np.isnan(xy).any(axis=1), shapely.Point(), shapely.points(xy))
            shapes = np.where(is_given, points, shapes)
    if "shape" in columns:
        drawn = shapes_in(table, columns["shape"])
        drawn = np.where(shapely.is_missing(drawn), shapely.Point(), drawn)
        shapes = np.where(table.text(columns["shape"]) != "", drawn, shapes)
    return np.asarray(shapely.transform(shapes, lambda xy: unproject(xy, crs, f"In {table.name}, the places")))


def read_moments(table: Table, columns: dict[str, str], day_first: bool | None) -> dict[str, list[datetime | None]]:
    """Return each row's `start` and `end`. An end with no time of day takes in the whole of that day.

    Args:
        table: The table.
        columns: The header for each field.
        day_first: Whether dates have the day before the month, if the user has said.

    Raises:
        InputError: If one cannot be read, or they could be either way round.
    """
    stamps = {field: parse_timestamps(table.text(columns[field])) for field in ("start", "end") if field in columns}
    only_day, only_month, either = order_evidence(stamps.values())
    if day_first is None and either and bool(only_day) == bool(only_month):
        raise InputError(
            f"The dates in {table.name} could be day first or month first. Say which, with --day-first or "
            "--month-first."
        )

    moments: dict[str, list[datetime | None]] = {}
    for field, parsed in stamps.items():
        days = parsed.days(only_day >= only_month if day_first is None else day_first)
        is_a_day_number = table.text(columns[field]).str.fullmatch(r"\d{5}(\.0*)?").to_numpy(np.bool_)
        clock = np.where(is_a_day_number, np.nan, parsed.clock)
        if header := columns.get(f"{field}_time"):
            own = parse_timestamps(table.text(header), bare_clock=True).clock
            for row in np.flatnonzero(np.isnan(own) & (table.text(header) != ""))[:1]:
                said = table.text(header).iloc[row]
                raise InputError(f"{table.name}, row {table.cells.index[row]}: '{said}' is not a time like 08:30.")
            clock = np.where(np.isnan(own), clock, own)

        seconds = 86_400 * days + np.nan_to_num(clock, nan=86_400 * (field == "end")) - np.nan_to_num(parsed.offset)
        texts = table.text(columns[field])
        for row in np.flatnonzero(np.isnan(days) & (texts != ""))[:1]:
            raise InputError(
                f"{table.name}, row {texts.index[row]}: '{texts.iloc[row]}' is not a date. Write it like "
                "2026-03-01 08:30."
            )
        moments[field] = list(map(_moment, seconds.tolist(), parsed.offset.tolist()))
    return moments


def _moment(seconds: float, offset: float) -> datetime | None:
    """A time from its seconds since 1970. With no offset, it is on the study's clock."""
    if np.isnan(seconds):
        return None
    return datetime(1970, 1, 1, tzinfo=None if np.isnan(offset) else UTC) + timedelta(seconds=seconds)
