"""Finding where centrelines meet: by their node ids, by their ends, or where they share a vertex."""

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from perds_core.network.cutting import cut_segments
from perds_core.network.geometry import Lines, Plane, great_circle_m
from perds_core.network.joining import near_misses
from perds_core.network.linking import linked_groups
from perds_core.network.roads import RoadNetwork
from perds_core.support.arrays import Ints, expand_counts, offsets_of

_SAME_NODE_M = 50
_MOST_ASTRAY = 0.02


def ids_fit(lines: Lines, node_ids: np.ndarray) -> bool:
    """Return whether the ends that share a node id are in one place, as they are if the ids are what they seem.

    Args:
        lines: The centrelines.
        node_ids: (lines, 2): the id at each one's start and end; blank where there is none.
    """
    has_id = node_ids.ravel() != ""
    _, first, node = np.unique(node_ids.ravel()[has_id].astype(str), return_index=True, return_inverse=True)
    lonlat = np.stack([lines.firsts, lines.lasts], axis=1).reshape(-1, 2)[has_id]
    is_astray = great_circle_m(lonlat, lonlat[first[node]]) > _SAME_NODE_M
    return len(first) < len(node) and is_astray.mean() <= _MOST_ASTRAY


def build_network(rows: pd.DataFrame, lines: Lines, tolerance_m: float) -> tuple[RoadNetwork, int]:
    """Return centrelines as a network, and how many loose ends were joined to the side of another line.

    Args:
        rows: For each line, the fields of `Road` and its `name`; its `level`; and its `start_id`, `end_id`,
            `start_level` and `end_level`. Each of those is text, and blank if the file does not say.
        lines: Their shapes.
        tolerance_m: How far apart two ends may be and still meet.
    """
    line, _ = expand_counts(np.diff(lines.offsets))
    ends = np.column_stack([lines.offsets[:-1], lines.offsets[1:] - 1])
    node = _nodes_of_vertices(rows, lines, line, ends, tolerance_m)

    is_cut = np.bincount(node)[node] > 1
    is_cut[ends.ravel()] = True
    cuts = np.flatnonzero(is_cut)
    is_one_line = line[cuts[1:]] == line[cuts[:-1]]
    first, last = cuts[:-1][is_one_line], cuts[1:][is_one_line]
    segment, step = expand_counts(last - first + 1)
    parts = Lines(lines.coords[first[segment] + step], offsets_of(last - first + 1))
    segments = rows.iloc[line[first]].assign(start=node[first], end=node[last])
    network = _with_ends_together(segments, parts)
    if (rows["start_id"] != "").all() and (rows["end_id"] != "").all():
        return network, 0
    arm_levels = _levels_of_vertices(rows, line, ends)[np.column_stack([first, last])]
    return _with_loose_ends_joined(network, arm_levels, tolerance_m)


def _nodes_of_vertices(rows: pd.DataFrame, lines: Lines, line: Ints, ends: Ints, tolerance_m: float) -> Ints:
    """A number for each vertex, shared by those that are one junction."""
    count = len(lines.coords)
    given = np.full(count, "", object)
    given[ends] = rows[["start_id", "end_id"]].to_numpy(object)
    has_id = given != ""
    follows_ids = has_id[ends].all(axis=1)[line]

    xy = Plane(*lines.coords[0]).project(lines.coords)
    tips = ends.ravel()
    close = tips[cKDTree(xy[tips]).query_pairs(tolerance_m, output_type="ndarray")]
    is_a_stub = (line[close[:, 0]] == line[close[:, 1]]) & (lines.length_m[line[close[:, 0]]] <= 3 * tolerance_m)
    whole_degrees = np.round(lines.coords * 1e7).astype(np.int64)
    same = _pairs_alike((whole_degrees[:, 0] << 32) + whole_degrees[:, 1], np.arange(count))
    touching = np.concatenate([close[~is_a_stub], same])
    place = linked_groups(touching[~follows_ids[touching].all(axis=1)], count)

    layer = _layers(rows, line, ends, place)
    by_place = _pairs_alike(place * (layer.max() + 1) + layer, np.arange(count))
    return linked_groups(np.concatenate([by_place, _pairs_alike(given[has_id], np.flatnonzero(has_id))]), count)


def _pairs_alike(keys: np.ndarray, vertex: Ints) -> Ints:
    """Each vertex, with the first that has its key."""
    code, _ = pd.factorize(keys)
    _, first = np.unique(code, return_index=True)
    return np.column_stack([vertex, vertex[first[code]]])


def _levels_of_vertices(rows: pd.DataFrame, line: Ints, ends: Ints) -> np.ndarray:
    """The levels that the file gives to ends. Between two at one level, a line is at that level too."""
    given = rows[["start_level", "end_level"]].to_numpy(object)
    levels = np.where(given[:, 0] == given[:, 1], given[:, 0], "sloping")[line]
    levels[ends] = given
    return levels


def _layers(rows: pd.DataFrame, line: Ints, ends: Ints, place: Ints) -> Ints:
    """A number for each vertex. Of those in one place, only those with the same number meet."""
    given = _levels_of_vertices(rows, line, ends)
    if (given != "").any():
        return pd.factorize(given)[0]
    kinds = [rows["level"], rows["bridge"], rows["tunnel"], rows["road_class"] == "motorway"]
    layer = pd.MultiIndex.from_arrays(kinds).factorize()[0][line] + 1

    # Roads pass over one another only where each runs on through. Where one ends, or a ramp comes in, they meet.
    arms = np.full(len(line), 2)
    arms[ends.ravel()] = 1
    runs_through = pd.Series(arms).groupby([place, layer]).transform("sum").to_numpy() >= 2
    ramp_ends = (rows["road_class"] == "motorway_link").to_numpy()[line] & (arms == 1)
    all_meet = np.bincount(place, ~runs_through | ramp_ends)[place] > 0
    return np.where(all_meet, 0, layer)


def _with_ends_together(segments: pd.DataFrame, lines: Lines) -> RoadNetwork:
    _, first, node = np.unique(segments[["start", "end"]].to_numpy().ravel(), return_index=True, return_inverse=True)
    lonlat = np.stack([lines.firsts, lines.lasts], axis=1).reshape(-1, 2)
    return RoadNetwork.build(segments.assign(length_m=np.nan), lines.with_ends(lonlat[first[node]].reshape(-1, 2, 2)))


def _with_loose_ends_joined(
    network: RoadNetwork, arm_levels: np.ndarray, tolerance_m: float
) -> tuple[RoadNetwork, int]:
    misses = near_misses(network, tolerance_m)
    is_level = (arm_levels[misses.segment] == arm_levels.ravel()[misses.arm, None]).all(axis=1)
    if not is_level.any():
        return network, 0
    cutting = cut_segments(network, misses.segment[is_level], misses.fraction[is_level])
    loose = network.ends.ravel()[misses.arm[is_level]]
    cut = cutting.network
    ends = linked_groups(np.column_stack([loose, cutting.node]), cut.node_count)[cut.ends]
    return _with_ends_together(cut.segments.assign(start=ends[:, 0], end=ends[:, 1]), cut.lines), len(loose)
