"""Maps of critical roads, and of the change between two simulated variants."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.demand_map import ladder
from dashboard.maps.view import Areas, MapView, Pin, Strokes, Swatch
from dashboard.wording import quantities as wording
from perds_core.city.city import City
from perds_core.coverage.first_arrival import Coverage
from perds_core.coverage.remedy import Remedy
from perds_core.dispatch.comparison.results import CELL_RESOLUTION, Comparison
from perds_core.domain.points import Point
from perds_core.network.geometry import Lines
from perds_core.network.hexagons import Grid

_HARM_COLOURS = (palette.SLIGHTLY_LATE, palette.LATE, palette.VERY_LATE)
_CHANGES = (
    Swatch("Over 30 s quicker", palette.WELL_WITHIN, "area"),
    Swatch("Quicker", palette.WITHIN, "area"),
    Swatch("No clear change", "#dfe3e8", "area"),
    Swatch("Slower", palette.LATE, "area"),
    Swatch("Over 30 s slower", palette.VERY_LATE, "area"),
)


def critical_map(city: City, base: Coverage, ranked: pd.DataFrame, title: str, by: str) -> MapView:
    """Draw stretches of road, coloured by the column `by`, with the first ten numbered."""
    view = road_map(city)
    view.title = f"{title} for {base.type} cover"
    add_stations(view, base.stations, (), base.type)
    if ranked.empty:
        return view
    view.pins = [replace(pin, faded=True, named=False) for pin in view.pins]
    harm = wording.shown_weight(ranked[by].to_numpy(np.float64), base.demand)
    view.legend_title = f"{'Cut off' if by == 'cut_off' else 'Newly late'} ({wording.shown_unit(base.demand)})"
    if not harm.any():
        harm = ranked["delay_seconds"].to_numpy(np.float64)
        view.legend_title = "Delay (s)"
    middle, top = ladder(harm.max())[-3::2]
    labels = (f"Under {middle:,g}", f"{middle:,g} to {top:,g}", f"{top:,g} or more")
    band = np.searchsorted([middle, top], harm, "right")
    for number, (label, colour) in enumerate(zip(labels, _HARM_COLOURS, strict=True)):
        if segments := [segment for own in ranked["segments"][band == number] for segment in own]:
            view.strokes.append(Strokes(base.situation.conditions.network.lines.take(np.array(segments)), colour, 4))
            view.legend.insert(0, Swatch(label, colour))
    view.legend.append(Swatch("Worst segment, by rank", palette.INK, "pin", "1"))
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
