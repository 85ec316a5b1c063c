"""Reading a list of roadworks as a scenario's closures and traffic."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from perds_core.domain.errors import InputError, PerdsError
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.places import degrees, shapes_in
from perds_core.ingest.tables.table import GEOMETRY, Table
from perds_core.ingest.tables.timestamps import order_evidence, parse_stamps
from perds_core.network.geometry import great_circle_m
from perds_core.scenario.changes import Change, RoadChange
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
_STEP_M, _ON_THE_LINE_M = 15, 25


def _moments(table: Table, columns: dict[str, str], day_first: bool | None) -> dict[str, list[datetime | None]]:
    """An end with no time of day takes in the whole of that day."""
    stamps = {field: parse_stamps(table.text(columns[field])) for field in ("start", "end") if field in columns}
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
            own = parse_stamps(table.text(header), bare_clock=True).clock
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
        moments[field] = [
            None
            if np.isnan(each)
            else datetime(1970, 1, 1, tzinfo=None if np.isnan(offset) else UTC) + timedelta(seconds=each)
            for each, offset in zip(seconds.tolist(), parsed.offset.tolist(), strict=True)
        ]
    return moments


def _along(finder: RoadFinder, line: Any) -> list[dict[str, Any]]:
    """The segments that a drawn line follows, and not those that it only crosses."""
    corners = shapely.get_coordinates(line)
    steps = int(np.clip(great_circle_m(corners[1:], corners[:-1]).sum() / _STEP_M, 3, 5000))
    samples = shapely.get_coordinates(
        shapely.line_interpolate_point(line, (np.arange(steps) + 0.5) / steps, normalized=True)
    )
    places, lengths = finder.index.pick(samples, None), finder.network.length_m
    found = []
    for segment in dict.fromkeys(places.segment[places.gap_m < _ON_THE_LINE_M].tolist()):
        own = np.flatnonzero((places.segment == segment) & (places.gap_m < _ON_THE_LINE_M))
        if np.ptp(places.fraction[own]) * lengths[segment] > 4 or (
            lengths[segment] < 2 * _STEP_M and 0.2 < places.fraction[own[0]] < 0.8
        ):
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
        else:
            found += [{"at": (part.y, part.x), **named}] if part.geom_type == "Point" else _along(finder, part)
    return found


def _account_for_columns(table: Table, columns: dict[str, str], chosen: Mapping[str, str]) -> str:
    """Works whose dates went unread would be closed for ever, so a spare column of dates stops the file."""
    unused = [header for header in table.headers if header not in columns.values()]
    for field in (field for field in ("start", "end") if field not in columns and field not in chosen):
        for header in unused:
            cells = table.sample(header)
            if len(cells) and (parse_stamps(cells).dated & cells.str.contains(r"\d[-/. ]\w+[-/. ]\d")).mean() > 0.8:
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
    """A row with a `factor` is traffic, and any other is a closure. A bad row stops the file."""
    table = open_table(path, [name for names in _COLUMNS.values() for name in names])
    columns = table.choose(_COLUMNS, chosen)
    table.require_whole()
    if not {"street", "latitude", "shape"} & columns.keys() or not len(table):
        raise InputError(f"{table.name} needs rows with a street, a latitude and longitude, or a shape.")
    unused, kinds = _account_for_columns(table, columns, chosen), Counter[str]()
    left_out, faults = Counter[str](), list[str]()
    moments, blank = _moments(table, columns, day_first), np.full(len(table), np.nan)
    shapes = shapes_in(table, columns["shape"]) if "shape" in columns else [None] * len(table)
    points = np.column_stack(
        [degrees(table, columns[axis]) if axis in columns else blank for axis in ("latitude", "longitude")]
    )
    factors, changes = table.numbers(columns.get("factor"), small=True), list[Change]()
    for position, row in enumerate(table.cells.index):
        text = {field: table.text(columns.get(field)).iloc[position] for field in _COLUMNS}
        fields: dict[str, Any] = {
            field: text[field] for field in ("name", "weekdays", "hours", "direction") if text[field]
        }
        fields = (
            {"name": f"{text['street'] or table.name}, row {row}"}
            | fields
            | {field: own[position] for field, own in moments.items()}
        )
        if why := _why_left_out(text):
            left_out[why] += 1
            continue
        try:
            kinds[kind := _kind(text, factors[position])] += 1
            kinds["endless"] += not fields.get("end")
            if (text["shape"] and shapes[position] is None) or (
                (text["latitude"] or text["longitude"]) and np.isnan(points[position]).any()
            ):
                raise InputError("Its place cannot be read.")
            for roads in _roads(finder, shapes[position], tuple(points[position].tolist()), text["street"]):
                change = make_change(
                    kind, **fields, **roads, **({"factor": float(factors[position])} if kind == "traffic" else {})
                )
                assert isinstance(change, RoadChange)
                finder.edges(change)
                changes.append(change)
        except PerdsError as error:
            faults.append(f"{table.name}, row {row}: {error}")
    if faults:
        raise InputError("\n".join([*faults[:10], *([f"And {len(faults) - 10:,} more rows."] if faults[10:] else [])]))
    omitted = "".join(f" Left out {count_of(count, 'row')}: {why}." for why, count in left_out.items())
    if not changes:
        raise InputError(f"No row of {table.name} closes or slows a road.{omitted}")
    endless = f", and {kinds['endless']:,} with no end" if kinds["endless"] else ""
    counts = f"{count_of(kinds['closure'], 'full closure')}, {count_of(kinds['traffic'], 'slowdown')}{endless}"
    return Scenario(path.stem, tuple(changes), f"From {table.name}: {counts}.{omitted}{unused}")
