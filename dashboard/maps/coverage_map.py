"""The map of coverage under a scenario, with its stations, closures and routes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from dashboard.maps import colouring, palette
from dashboard.maps.view import Dots, MapView, Outline, Pin, Strokes, Swatch, bounds_around
from perds_core.city.city import City
from perds_core.city.routes import Route
from perds_core.city.situation import Situation
from perds_core.coverage.impact import Impact
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.services import HOSPITAL
from perds_core.network.geometry import Lines, lonlat_of
from perds_core.network.roads import RoadNetwork
from perds_core.scenario.changes import Closure, RemovedJunction, RoadChange, Traffic
from perds_core.support.arrays import Floats

Shading = Literal["bands", "first-due", "change"]
SHADINGS: dict[Shading, str] = {"bands": "Travel time", "first-due": "First due", "change": "Change"}
BASE_ROUTE, ROUTE = "Base route", "Route"
_LONGEST_LEGEND = 11
_MOST_CAPTIONS = 400


def road_map(city: City) -> MapView:
    credit = ". ".join(filter(None, [city.network.credit, city.settings.credit]))
    view = MapView("Roads", city.network, bounds_around(city.network.node_lonlat), credit=credit)
    if city.network.is_schematic:
        _draw_as_diagram(view, city.network)
    return view


def _draw_as_diagram(view: MapView, network: RoadNetwork) -> None:
    """Each node has its id, and an edge that is not wholly available says how far it is."""
    nodes = dict(list(network.node_names.items())[:_MOST_CAPTIONS])
    lonlat, swatches = network.node_lonlat[list(nodes.values())], (Swatch("Node", palette.INK, "dot"),)
    view.dots = Dots(lonlat, np.zeros(len(nodes), np.int16), np.full(len(nodes), 4.0), swatches)
    view.captions = [((y, x), name) for (x, y), name in zip(lonlat.tolist(), nodes, strict=True)]
    share = network.segments["availability"].to_numpy()
    limited = np.flatnonzero((share < 1) & (network.ends[:, 0] != network.ends[:, 1]))[:_MOST_CAPTIONS]
    places = network.lines.point_at(limited, np.full(len(limited), 0.35)).tolist()
    view.captions += [((y, x), f"{each:.0%} available") for (x, y), each in zip(places, share[limited], strict=True)]
    west, south, east, north = view.bounds
    margin = 0.12 * max(east - west, north - south)
    view.bounds = west - margin, south - margin, east + margin, north + margin
    view.credit = "A schematic diagram, not to scale"


def coverage_map(
    city: City, situation: Situation, impact: Impact | None, shading: Shading, routes: Mapping[str, Route]
) -> MapView:
    """With no `impact`, as in a study with no stations, the roads stay grey."""
    view = road_map(city)
    if impact:
        _shade(view, impact, shading)
    _add_routes(view, routes)
    _add_road_changes(view, situation)
    add_walks(view, [lonlat_of(route.walk_path) for route in routes.values()])
    stations, service = situation.applied.stations, impact.changed.type if impact else None
    sites = {station.id: station.point for station in stations}
    left = [station for station in city.stations if sites.get(station.id) != station.point]
    for gone in left:
        fate = "moved from here" if gone.id in sites else "closed"
        view.pins.append(Pin(gone.point, "×", palette.BASE_ROUTE, f"{gone.name}: {fate}"))
    if left:
        view.legend.append(Swatch("Station closed or moved", palette.BASE_ROUTE, "pin", "×"))
    add_stations(view, stations, situation.applied.units, service)
    view.pins.sort(key=lambda pin: pin.colour == palette.CLOSED)  # what has changed goes on top
    return view


def _shade(view: MapView, impact: Impact, shading: Shading) -> None:
    service = impact.changed.type
    source = service if service == HOSPITAL else f"{service} station"
    if shading == "bands":
        view.title, view.legend_title = f"Travel time from the nearest {source}", "Travel time"
        view.streets = colouring.time_bands(impact.changed)
    elif shading == "change":
        view.title, view.legend_title = f"Change in travel time from the nearest {source}", "Against the base"
        view.streets = colouring.change(impact)
    else:
        view.title, view.legend_title = f"First-due area of each {source}", "First to arrive"
        view.streets = colouring.first_due(impact.changed)
    if shading == "change":
        view.legend += [view.streets.swatches[row] for row in np.unique(view.streets.row) if row >= 0]
    elif len(view.streets.swatches) <= _LONGEST_LEGEND:
        view.legend += view.streets.swatches
    else:
        view.legend.append(Swatch("One colour round each station", palette.DISTINCT[0]))
    if shading != "bands":
        view.legend.append(Swatch("No change" if shading == "change" else "Unreachable", palette.PLAIN_ROAD))


def add_stations(view: MapView, stations: Sequence[Station], units: Sequence[Unit], service: str | None) -> None:
    """Stations of other services than the one in view are drawn faintly."""
    housed = defaultdict(list)
    for unit in units:
        housed[unit.station].append(unit.id)
    for station in sorted(stations, key=lambda each: each.type == service):
        own = housed[station.id]
        label = f"{station.name}{' (invented)' if station.invented else ''}\n{station.type.capitalize()}"
        view.pins.append(
            Pin(
                station.point,
                station.type[0].upper(),
                palette.service_colour(station.type),
                label + (f" · {', '.join(own)}" if own else ""),
                badge=str(len(own) or ""),
                faded=service is not None and station.type != service,
                named=station.type == service,
            )
        )
    kinds = {station.type for station in stations}
    for kind in sorted(kinds & {service} if service else kinds):
        label = kind.capitalize() + ("" if kind == HOSPITAL else " station")
        view.legend.append(Swatch(label, palette.service_colour(kind), "pin", kind[0].upper()))
    if service and kinds - {service}:
        view.legend.append(Swatch("Other services (faint)", palette.PLAIN_ROAD, "pin"))
    if units:
        view.legend.append(Swatch("Units based there", palette.INK, "pin", "2"))


def _add_road_changes(view: MapView, situation: Situation) -> None:
    applied, network = situation.applied, situation.conditions.network
    closed = applied.closed.any(axis=1)
    open_one_way = (network.allowed & ~applied.closed).any(axis=1)
    slowed = (applied.traffic != 1).any(axis=1) & ~closed
    for change in applied.in_force:
        if isinstance(change, Closure | Traffic) and change.area:
            view.outlines.append(Outline(lonlat_of(change.area), _colour_of(change)))
    drawn = [
        ("Traffic", network.lines.take(np.flatnonzero(slowed)), palette.TRAFFIC, 4, True),
        ("Closed one way", network.lines.take(np.flatnonzero(closed & open_one_way)), palette.CLOSED, 4, True),
        ("Closed", network.lines.take(np.flatnonzero(closed & ~open_one_way)), palette.CLOSED, 4, False),
        ("New road", applied.new_road_lines, palette.NEW_ROAD, 4, False),
    ]
    for label, lines, colour, width, dashed in drawn:
        if len(lines):
            # Thick lines over a whole district would hide the colours that they cause.
            if label != "Traffic" or len(lines) < 300:
                view.strokes.append(Strokes(lines, colour, width if len(lines) < 300 else 1.5, dashed))
            view.legend.append(Swatch(label, colour, "dashed" if dashed else "line"))
    for change in applied.in_force:
        if isinstance(change, Closure | RemovedJunction) and change.at:
            view.pins.append(Pin(change.at, "×", palette.CLOSED, change.describe().split(" at ")[0]))


def add_walks(view: MapView, paths: Sequence[Floats]) -> None:
    """Draw ways on foot as dotted lines. They follow closed roads, so they are added after those."""
    if paths := [path for path in paths if len(path) > 1]:
        view.strokes.append(Strokes(Lines.of(paths), palette.ROUTE, 4, dotted=True))
        view.legend.append(Swatch("On foot", palette.ROUTE, "dotted"))


def _colour_of(change: RoadChange) -> str:
    return palette.CLOSED if isinstance(change, Closure) else palette.TRAFFIC


def _add_routes(view: MapView, routes: Mapping[str, Route]) -> None:
    for name, route in routes.items():
        if route.reachable:
            is_base = name == BASE_ROUTE
            colour = palette.BASE_ROUTE if is_base else palette.ROUTE
            view.strokes.append(Strokes(Lines.of([lonlat_of(route.drive_path)]), colour, 3.5, dashed=is_base))
            view.legend.append(Swatch(name, colour, "dashed" if is_base else "line"))
