"""Schematic networks: named nodes on a plain plane, or with no position at all."""

from collections import Counter

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.domain.road_classes import UNKNOWN_CLASS
from perds_core.ingest.roads.result import RoadImport
from perds_core.ingest.tables.table import Table
from perds_core.network.geometry import METRES_PER_DEGREE, Lines
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Floats

_POSTCODE_KMH = 60.0
_MOST_LAID_OUT = 1000


def is_schematic(edges: Table) -> bool:
    """Return whether a table of edges is in one of the schematic layouts.

    Args:
        edges: The table of edges.
    """
    in_their_form = edges.find("distanceKm") and edges.find("resourceAvailability", "status")
    return bool(in_their_form or edges.find("ZipCode1"))


def _numbers(table: Table, header: str | None, most: float = np.inf, least: float = 0) -> Floats:
    values = table.numbers(header)
    bad = ~((values >= least) & (values <= most))
    if bad.any():
        row = int(bad.argmax())
        limits = ""
        if least == 0:
            limits = " of zero or more" if most > 1 else " from 0 to 1"
        raise InputError(
            f"{table.name}, row {table.cells.index[row]}: {header} is '{table.text(header).iloc[row]}', "
            f"which is not a number{limits}."
        )
    return values


def read_schematic(edges: Table, nodes: Table | None) -> RoadImport:
    """Read a schematic network.

    Args:
        edges: The table of edges.
        nodes: The table of nodes' `id`, `x` and `y`. Without one, the nodes are laid out to look tidy.

    Raises:
        InputError: If it has no rows, or one cannot be used.
    """
    edges.require_whole()
    postcodes = bool(edges.find("ZipCode1"))
    spellings = {"from": ("from", "ZipCode1"), "to": ("to", "ZipCode2"), "distanceKm": ("distanceKm", "Distance")}
    columns = edges.choose(spellings, {})
    edges.require(columns, spellings)
    if not len(edges):
        raise InputError(f"{edges.name} has no rows. Export it again.")

    start, end = (edges.identifiers(columns[side]).to_numpy() for side in ("from", "to"))
    status = edges.text(edges.find("status")).str.upper()
    for bad, problem in (
        ((start == "") | (end == ""), "an end is blank"),
        (~status.isin(["", "OPEN", "CLOSED"]), "the status is not OPEN or CLOSED"),
    ):
        if bad.any():
            raise InputError(f"{edges.name}, row {edges.cells.index[int(bad.argmax())]}: {problem}.")

    length_m = np.maximum(1000 * _numbers(edges, columns["distanceKm"]), 1e-6)
    timed = edges.find("travelTimeSeconds")
    share = edges.find("resourceAvailability")
    kmh = 3.6 * length_m / np.maximum(_numbers(edges, timed), 1e-9) if timed else np.full(len(edges), _POSTCODE_KMH)
    availability = _numbers(edges, share, most=1) if share else np.ones(len(edges))
    table = pd.DataFrame(
        {
            "start": start,
            "end": end,
            "length_m": length_m,
            "backward": postcodes,
            "forward_kmh": kmh,
            "availability": availability,
            "open": (availability > 0) & (status != "CLOSED").to_numpy(),
        }
    )

    positions = _positions(table, edges, nodes)
    # A node with no edge is kept as a closed loop, so that scripts can still name it.
    alone = [name for name in positions if name not in {*start, *end}]
    loops = pd.DataFrame({"start": alone, "end": alone}).assign(
        length_m=1e-6, backward=False, forward_kmh=1.0, availability=0.0, open=False
    )
    table = pd.concat([table, loops], ignore_index=True) if alone else table

    table = table.assign(
        start_name=table["start"],
        end_name=table["end"],
        name=table["start"] + " – " + table["end"],
        forward=True,
        backward_kmh=table["forward_kmh"],
        road_class=UNKNOWN_CLASS,
        bridge=False,
        tunnel=False,
    )

    untimed = f"The file has distances and no times, so every road is driven at {_POSTCODE_KMH:g} km/h."
    notes = [] if timed else [Note.info("speed-assumed", untimed)]
    return RoadImport(edges.name, RoadNetwork.build(table, _drawn(table, positions)), Counter(), notes=notes)


def _positions(table: pd.DataFrame, edges: Table, nodes: Table | None) -> dict[str, Floats]:
    if nodes is None:
        import networkx as nx

        graph = nx.from_pandas_edgelist(table, "start", "end", "length_m")
        laid_out = (
            nx.kamada_kawai_layout(graph, weight=None)
            if len(graph) <= _MOST_LAID_OUT and nx.is_connected(graph)
            else nx.spring_layout(graph, weight=None, seed=0)
        )
        return {name: np.asarray(position, np.float64) for name, position in laid_out.items()}
    nodes.require_whole()
    columns = nodes.choose({name: (name,) for name in ("id", "x", "y")}, {})
    nodes.require(columns, ["id", "x", "y"])
    xy = np.column_stack([_numbers(nodes, columns[axis], least=-np.inf) for axis in "xy"])
    positions: dict[str, Floats] = {}
    for name, position in zip(nodes.identifiers(columns["id"]), xy, strict=True):
        while any((position == other).all() for other in positions.values()):  # a place is found by its position
            position = position + 0.03 * (np.ptp(xy) or 1)
        positions[name] = position
    unknown = ~(table["start"].isin(positions) & table["end"].isin(positions))
    if unknown.any():
        raise InputError(
            f"{edges.name}, row {edges.cells.index[int(unknown.argmax())]}: one of its nodes is not in {nodes.name}."
        )
    return positions


def _drawn(table: pd.DataFrame, positions: dict[str, Floats]) -> Lines:
    """Roughly to scale, on an empty patch of the globe. A road that would run through another node bows round it."""
    everywhere = np.array(list(positions.values()))
    first, last = (np.array([positions[name] for name in table[side]]) for side in ("start", "end"))
    spans = np.linalg.norm(last - first, axis=1)
    metres = np.median(table["length_m"][spans > 0] / spans[spans > 0]) if spans.any() else 1.0
    width = np.ptp(everywhere, axis=0).max() or 1.0
    degrees = np.clip(metres * width / METRES_PER_DEGREE, 0.02, 2) / width
    lines = []
    for a, b, span in zip(first, last, spans, strict=True):
        way = (b - a) / (span or 1)
        across = np.array([-way[1], way[0]]) * (1 if tuple(a) < tuple(b) else -1)
        along = (everywhere - a) @ way
        aside = np.abs((everywhere - a) @ across)
        blocked = ((along > 0.05 * span) & (along < 0.95 * span) & (aside < 0.02 * span)).any()
        share = np.linspace(0, 1, 9 if blocked else 2)[:, None]
        bow = across * 0.6 * span * share * (1 - share)
        lines.append(1 + degrees * (a + (b - a) * share + bow - everywhere.min(axis=0)))
    return Lines.of(lines)
