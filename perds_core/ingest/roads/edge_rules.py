"""What each row of an edge table says about its road: class, directions and speed."""

import ast
from itertools import product
from statistics import harmonic_mean

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.domain.road_classes import CLASS_SPEEDS_KMH, UNKNOWN_CLASS
from perds_core.ingest.roads.one_way_codes import BACKWARD, FORWARD, TWO_WAY, one_way_meanings
from perds_core.ingest.tables.table import Table
from perds_core.network.columns import LIMIT_COLUMNS
from perds_core.network.rules import OSM_CLASSES, RULE_TAGS, Road, classify_way
from perds_core.network.speeds import KM_IN_A_MILE
from perds_core.support.arrays import Floats

SPEED_COLUMNS = {
    **dict.fromkeys(["speed_kph", "speed_kmh", "kmh", "kph", "maxspeed_kmh", "speed_limit_kmh"], 1.0),
    **dict.fromkeys(["speed_mph", "mph", "maxspeed_mph", "speed_limit_mph"], KM_IN_A_MILE),
}
_BARE_SPEED_COLUMNS = ("speed", "speed_limit", "free_speed")
_TIME_COLUMNS = {
    **dict.fromkeys(["travel_time", "travel_time_seconds", "travel_time_s", "travel_seconds", "seconds"], 1.0),
    **dict.fromkeys(["travel_time_minutes", "travel_time_min", "minutes"], 60.0),
}
_AS_OSM = {FORWARD: "yes", BACKWARD: "-1"}
_ONLY_AS_OSM_MEANS_THEM = {"status", "width", "surface", "route", "ferry", "foot", "hgv"}


def is_from_osmnx(edges: Table) -> bool:
    """Return whether OSMnx wrote a table.

    Args:
        edges: The table of edges.
    """
    return bool(edges.find("osmid") and edges.find("highway"))


def listed_values(cell: str) -> list[str]:
    """Return the values in a cell. OSMnx writes `['a', 'b']` where it merged ways whose tags differ.

    Args:
        cell: The cell.
    """
    if cell.startswith("[") and cell.endswith("]"):
        try:
            return [str(value) for value in ast.literal_eval(cell)] or [""]
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            pass
    return [cell]


def classify_rows(edges: Table, length_m: Floats, notes: list[Note]) -> pd.DataFrame:
    """Work out what road each row is, in the row's own direction.

    Args:
        edges: The table of edges.
        length_m: Each row's length.
        notes: Where to add notes on how speeds were read.

    Returns:
        The fields of `Road`; `refused`, the reason for leaving a row out, if any; and `one_way`, where it is so marked.
    """
    tags = pd.DataFrame(
        {
            key: edges.cells[header] if "maxspeed" in key else edges.text(header)
            for key in (*RULE_TAGS, "reversed")
            if (header := edges.find(key)) and (edges.find("highway") or key not in _ONLY_AS_OSM_MEANS_THEM)
        },
        index=edges.cells.index,
    )
    if "oneway" in tags:
        tags["oneway"] = _as_osm_says_it(edges.identifiers(edges.find("oneway")))
    if "highway" not in tags:
        classes = edges.text(edges.find("road_class", "class", "link_type", "fclass", "road_type")).str.lower()
        tags["highway"] = classes.where(classes.isin(OSM_CLASSES), UNKNOWN_CLASS)
    code, distinct = pd.MultiIndex.from_frame(tags).factorize()
    osmnx = is_from_osmnx(edges)
    verdicts = [_classify_merged(dict(zip(tags.columns, row, strict=True)), osmnx) for row in distinct]
    nothing = Road(UNKNOWN_CLASS, False, False, None, None, False, False)
    rows = pd.DataFrame([nothing if isinstance(v, str) else v for v in verdicts], columns=Road._fields)
    rows = rows.assign(refused=[v if isinstance(v, str) else "" for v in verdicts]).iloc[code].reset_index(drop=True)
    rows["one_way"] = tags["oneway"].isin(_AS_OSM.values()).to_numpy() if "oneway" in tags else False
    if merged := int(edges.text(edges.find("osmid")).str.startswith("[").sum()):
        text = (
            f"OSMnx merged several ways into each of {merged:,} edges, so their speeds are approximate. "
            "The original extract gives exact ones."
        )
        notes.append(Note.info("ways-merged", text))
    own_kmh = _own_speeds(edges, length_m, notes)
    for column in ("forward_kmh", "backward_kmh"):
        rows[column] = np.where(np.isnan(own_kmh), rows[column].astype(np.float64), own_kmh)
    return rows


