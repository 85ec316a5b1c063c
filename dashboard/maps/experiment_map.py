"""Maps of critical roads, and of the change between two simulated variants."""

import numpy as np
import pandas as pd

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.demand_map import ladder
from dashboard.maps.view import Areas, MapView, Pin, StreetColours, Strokes, Swatch
from perds_core.demand.grid import Grid
from perds_core.experiments.comparison import CELL_RESOLUTION, Comparison
from perds_core.model import Point
from perds_core.network.geometry import Lines
from perds_core.planning.city import City
from perds_core.planning.critical import CriticalRoads
from perds_core.planning.remedy import Remedy

_HARM_COLOURS = (palette.SLIGHTLY_LATE, palette.LATE, palette.VERY_LATE)
_CHANGES = (
    Swatch("Over 30 s quicker", palette.WELL_WITHIN, "area"),
    Swatch("Quicker", palette.WITHIN, "area"),
    Swatch("No clear change", "#dfe3e8", "area"),
    Swatch("Slower", palette.LATE, "area"),
    Swatch("Over 30 s slower", palette.VERY_LATE, "area"),
)


def critical_map(city: City, found: CriticalRoads, ranked: pd.DataFrame, by: str) -> MapView:
    view, situation, harm = road_map(city), found.base.situation, found.harms[by].to_numpy()
    unit, steps = "s on the mean" if by == "delay" else found.base.demand.unit, ladder(harm.max())[::2]
    pieces = situation.conditions.locate(situation.index.piece_places).segment
    swatches = tuple(
        Swatch(f"{step:g} {unit} or more", colour) for step, colour in zip(steps, _HARM_COLOURS, strict=True)
    )
    view.streets = StreetColours((np.searchsorted(steps, harm[pieces], "right") - 1).astype(np.int16), swatches)
    view.title, view.legend_title = (
        f"The roads that {found.base.type} cover can least afford to lose",
        "Harm of closing",
    )
    view.legend = [*swatches[::-1], Swatch("Bottleneck, by rank", palette.INK, "pin", "1")]
    add_stations(view, found.base.stations, (), found.base.type)
    worst = ranked["segment"].to_numpy(np.int64)
    for band, colour in enumerate(_HARM_COLOURS):
        if len(own := worst[np.searchsorted(steps, harm[worst], "right") - 1 == band]):
            view.strokes.append(Strokes(situation.conditions.network.lines.take(own), colour, 4))
    for rank, row in reversed(list(enumerate(ranked.head(10).to_dict("records"), 1))):
        view.pins.append(Pin((row["latitude"], row["longitude"]), str(rank), palette.INK, row["name"]))
    return view


def add_road_looked_at(view: MapView, point: Point, rank: int, name: str) -> None:
    view.pins.append(Pin(point, str(rank), palette.CLOSED, name))
    view.legend.append(Swatch("The one looked at", palette.CLOSED, "pin", str(rank)))


def add_remedy(view: MapView, remedy: Remedy) -> None:
    view.pins.append(Pin(remedy.at, "+", palette.NEW_ROAD, f"Best post for an extra unit: {remedy.street}"))
    view.legend.append(Swatch("Best remedy", palette.NEW_ROAD, "pin", "+"))


def change_map(city: City, found: Comparison, variant: int) -> MapView:
    view, cells = road_map(city), found.by_place(variant, "cells")
    ids, change = cells["place"].to_numpy(np.int64), cells["change"].to_numpy()
    row = np.where(cells["clear"], 2 + np.sign(change) * (1 + (np.abs(change) > 30)), 2).astype(np.int16)
    view.areas = Areas(Lines.of(Grid(CELL_RESOLUTION, ids).outlines(np.arange(len(ids)))), row, _CHANGES)
    view.title, view.legend_title = (
        f"Mean response: {found.variants[variant].name} against {found.variants[0].name}",
        "Mean response",
    )
    view.legend = list(_CHANGES)
    return view
