"""The map of coverage under a scenario, with its stations, closures and routes."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from dashboard.maps import colouring, palette
from dashboard.maps.view import Dots, MapView, Outline, Pin, Strokes, Swatch, bounds_around
from perds_core import Impact, Remedy, Route, Station, Unit
from perds_core.city import City, Situation
from perds_core.domain import HOSPITAL, local
from perds_core.network import Lines, RoadNetwork, lonlat_of
from perds_core.scenario import Closure, Development, RemovedJunction, RoadChange, Traffic
from perds_core.support import Floats

Shading = Literal["bands", "first-due", "change", "swipe"]
SHADINGS: dict[Shading, str] = {
    "bands": "Travel time",
    "first-due": "First due",
    "change": "Change",
    "swipe": "Swipe",
}
BASE_ROUTE = "Base route"
ROUTE = "Route"
_LONGEST_LEGEND = 11
_MOST_CAPTIONS = 400


def road_map(city: City) -> MapView:
    """Return a map of the roads alone.

    Args:
        city: The study in memory.
    """
    credit = ". ".join(filter(None, [city.network.credit, city.settings.credit]))
    view = MapView("Roads", city.network, bounds_around(city.network.node_lonlat), credit=credit)
    if city.network.is_schematic:
        _draw_as_diagram(view, city.network)
    return view


def _draw_as_diagram(view: MapView, network: RoadNetwork) -> None:
    """Each node has its id, and an edge that is not wholly available says how far it is."""
    nodes = dict(list(network.node_names.items())[:_MOST_CAPTIONS])
    lonlat = network.node_lonlat[list(nodes.values())]
    swatches = (Swatch("Node", palette.INK, "dot"),)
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
    """Return a map of coverage, with the scenario's stations, closures and traffic.

    Args:
        city: The study in memory.
        situation: The city under a scenario.
        impact: The coverage; or None in a study with no stations, whose roads stay grey.
        shading: What colours the streets.
        routes: Routes to draw, by their names in the legend.
    """
    view = road_map(city)
    if impact:
        _shade(view, impact, shading)
    _add_routes(view, routes)
    add_road_changes(view, situation)
    add_walks(view, [lonlat_of(route.walk_path) for route in routes.values()])
    stations = situation.applied.stations
    service = impact.changed.type if impact else None
    _add_former_stations(view, city.stations, stations)
    add_stations(view, stations, situation.applied.units, service)
    view.pins.sort(key=lambda pin: pin.colour == palette.CLOSED)  # what has changed goes on top
    return view


def _add_former_stations(view: MapView, before: Sequence[Station], after: Sequence[Station]) -> None:
    sites = {station.id: station.point for station in after}
    former = [station for station in before if sites.get(station.id) != station.point]
    for station in former:
        fate = "moved from here" if station.id in sites else "closed"
        view.pins.append(Pin(station.point, "×", palette.BASE_ROUTE, f"{station.name}: {fate}"))
    if former:
        view.legend.append(Swatch("Station closed or moved", palette.BASE_ROUTE, "pin", "×"))


def _shade(view: MapView, impact: Impact, shading: Shading) -> None:
    service = impact.changed.type
    source = service if service == HOSPITAL else f"{service} station"
    whose = f"for {impact.changed.force}" if impact.changed.force else f"from the nearest {source}"
    if shading == "swipe":
        _shade(view, impact, "bands")
        view.streets_before = colouring.by_travel_time(impact.base)
        return
    if shading == "bands":
        view.title = f"Travel time {whose}"
        view.legend_title = "Travel time"
        view.streets = colouring.by_travel_time(impact.changed)
    elif shading == "change":
        view.title = f"Change in travel time {whose}"
        view.legend_title = "Against the base"
        view.streets = colouring.by_change(impact)
    else:
        view.title = f"{local().words('First-due area')} of each {source}"
        view.legend_title = "First to arrive"
        view.streets = colouring.by_first_due(impact.changed)
    if shading == "change":
        view.legend += [view.streets.swatches[row] for row in np.unique(view.streets.row) if row >= 0]
    elif len(view.streets.swatches) <= _LONGEST_LEGEND:
        view.legend += view.streets.swatches
    else:
        view.legend.append(Swatch(local().words("One colour round each station"), palette.DISTINCT[0]))
    if shading != "bands":
        view.legend.append(Swatch("No change" if shading == "change" else "Unreachable", palette.PLAIN_ROAD))


def station_number(station: Station) -> str:
    """Return what crews call a station, such as `36` or `A1`; blank if neither its name nor its id is so short.

    Args:
        station: The station.
    """
    numbers = re.findall(r"(?<![\w.,-])0*(\d{1,3})(?![\w.,])", station.name)
    if len(numbers) == 1:
        return str(numbers[0])
    return station.id if len(station.id) <= 3 and any(map(str.isdigit, station.id)) else ""


def add_stations(view: MapView, stations: Sequence[Station], units: Sequence[Unit], service: str | None) -> None:
    """Add stations to a map, each with the number of its units.

    Args:
        view: The map.
        stations: The stations.
        units: The units to count.
        service: The service in view, if any. Stations of the others are drawn faintly.
    """
    housed = defaultdict(list)
    for unit in (each for each in units if not each.roams):  # their station is only a guess
        housed[unit.station].append(unit.id)
    homes = {unit.station for unit in units if unit.answers_as == service}
    serving = {station.id for station in stations if station.type == service or station.id in homes}
    for station in sorted(stations, key=lambda each: each.id in serving):
        own = housed[station.id]
        label = f"{station.name}{' (invented)' if station.invented else ''}\n{station.type.capitalize()}"
        view.pins.append(
            Pin(
                station.point,
                station_number(station) or station.type[0].upper(),
                palette.service_colour(station.type),
                label + (f" · {', '.join(own)}" if own else ""),
                badge=str(len(own) or ""),
                faded=service is not None and station.id not in serving,
                named=station.id in serving,
            )
        )
    kinds = {station.type for station in stations}
    for kind in sorted({station.type for station in stations if station.id in serving} if service else kinds):
        label = kind.capitalize() + ("" if kind == HOSPITAL else " station")
        view.legend.append(Swatch(label, palette.service_colour(kind), "pin", kind[0].upper()))
    if service and len(serving) < len(stations):
        view.legend.append(Swatch("Other services (faint)", palette.PLAIN_ROAD, "pin"))
    if units:
        view.legend.append(Swatch("Units based there", palette.INK, "pin", "2"))


def add_road_changes(view: MapView, situation: Situation) -> None:
    """Draw a scenario's closures, traffic and new roads.

    Args:
        view: The map.
        situation: The study under that scenario.
    """
    applied = situation.applied
    network = situation.conditions.network
    closed = applied.closed.any(axis=1)
    open_one_way = (network.allowed & ~applied.closed).any(axis=1)
    slowed = (applied.traffic != 1).any(axis=1) & ~closed
    for change in applied.in_force:
        if isinstance(change, Closure | Traffic) and change.area:
            view.outlines.append(Outline(lonlat_of(change.area), _colour_of(change)))
    developments = [change for change in applied.in_force if isinstance(change, Development)]
    view.outlines += [Outline(lonlat_of(change.area), palette.CALLS) for change in developments]
    if developments:
        view.legend.append(Swatch("Development", palette.CALLS, "dashed"))
    drawn = [
        ("Traffic", network.lines.take(np.flatnonzero(slowed)), palette.TRAFFIC, True),
        ("Closed one way", network.lines.take(np.flatnonzero(closed & open_one_way)), palette.CLOSED, True),
        ("Closed", network.lines.take(np.flatnonzero(closed & ~open_one_way)), palette.CLOSED, False),
        ("New road", applied.new_road_lines, palette.NEW_ROAD, False),
    ]
    for label, lines, colour, dashed in drawn:
        if not len(lines):
            continue
        # Thick lines over a whole district would hide the colours that they cause.
        are_few = len(lines) < 300
        if are_few or label != "Traffic":
            view.strokes.append(Strokes(lines, colour, 4 if are_few else 1.5, dashed))
        view.legend.append(Swatch(label, colour, "dashed" if dashed else "line"))
    for change in applied.in_force:
        if isinstance(change, Closure | RemovedJunction) and change.at:
            view.pins.append(Pin(change.at, "×", palette.CLOSED, change.describe().split(" at ")[0]))


def add_walks(view: MapView, paths: Sequence[Floats]) -> None:
    """Add ways on foot as dotted lines. They follow closed roads, so add them after those.

    Args:
        view: The map.
        paths: Each way's (longitude, latitude) rows.
    """
    paths = [path for path in paths if len(path) > 1]
    if paths:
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


def add_remedy(view: MapView, remedy: Remedy) -> None:
    """Add the best post for an extra unit.

    Args:
        view: The map.
        remedy: The post.
    """
    view.pins.append(Pin(remedy.at, "+", palette.NEW_ROAD, f"Best post for an extra unit: {remedy.street}"))
    view.legend.append(Swatch("Best remedy", palette.NEW_ROAD, "pin", "+"))
