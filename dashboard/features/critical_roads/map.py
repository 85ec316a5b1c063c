"""The map of critical roads."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dashboard.maps import palette
from dashboard.maps.coverage_map import add_stations, road_map
from dashboard.maps.demand_map import round_steps
from dashboard.maps.view import MapView, Pin, Strokes, Swatch
from dashboard.wording.quantities import shown_unit, shown_weight
from perds_core import Coverage
from perds_core.city import City
from perds_core.domain import Point

_HARM_COLOURS = (palette.SLIGHTLY_LATE, palette.LATE, palette.VERY_LATE)


def critical_map(city: City, base: Coverage, ranked: pd.DataFrame, title: str, by: str) -> MapView:
    """Return stretches of road coloured by the harm of losing them, with the first ten numbered.

    Args:
        city: The study in memory.
        base: The coverage with nothing lost.
        ranked: Roads or stations, the worst first.
        title: What the list is called.
        by: The column that ranks them: `lost_cover` or `cut_off`.
    """
    view = road_map(city)
    view.title = f"{title} for {base.type} cover"
    add_stations(view, base.stations, (), base.type)
    if ranked.empty:
        return view
    view.pins = [replace(pin, faded=True, named=False) for pin in view.pins]
    harm = shown_weight(ranked[by].to_numpy(np.float64), base.demand)
    view.legend_title = f"{'Cut off' if by == 'cut_off' else 'Newly late'} ({shown_unit(base.demand)})"
    if not harm.any():
        harm = ranked["delay_seconds"].to_numpy(np.float64)
        view.legend_title = "Delay (s)"
    middle, top = round_steps(harm.max())[-3::2]
    labels = (f"Under {middle:,g}", f"{middle:,g} to {top:,g}", f"{top:,g} or more")
    band = np.searchsorted([middle, top], harm, "right")
    for number, (label, colour) in enumerate(zip(labels, _HARM_COLOURS, strict=True)):
        segments = [segment for own in ranked["segments"][band == number] for segment in own]
        if segments:
            view.strokes.append(Strokes(base.situation.conditions.network.lines.take(np.array(segments)), colour, 4))
            view.legend.insert(0, Swatch(label, colour))
    view.legend.append(Swatch("Worst segment, by rank", palette.INK, "pin", "1"))
    for rank, row in reversed(list(enumerate(ranked.head(10).to_dict("records"), 1))):
        view.pins.append(Pin((row["latitude"], row["longitude"]), str(rank), palette.INK, row["name"]))
    return view


def add_road_looked_at(view: MapView, point: Point, rank: int, name: str) -> None:
    """Mark the road or station that the user has chosen from the list.

    Args:
        view: The map.
        point: Where it is.
        rank: Its place in the list, from 1.
        name: Its name.
    """
    view.pins.append(Pin(point, str(rank), palette.CLOSED, name))
    view.legend.append(Swatch("The one looked at", palette.CLOSED, "pin", str(rank)))
