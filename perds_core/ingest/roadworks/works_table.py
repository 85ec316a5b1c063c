"""Reading a list of roadworks as a scenario's closures and traffic."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from perds_core.domain.errors import InputError, PerdsError
from perds_core.domain.points import Point
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.places import degrees, shapes_in
from perds_core.ingest.tables.table import GEOMETRY, Table
from perds_core.ingest.tables.timestamps import order_evidence, parse_timestamps
from perds_core.network.geometry import great_circle_m
from perds_core.scenario.changes import Change
from perds_core.scenario.selection import RoadFinder
from perds_core.scenario.value import Scenario, make_change
from perds_core.support.text import count_of, listing, squash


def _spellings(*words: str) -> tuple[str, ...]:
    """Dates come first, so that a column of times beside one is left for the time of day."""
    styles = ("{} date", "date {}", "{} datetime", "{}", "{} time")
    return tuple(style.format(word) for style in styles for word in words)


_COLUMNS = {
    "name": ("name", "title", "works", "description", "reference", "id"),
    "street": ("street", "road", "street name", "road name"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
    "shape": (GEOMETRY, "geometry", "wkt"),
    "start": _spellings("start", "from", "begin", "starts", "proposed start", "planned start", "valid from"),
    "end": _spellings("end", "until", "to", "finish", "ends", "proposed end", "planned end", "valid to"),
    "start_time": ("start time", "from time", "time from", "begin time"),
    "end_time": ("end time", "to time", "time to", "until time", "finish time"),
    "weekdays": ("weekdays", "weekday", "days", "day", "days of week", "day of week"),
    "hours": ("hours", "hour", "times", "working hours", "time of day"),
    "factor": ("factor", "traffic factor", "slowdown", "multiplier", "delay factor", "travel time factor"),
    "direction": ("direction",),
    "kind": ("kind", "type"),
    "management": ("traffic management", "traffic management type", "restriction", "impact"),
    "status": ("status", "work status", "works status", "permit status"),
}
_AXES = ("latitude", "longitude")
_STEP_M = 15
_ON_THE_LINE_M = 25


def _moments(table: Table, columns: dict[str, str], day_first: bool | None) -> dict[str, list[datetime | None]]:
    """An end with no time of day takes in the whole of that day."""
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
        clock = parsed.clock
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


def _along(finder: RoadFinder, line: Any) -> list[dict[str, Any]]:
    """The segments that a drawn line follows, and not those that it only crosses."""
    corners = shapely.get_coordinates(line)
    steps = int(np.clip(great_circle_m(corners[1:], corners[:-1]).sum() / _STEP_M, 3, 5000))
    samples = shapely.get_coordinates(
        shapely.line_interpolate_point(line, (np.arange(steps) + 0.5) / steps, normalized=True)
    )
    places = finder.index.pick(samples, None)
    lengths = finder.network.length_m
    found = []
    for segment in dict.fromkeys(places.segment[places.gap_m < _ON_THE_LINE_M].tolist()):
        own = np.flatnonzero((places.segment == segment) & (places.gap_m < _ON_THE_LINE_M))
        runs_along = np.ptp(places.fraction[own]) * lengths[segment] > 4
        is_short_and_under_it = lengths[segment] < 2 * _STEP_M and 0.2 < places.fraction[own[0]] < 0.8
        if runs_along or is_short_and_under_it:
            found.append({"at": finder.point_of(places.take(own).each()[len(own) // 2])})
    if not found:
        raise InputError("Its line does not follow any road.")
    return found


def _roads(finder: RoadFinder, shape: Any, point: tuple[float, float], street: str) -> list[dict[str, Any]]:
    named = {"street": street} if street else {}
    if shape is None:
        return [named if np.isnan(point).all() else {"at": point, **named}]
    found: list[dict[str, Any]] = []
    for part in shapely.get_parts(shape):
        if part.geom_type == "Polygon":
            found.append({"area": shapely.get_coordinates(part.exterior)[:, ::-1].tolist(), **named})
        elif part.geom_type == "Point":
            found.append({"at": (part.y, part.x), **named})
        else:
            found += _along(finder, part)
    return found


def _account_for_columns(table: Table, columns: dict[str, str], chosen: Mapping[str, str]) -> str:
    """Works whose dates went unread would be closed for ever, so a spare column of dates stops the file."""
    unused = [header for header in table.headers if header not in columns.values()]
    for field in (field for field in ("start", "end") if field not in columns and field not in chosen):
        for header in unused:
            cells = table.sample(header)
            if len(cells) and (parse_timestamps(cells).dated & cells.str.contains(r"\d[-/. ]\w+[-/. ]\d")).mean() > 0.8:
                raise InputError(
                    f"{table.name} has dates in '{header}', and no column called '{field}'. Rename the right one, or "
                    f"name it with --column {field}=HEADER; leave HEADER blank if there is none."
                )
    return f" Columns not used: {listing(unused)}." if unused else ""


def _why_left_out(text: Mapping[str, str]) -> str | None:
    if re.search(r"(?i)cancel|abandon|withdrawn|refused|revoked", text["status"]):
        return f"marked '{text['status']}'"
    closes = re.fullmatch(r"(full|road|fullroad|total|carriageway)?clos(ure|ed)", squash(text["management"]))
    return None if closes or text["factor"] or not text["management"] else f"'{text['management']}' with no factor"


def _kind(text: Mapping[str, str], factor: float) -> str:
    said = text["kind"].lower()
    if said not in ("closure", "closed", "road closure", "full closure"):
        return "traffic" if text["factor"] or said == "traffic" else "closure"
    if text["factor"] and factor not in (0, 1):
        raise InputError(f"It is a {said}, and yet has a factor of {text['factor']}. Blank one of them.")
    return "closure"


def read_roadworks(path: Path, finder: RoadFinder, day_first: bool | None, chosen: Mapping[str, str]) -> Scenario:
    """Read a list of works as a scenario. A row with a `factor` is traffic, and any other is a closure.

    Args:
        path: The file.
        finder: Finds the study's roads.
        day_first: Whether dates have the day before the month, if the user has said.
        chosen: The user's header for some fields.

    Raises:
        InputError: If any row is bad. The message lists the first few.
    """
    table = open_table(path, [name for names in _COLUMNS.values() for name in names])
    columns = table.choose(_COLUMNS, chosen)
    table.require_whole()
    if not {"street", "latitude", "shape"} & columns.keys() or not len(table):
        raise InputError(f"{table.name} needs rows with a street, a latitude and longitude, or a shape.")
    unused = _account_for_columns(table, columns, chosen)

    changes: list[Change] = []
    counts: Counter[str] = Counter()
    left_out: Counter[str] = Counter()
    faults = []
    for row in _rows(table, columns, day_first):
        if why := _why_left_out(row.text):
            left_out[why] += 1
            continue
        try:
            kind = _kind(row.text, row.factor)
            changes += _changes(finder, kind, row, f"{row.text['street'] or table.name}, row {row.number}")
        except PerdsError as error:
            faults.append(f"{table.name}, row {row.number}: {error}")
            continue
        counts[kind] += 1
        counts["endless"] += not row.dates.get("end")

    if len(faults) > 10:
        faults[10:] = [f"And {len(faults) - 10:,} more rows."]
    if faults:
        raise InputError("\n".join(faults))
    omitted = "".join(f" Left out {count_of(count, 'row')}: {why}." for why, count in left_out.items())
    if not changes:
        raise InputError(f"No row of {table.name} closes or slows a road.{omitted}")
    endless = f", and {counts['endless']:,} with no end" if counts["endless"] else ""
    found = f"{count_of(counts['closure'], 'full closure')}, {count_of(counts['traffic'], 'slowdown')}{endless}"
    return Scenario(path.stem, tuple(changes), f"From {table.name}: {found}.{omitted}{unused}")


class _Row(NamedTuple):
    number: int
    text: dict[str, str]
    dates: dict[str, datetime | None]
    shape: Any
    point: Point
    factor: float


def _rows(table: Table, columns: dict[str, str], day_first: bool | None) -> Iterator[_Row]:
    moments = _moments(table, columns, day_first)
    shapes = shapes_in(table, columns["shape"]) if "shape" in columns else [None] * len(table)
    blank = np.full(len(table), np.nan)
    latitude, longitude = (degrees(table, columns[axis]) if axis in columns else blank for axis in _AXES)
    factors = table.numbers(columns.get("factor"), small=True)
    for position, number in enumerate(table.cells.index):
        text = {field: table.text(columns.get(field)).iloc[position] for field in _COLUMNS}
        dates = {field: own[position] for field, own in moments.items()}
        point = latitude.item(position), longitude.item(position)
        yield _Row(number, text, dates, shapes[position], point, factors.item(position))


def _changes(finder: RoadFinder, kind: str, row: _Row, default_name: str) -> list[Change]:
    """A change for each road that a row names."""
    has_bad_shape = row.text["shape"] and row.shape is None
    has_bad_point = (row.text["latitude"] or row.text["longitude"]) and np.isnan(row.point).any()
    if has_bad_shape or has_bad_point:
        raise InputError("Its place cannot be read.")
    fields: dict[str, Any] = {"name": default_name, **row.dates}
    fields |= {field: row.text[field] for field in ("name", "weekdays", "hours", "direction") if row.text[field]}
    if kind == "traffic":
        fields["factor"] = row.factor
    changes = []
    for roads in _roads(finder, row.shape, row.point, row.text["street"]):
        change = make_change(kind, **fields, **roads)
        finder.edges_of(change)  # so that a road that does not exist is blamed on its row
        changes.append(change)
    return changes