def _as_osm_says_it(cells: "pd.Series[str]") -> "pd.Series[str]":
    """`False` and `0` are kept as they are, since OSMnx writes them for a way with no tag."""
    spelt = {}
    for cell, meaning in one_way_meanings(cells).items():
        is_kept = meaning not in (*_AS_OSM, TWO_WAY) or cell.lower() in ("", "false", "0")
        spelt[cell] = cell.lower() if is_kept else _AS_OSM.get(meaning or "", "no")
    return cells.map(spelt)


def _classify_merged(cells: dict[str, str], osmnx: bool) -> Road | str:
    """A merged edge is usable only if each of its ways is. Their lengths are lost, so each limit counts equally."""
    against_the_way = cells.pop("reversed", "").lower()
    # OSMnx says False for an untagged motorway or circular junction too, which the rules make one-way.
    if osmnx and cells.get("oneway") in ("false", "0") and against_the_way in ("true", "false", "1", "0"):
        del cells["oneway"]
    options = {key: listed_values(cell)[:4] for key, cell in cells.items() if cell}
    verdicts = [classify_way(dict(zip(options, values, strict=True))) for values in product(*options.values())]
    roads = [verdict for verdict in verdicts if isinstance(verdict, Road)]
    if len(roads) < len(verdicts):
        return next(verdict for verdict in verdicts if isinstance(verdict, str))
    directions = [all(road.forward for road in roads), all(road.backward for road in roads)]
    speeds = [_mean([road.forward_kmh for road in roads]), _mean([road.backward_kmh for road in roads])]
    if against_the_way in ("true", "1") and "oneway" not in cells:
        directions.reverse()
        speeds.reverse()
    # A short service road or link at one end is commoner than a short stretch of main road.
    main = max((road.road_class for road in roads), key=CLASS_SPEEDS_KMH.__getitem__)
    limits = {name: min(getattr(road, name) for road in roads) for name in LIMIT_COLUMNS}
    return Road(
        main,
        *(directions[0], directions[1], speeds[0], speeds[1], roads[0].bridge, roads[0].tunnel),
        # OSMnx marks a whole merged edge as a bridge if any part is one, and doors open onto the rest.
        elevated=roads[0].elevated and not osmnx,
        status=max(road.status for road in roads),
        **limits,
    )


def _mean(speeds: list[float | None]) -> float | None:
    known = [speed for speed in speeds if speed is not None]
    return float(harmonic_mean(known)) if known else None


def _own_speeds(edges: Table, length_m: Floats, notes: list[Note]) -> Floats:
    """Speeds that the table gives outright, in km/h; NaN where it gives none."""
    kmh = np.full(len(edges), np.nan)
    if is_from_osmnx(edges):
        if edges.find("speed_kph", "travel_time"):
            text = "Speeds come from maxspeed and class defaults, not from OSMnx's speed_kph or travel_time."
            notes.append(Note.info("speeds-from-tags", text))
        return kmh

    sources = [(edges.find(name), factor, False) for name, factor in SPEED_COLUMNS.items()]
    sources = [(edges.find(name), factor, True) for name, factor in _TIME_COLUMNS.items()] + sources
    if not any(header for header, _, _ in sources) and (bare := edges.find(*_BARE_SPEED_COLUMNS)):
        text = f"Column '{bare}' was read as km/h. If it is in miles per hour, rename it speed_mph."
        notes.append(Note.warning("speed-unit-guessed", text))
        sources = [(bare, 1.0, False)]

    for header, factor, is_time in sources:
        if header is None:
            continue
        values = edges.numbers(header) * factor
        unreadable = (np.isnan(values) & (edges.text(header) != "").to_numpy()) | (values < 0)
        if unreadable.any():
            row = int(unreadable.argmax())
            raise InputError(
                f"{edges.name}, row {edges.cells.index[row]}: {header} is '{edges.cells[header].iloc[row]}', "
                "which is not a number of zero or more. Correct it, or leave it blank."
            )
        values[values == 0] = np.nan
        speeds = length_m * 3.6 / values if is_time else values
        kmh = np.where(np.isnan(kmh) & (speeds > 0), speeds, kmh)
    return kmh
