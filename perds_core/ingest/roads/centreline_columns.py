"""The fields of a centreline file, and the headers by which agencies know them, likeliest first."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from perds_core.domain.guesses import Ground, Verdict
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.street_columns import STREET_NAMES, holds_street_kinds
from perds_core.ingest.tables.table import GEOMETRY, Table
from perds_core.support.text import listing, squash


def _spelt(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(","))


def _range_end(side: str, end: str) -> tuple[str, ...]:
    """Such as `FromAddr_L`, `LF_FADD`, `L_F_ADD` and `LFROMHN`."""
    sides = (side, side[0], {"left": "lf", "right": "rt"}[side], {"left": "lt", "right": "rgt"}[side])
    ends = (end, end[0], *{"from": ("fr", "low", "lo", "start", "beg"), "to": ("high", "hi", "end")}[end])
    nouns = ("addr", "add", "address", "hn", "num", "")
    orders = ("{s} {e} {n}", "{e} {n} {s}", "{s} {n} {e}", "{n} {e} {s}", "{n} {s} {e}", "{e} {s} {n}")
    spellings = (order.format(s=s, e=e, n=n) for n, order, s, e in product(nouns, orders, sides, ends))
    return tuple(each for each in spellings if len(each.replace(" ", "")) > 2)


def _at_an_end(end: str, nouns: str) -> tuple[str, ...]:
    ends = {"from": ("from", "f", "fr", "frm", "start", "beg"), "to": ("to", "t", "end")}[end]
    return tuple(each for noun, own in product(_spelt(nouns), ends) for each in (f"{own} {noun}", f"{noun} {own}"))


_NODES = "node, node id, node cnn, junction, junction id, jnct id, intersection id, inter, tnid"
_LEVELS = "level, zlev, z level, elev, elevation, lev, lvl, lvl co, lvl code, node level, grade separation"
CENTRELINE_FIELDS = {
    "name": (*STREET_NAMES, *_spelt("name, label, nom, nombre")),
    "oneway": _spelt(
        "one way, one way dir, oneway dir code, oneway dir, oneway code, dir travel, travel dir, traffic dir, "
        "traf dir, trafficdir, directionality, direction of travel, traffic flow, flow, sens cir, sentido, "
        "direction, dir"
    ),
    "speed": _spelt(
        "speed mph, speed kph, speed kmh, speed limit mph, speed limit kmh, mph, kph, kmh, speed limit, speed limi, "
        "speed lim, spd limit, spd lim, posted speed, posted spe, post spd, max speed, speed, vitesse, velocidad"
    ),
    "class": _spelt(
        "road class, mtfcc, cfcc, functional class, func class, funct class, f class, fun class, class code, class, "
        "street class, st class, rd class, classification, road function, feature code desc, highway, f system, "
        "road type, rd type, type, category, fcc, classe"
    ),
    "layer": _spelt("layer, feature type, feat type, form of way, segment type, seg type, subtype, line type, type"),
    "paper": _spelt("paper, paper street, is paper, proposed"),
    "built": _spelt("built, is built, active, is active, constructed, drivable"),
    "status": _spelt("status, road status, street status, st status, lifecycle status, lifecycle, build status"),
    "from_node": _at_an_end("from", _NODES),
    "to_node": _at_an_end("to", _NODES),
    "start_level": _at_an_end("from", _LEVELS),
    "end_level": _at_an_end("to", _LEVELS),
    "level": _spelt("level, z level, zlev, z order, grade level"),
    "bridge": _spelt("bridge, is bridge"),
    "structure": _spelt("structure, structure type, struct type, road structure"),
    "tunnel": _spelt("tunnel, is tunnel"),
    **{f"{side}_{end}": _range_end(side, end) for side in ("left", "right") for end in ("from", "to")},
    "left_town": _spelt("inc muni l, post comm l, msag comm l, l city, city l, left city, city left, city, town"),
    "right_town": _spelt("inc muni r, post comm r, msag comm r, r city, city r, right city, city right"),
}
_PAIRS = [("from_node", "to_node"), ("start_level", "end_level"), ("left_from", "left_to"), ("right_from", "right_to")]
_MOST_LEVELS = 20


def geometry_header(table: Table) -> str | None:
    """Return the header of a table's column of lines, or None if it has none.

    Args:
        table: The table.
    """
    for header in [GEOMETRY] if GEOMETRY in table.headers else table.headers:
        if table.sample(header).str.match(r"(?i)(?:SRID=\d+;)?(?:MULTI)?LINESTRING").any():
            return header
    return None


def find_centreline_columns(ledger: RowLedger, chosen: Mapping[str, str]) -> dict[str, str]:
    """Return the header for each field that has one, and list the guesses in the ledger.

    Args:
        ledger: The table being read, with its account of skipped rows.
        chosen: The user's header for some fields; "" for none.

    Raises:
        InputError: If the user named a field or a header that does not exist.
    """
    table = ledger.table
    chosen = {field.lower().replace("one_way", "oneway"): header for field, header in chosen.items()}
    spellings = {
        field: [header for each in known if (header := table.find(each)) and _may_hold(table, header, field)]
        for field, known in CENTRELINE_FIELDS.items()
    }
    if (layer := table.find("layer")) and layer not in spellings["layer"] and _may_hold(table, layer, "level"):
        spellings["level"].append(layer)  # as OpenStreetMap numbers them
    columns = table.choose(spellings, chosen)
    for pair in _PAIRS:
        if not columns.keys() >= set(pair):
            table.require(columns, pair if chosen.keys() & pair and any(map(chosen.get, pair)) else ())
            columns = {field: header for field, header in columns.items() if field not in pair}
    for field, header in columns.items():
        if field not in chosen:
            ledger.guess("column", header, Verdict(field, Ground.NAMED, "its header is a usual name for that"))
    if unused := [header for header in table.headers if header not in (*columns.values(), GEOMETRY)]:
        ledger.note("columns-unused", f"Not read as a class, direction, speed or level: {listing(unused, 30)}.")
    if "left_town" in columns and table.find("city", "town") == columns["left_town"]:
        columns.setdefault("right_town", columns["left_town"])
    return columns


def _may_hold(table: Table, header: str, field: str) -> bool:
    cells = table.sample(header)
    if field.endswith("level"):  # and not heights above the sea
        return bool(len(cells) and cells.nunique() <= _MOST_LEVELS and not (np.abs(table.numbers(header)) > 99).any())
    if field == "oneway" and squash(header) in ("direction", "dir"):  # which may be part of the name
        return bool(cells.str.fullmatch("(?i)ft|tf|b|both|-1").any())
    if field == "layer":
        return bool(cells.str.contains("[A-Za-z]").any())
    return bool(len(cells)) and not (field == "class" and holds_street_kinds(table, header))
