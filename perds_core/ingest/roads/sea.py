"""The sea, from OpenStreetMap's coastline: lines that have the land on their left, and that an extract cuts short."""

from typing import Any

import numpy as np
import shapely

from perds_core.support.arrays import Floats

_FRAME_DEGREES = 0.5
_LARGEST_GAP = 0.1
"""A gap in the coast is bridged if it is within this share of the map's size."""
_MOST_ROADS_AT_SEA = 0.03
_STEP_DEGREES = 1e-6


def _joined(lines: list[Any], size: float) -> list[Floats]:
    """Join each open line's end to the nearest start, the closest pair first."""
    chains = [shapely.get_coordinates(line) for line in lines]
    done = []
    while chains:
        gaps = np.linalg.norm(
            np.array([[each[-1]] for each in chains]) - np.array([each[0] for each in chains]), axis=2
        )
        # A short line's two ends are near each other, though it is no island.
        lengths = np.array([np.linalg.norm(np.diff(each, axis=0), axis=1).sum() for each in chains])
        np.fill_diagonal(gaps, np.where(gaps.diagonal() < 0.2 * lengths, gaps.diagonal(), np.inf))
        first, second = np.unravel_index(gaps.argmin(), gaps.shape)
        if gaps[first, second] > _LARGEST_GAP * size:
            break
        if first == second:
            done.append(np.vstack([chains[first], chains[first][:1]]))
        else:
            chains[first] = np.vstack([chains[first], chains[second]])
        del chains[second]
    return done + chains


def _carried_on(chain: Floats, middle: Floats, reach: float) -> Any:
    """An open line, with each end run straight out from the middle of the map."""
    if np.array_equal(chain[0], chain[-1]):
        return shapely.LineString(chain)
    outwards = chain[[0, -1]] - middle
    first, last = chain[[0, -1]] + reach * outwards / np.linalg.norm(outwards, axis=1, keepdims=True).clip(1e-9)
    return shapely.LineString([first, *chain, last])


def sea_of(coast: list[Any], on_land: Floats) -> Any:
    """Return the sea round a coastline, which may be empty.

    Args:
        coast: The coastline's pieces, as Shapely lines in longitude and latitude.
        on_land: Points that are known to be on land, such as junctions. No area that holds many is taken for sea.
    """
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coast), directed=True))
    everything = np.vstack([shapely.get_coordinates(lines), on_land])
    low = everything.min(axis=0)
    high = everything.max(axis=0)
    size = float(np.linalg.norm(high - low))
    frame = shapely.box(*(low - _FRAME_DEGREES), *(high + _FRAME_DEGREES))
    is_ring = shapely.is_closed(lines)
    chains = _joined(list(lines[~is_ring]), size)
    edges = [*lines[is_ring], *(_carried_on(chain, (low + high) / 2, size + 2 * _FRAME_DEGREES) for chain in chains)]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all([*edges, frame.boundary]))))

    # Each piece of the coast votes for the area on its right, and against that on its left.
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    along = np.diff(vertices, axis=0)[np.diff(line) == 0]
    middles = vertices[:-1][np.diff(line) == 0] + along / 2
    length = np.linalg.norm(along, axis=1)
    right = _STEP_DEGREES * along[:, ::-1] * [1, -1] / length.clip(1e-12)[:, None]

    def weight_in_each(points: Floats, weights: Floats) -> Floats:
        face, point = shapely.STRtree(shapely.points(points)).query(faces, predicate="contains")
        return np.asarray(np.bincount(face, weights[point], len(faces)), np.float64)

    votes = weight_in_each(middles + right, length) - weight_in_each(middles - right, length)
    sample = on_land[:: len(on_land) // 5000 + 1]
    roads = weight_in_each(sample, np.ones(len(sample))) / max(len(sample), 1)
    return shapely.union_all(faces[(votes > 0) & (roads <= _MOST_ROADS_AT_SEA)])
