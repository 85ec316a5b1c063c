"""Telling what a file holds from its contents, and from its name where they leave a doubt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import shapely

from perds_core.domain.errors import InputError
from perds_core.ingest import fields
from perds_core.ingest.options import Kind
from perds_core.ingest.roads.centreline_columns import geometry_header
from perds_core.ingest.roads.edge_tables import EDGE_VOCABULARY, END_COLUMNS, NODE_VOCABULARY
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.place_columns import place_headers
from perds_core.ingest.tables.places import shapes_in
from perds_core.ingest.tables.table import Table
from perds_core.support.text import words_of

Role = Literal[
    "roads", "extract", "edges", "nodes", "stations", "units", "incidents", "zones", "demand", "addresses", ""
]
_WORDS: dict[Role, set[str]] = {
    "stations": {"station", "stations", "casernes", "hospitals", "bases", "facilities", "firehouses", "estaciones"},
    "addresses": {"address", "addresses", "direcciones", "adresses"},
    "demand": {"demand", "population"},
    "nodes": {"node", "nodes", "junctions", "vertices"},
}
_SERVICE_WORDS = {"fire", "ambulance", "ems", "police", "hospital"}
_MOST_STATIONS = 1000


@dataclass(frozen=True)
class Recognised:
    """What one file seems to hold.

    Attributes:
        path: The file.
        role: `roads` (centrelines or a saved graph), an OpenStreetMap `extract`, `edges` and `nodes` that go together,
            `stations`, `units`, `incidents`, `zones`, `demand` or `addresses`; blank if it is none of them.
        evidence: Why.
    """

    path: Path
    role: Role
    evidence: str


def recognise(path: Path, columns_for: Callable[[Kind, Table], Mapping[str, str]]) -> Recognised:
    """Return what a file holds.

    Args:
        path: The file.
        columns_for: Gives the header that an import of some kind would read for each field.
    """
    from perds_core.ingest.roads.from_file import network_format  # osmium is not needed by other commands

    try:
        if found := network_format(path):
            return Recognised(path, "roads" if found == "graphml" else "extract", f"it is in the format {found}")
        vocabulary = [
            *EDGE_VOCABULARY,
            *NODE_VOCABULARY,
            *(word for kind in get_args(Kind) for word in fields.vocabulary(kind)),
        ]
        return Recognised(path, *_role_of(open_table(path, vocabulary), set(words_of(path.name)), columns_for))
    except InputError as error:
        return Recognised(path, "", str(error).rstrip("."))


def _role_of(table: Table, name: set[str], columns_for: Callable[[Kind, Table], Mapping[str, str]]) -> tuple[Role, str]:
    as_calls, as_stations, as_units, as_demand = (
        columns_for(kind, table) for kind in ("incidents", "stations", "units", "demand")
    )
    has_places = bool(place_headers(as_stations))
    named = next((role for role, words in _WORDS.items() if words & name), None)
    has_times = bool({"time", "date", "year"} & as_calls.keys())
    if geometry_header(table):
        return "roads", "it has lines"
    if any(all(map(table.find, ends)) for ends in END_COLUMNS) and not (has_places or has_times):
        return "edges", "each row has two ends, and no place"
    # A list of stations may say when each was opened, but not when a unit arrived.
    is_of_responses = "on_scene" in as_calls and "id" in as_calls
    if is_of_responses or (has_times and not (named and len(table) <= _MOST_STATIONS) and named != "addresses"):
        return "incidents", "each row has a time"
    if named and has_places:
        return named, "its name says so, and each row has a place"
    if "point" in as_stations and (shapely.get_dimensions(shapes_in(table.some_rows, as_stations["point"])) == 2).all():
        return "zones", "it has outlines"
    if {"id", "station"} <= as_units.keys() and not has_places:
        return "units", "each row has an id and a station"
    if has_places and table.find("osmid", "node_id"):
        return "nodes", "each row has a node's id and a place"
    if has_places and "weight" in as_demand:
        return "demand", "each row has a place and a weight"
    if named == "stations" or (has_places and any("station" in words_of(header) for header in table.headers)):
        return "stations", "its name or its headers say so"
    if has_places and "type" in as_stations and len(table) <= _MOST_STATIONS:
        kinds = table.some_rows.text(as_stations["type"])
        if sum(bool(_SERVICE_WORDS.intersection(words_of(kind))) for kind in kinds) >= len(kinds) / 2:
            return "stations", "each row has a place and a service, and no time"
    return "", "its columns are not those of roads, stations, units, calls, zones or demand"
