"""Results as GeoDataFrames, for GIS."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from perds_core.city.routes import Route
from perds_core.city.situation import Situation
from perds_core.coverage.first_arrival import Coverage
from perds_core.coverage.impact import Impact
from perds_core.coverage.run_cards import RunCards
from perds_core.domain.fleet import Station, Unit
from perds_core.network.hexagons import Grid
from perds_core.support.arrays import Floats

_FIRST_DUE_REACH_DEGREES = 0.003  # about 300 m from a street


def _layer(columns: Any, geometry: Any) -> gpd.GeoDataFrame:
    table = pd.DataFrame(columns).reset_index(drop=True)
    shapes = geometry if isinstance(geometry, np.ndarray) else list(geometry)
    return gpd.GeoDataFrame(table, geometry=shapes, crs=4326)


def _finite(seconds: Floats) -> Floats:
    return np.where(np.isfinite(seconds), seconds, np.nan).round(1)


def station_layer(stations: Sequence[Station]) -> gpd.GeoDataFrame:
    """Return a point for each station, with its fields.

    Args:
        stations: The stations.
    """
    table = pd.DataFrame(map(asdict, stations), columns=[field.name for field in fields(Station)])
    points = [shapely.Point(station.longitude, station.latitude) for station in stations]
    return _layer(table.astype({"capacity": "Int64"}), points)


def unit_layer(units: Sequence[Unit], stations: Sequence[Station]) -> gpd.GeoDataFrame:
    """Return a point for each unit, at its home.

    Args:
        units: The units.
        stations: The stations.
    """
    homes = {station.id: shapely.Point(station.longitude, station.latitude) for station in stations}
    table = pd.DataFrame(map(Unit.as_row, units), columns=[field.name for field in fields(Unit)])
    table = table.astype({"crew": "Int64"})
    return _layer(table, [homes[unit.station] for unit in units])


def run_card_layer(cards: RunCards) -> gpd.GeoDataFrame:
    """Return a feature for each area and plan: a zone's outline, or a box's middle.

    Args:
        cards: The run cards.
    """
    return shape_layer(cards.sheet())


def shape_layer(table: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return a table's rows as features.

    Args:
        table: It has a Shapely `geometry` in longitude and latitude.
    """
    return _layer(table.drop(columns="geometry"), table["geometry"].to_numpy())


def point_layer(table: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return a table's rows as points.

    Args:
        table: It has `latitude` and `longitude`. A row with neither gets no shape.
    """
    lonlat = table[["longitude", "latitude"]].to_numpy(np.float64)
    return _layer(table, np.where(np.isnan(lonlat).any(axis=1), None, shapely.points(lonlat)))


def cell_layer(grid: Grid, table: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return a table's rows as hexagons.

    Args:
        grid: The hexagons.
        table: A row for each of them.
    """
    return _layer(table, map(shapely.Polygon, grid.outlines(np.arange(len(grid)))))


def road_layers(situation: Situation) -> dict[str, gpd.GeoDataFrame]:
    """Return the roads as `edges`, one for each open direction, and `nodes`. A road import reads them back.

    Args:
        situation: The city under a scenario.
    """
    network = situation.conditions.network
    seconds = situation.conditions.seconds
    segment, side = np.nonzero(np.isfinite(seconds))
    columns = network.segments.iloc[segment]
    edges = {
        "u": network.ends[segment, side],
        "v": network.ends[segment, 1 - side],
        "name": columns["name"].to_numpy(),
        "road_class": columns["road_class"].to_numpy(),
        **{key: np.where(columns[key], "yes", "no") for key in ("bridge", "tunnel")},
        "length_m": network.length_m[segment].round(2),
        "travel_seconds": seconds[segment, side].round(3),
    }
    return {
        "edges": _layer(edges, network.lines.take(segment, side == 1).to_shapely()),
        "nodes": _layer({"id": np.arange(network.node_count)}, shapely.points(network.node_lonlat)),
    }


def street_layer(situation: Situation, impact: Impact | None) -> gpd.GeoDataFrame:
    """Return each piece of street, with travel times that are null where there is no way.

    Args:
        situation: The city under a scenario.
        impact: Where the times come from. With None, there are only names.
    """
    pieces = situation.index.network.pieces
    streets = {"name": situation.conditions.network.segments["name"].to_numpy()[pieces.segment]}
    if impact:
        station_ids = np.array([*(station.id for station in impact.changed.stations), None])
        streets["travel_seconds"] = _finite(impact.changed.streets.seconds)
        streets["base_travel_seconds"] = _finite(impact.base.streets.seconds)
        streets["first_due_station"] = station_ids[impact.changed.streets.source]
    return _layer(streets, pieces.lines.to_shapely())


def change_layers(situation: Situation) -> dict[str, gpd.GeoDataFrame]:
    """Return a scenario's `closures`, `traffic` and `new_roads`.

    Args:
        situation: The city under a scenario.
    """
    applied = situation.applied
    network = situation.conditions.network
    names = network.segments["name"].to_numpy()
    closed = np.flatnonzero(applied.closed.any(axis=1))
    slowed = np.flatnonzero((applied.traffic != 1).any(axis=1))
    return {
        "closures": _layer(
            {"name": names[closed], "still_open_one_way": (network.allowed & ~applied.closed)[closed].any(axis=1)},
            network.lines.take(closed).to_shapely(),
        ),
        "traffic": _layer(
            {
                "name": names[slowed],
                "forward_factor": applied.traffic[slowed, 0],
                "backward_factor": applied.traffic[slowed, 1],
            },
            network.lines.take(slowed).to_shapely(),
        ),
        "new_roads": _layer({"name": [road.name for road in applied.new_roads]}, applied.new_road_lines.to_shapely()),
    }


def map_layers(situation: Situation, impact: Impact | None, routes: dict[str, Route]) -> dict[str, gpd.GeoDataFrame]:
    """Return everything that a coverage map shows, by layer. Empty layers are left out.

    Args:
        situation: The city under a scenario.
        impact: Where the times come from; None in a study with no stations.
        routes: Any routes on the map, by name.
    """
    driven = {name: route for name, route in routes.items() if route.reachable}
    layers = {
        "streets": street_layer(situation, impact),
        "first_due_areas": first_due_areas(impact.changed) if impact else [],
        "stations": station_layer(situation.applied.stations),
        **change_layers(situation),
        "routes": _layer(
            [
                {"name": name, "travel_seconds": route.seconds, "length_m": route.metres, "walk_m": route.walk_m}
                for name, route in driven.items()
            ],
            [shapely.LineString(np.array(route.path)[:, ::-1]) for route in driven.values()],
        ),
    }
    return {name: layer for name, layer in layers.items() if len(layer)}


def first_due_areas(coverage: Coverage) -> gpd.GeoDataFrame:
    """Return the land near the streets that each station reaches first, with that station's figures.

    Args:
        coverage: The coverage.
    """
    network = coverage.situation.index.network
    middles = network.lines.point_at(network.pieces.segment, network.pieces.middle)
    stretch = np.array([np.cos(np.radians(network.plane.latitude)), 1.0])  # makes a degree as wide as it is tall
    sites, first = np.unique((middles * stretch).round(5), axis=0, return_index=True)
    source = coverage.streets.source[first]
    step = _FIRST_DUE_REACH_DEGREES / 2
    anchors = np.unique((sites / step).round(), axis=0) * step
    near = shapely.union_all(shapely.buffer(shapely.points(anchors), _FIRST_DUE_REACH_DEGREES, quad_segs=2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=near, ordered=True))
    cells = cells if len(cells) else np.array([near])  # a single site has no diagram
    served = np.unique(source[source >= 0])
    areas = [shapely.intersection(shapely.union_all(shapely.make_valid(cells[source == row])), near) for row in served]
    return _layer(
        coverage.by_station().iloc[served], [shapely.transform(area, lambda xy: xy / stretch) for area in areas]
    )
