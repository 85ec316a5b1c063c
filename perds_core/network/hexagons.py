"""The H3 hexagons that cover a study's area."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import h3.api.basic_int as h3
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import csr_array

from perds_core.domain.errors import InputError
from perds_core.support.arrays import Floats, Ints

RESOLUTIONS = range(4, 12)
_MOST_CELLS = 100_000


def cells_at(lonlat: Floats, resolution: int) -> Ints:
    """Return the H3 id of the cell that holds each point.

    Args:
        lonlat: (longitude, latitude) rows, in degrees.
        resolution: The H3 resolution. A higher one has smaller cells.

    Raises:
        InputError: If the resolution is not among `RESOLUTIONS`.
    """
    if resolution not in RESOLUTIONS:
        raise InputError(f"The resolution must be from {RESOLUTIONS[0]} (wide cells) to {RESOLUTIONS[-1]} (small).")
    longitudes, latitudes = lonlat.T.tolist()
    return np.fromiter(map(h3.latlng_to_cell, latitudes, longitudes, repeat(resolution)), np.int64, len(lonlat))


def width_m(resolution: int) -> float:
    """Return the mean metres from one side of a cell to the other.

    Args:
        resolution: The H3 resolution. A higher one has smaller cells.
    """
    return float(h3.average_hexagon_edge_length(resolution, "m") * 3**0.5)


def area_km2(resolution: int) -> float:
    """Return the area of a hexagon that is `width_m` across, in square kilometres.

    Args:
        resolution: The H3 resolution. A higher one has smaller cells.
    """
    return math.sqrt(0.75) * (width_m(resolution) / 1000) ** 2


@dataclass(frozen=True, eq=False)
class Grid:
    """A set of hexagons. A cell is known by its row in the sorted `ids`."""

    resolution: int
    ids: Ints

    def __len__(self) -> int:
        return len(self.ids)

    def rows_of(self, ids: Ints) -> Ints:
        """Return each cell's row, or -1 for one outside the grid.

        Args:
            ids: H3 ids.
        """
        rows = np.searchsorted(self.ids, ids).clip(max=len(self) - 1)
        return np.where(self.ids[rows] == ids, rows, -1)

    @cached_property
    def names(self) -> list[str]:
        """Each cell's id as H3's usual text."""
        return [h3.int_to_str(cell) for cell in self.ids.tolist()]

    @cached_property
    def lonlat(self) -> Floats:
        """Each cell's centre."""
        return np.array([h3.cell_to_latlng(cell)[::-1] for cell in self.ids.tolist()])

    @cached_property
    def nearby(self) -> csr_array:
        """A matrix with 1 for each cell and itself, and for each pair that touch."""
        disks = [h3.grid_disk(cell, 1) for cell in self.ids.tolist()]
        rows = np.repeat(np.arange(len(self)), list(map(len, disks)))
        columns = self.rows_of(np.concatenate(disks))
        inside = columns >= 0
        return csr_array((np.ones(inside.sum()), (rows[inside], columns[inside])), shape=(len(self), len(self)))

    def at_resolution(self, resolution: int) -> Ints:
        """Return the ids of the cells of another size that cover these.

        Args:
            resolution: Their H3 resolution.
        """
        if resolution <= self.resolution:
            return np.unique([h3.cell_to_parent(cell, resolution) for cell in self.ids.tolist()])
        return np.concatenate([h3.cell_to_children(cell, resolution) for cell in self.ids.tolist()])

    def table(self) -> pd.DataFrame:
        """Return a row for each cell, with its `h3` id, `latitude` and `longitude`."""
        return pd.DataFrame({"h3": self.names, "latitude": self.lonlat[:, 1], "longitude": self.lonlat[:, 0]})

    def outlines(self, rows: Ints) -> list[Floats]:
        """Return a closed ring of (longitude, latitude) for each cell.

        Args:
            rows: DemandSquares, by row.
        """
        corners = (h3.cell_to_boundary(cell) for cell in self.ids[rows].tolist())
        return [np.array([*ring, ring[0]])[:, ::-1] for ring in corners]

    def borders(self, rows: Ints) -> list[Floats]:
        """Return the rings round a group of cells.

        Args:
            rows: DemandSquares, by row.
        """
        shape = shapely.geometry.shape(h3.cells_to_geo(self.ids[rows].tolist()))
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]


def study_area(resolution: int, called: Ints, with_roads: Ints, *, fringe: bool) -> Grid:
    """Return the cells with roads or calls; with no roads, also all that the calls surround.

    Args:
        resolution: The H3 resolution. A higher one has smaller cells.
        called: The H3 id of each call.
        with_roads: The H3 ids of the cells with roads.
        fringe: Whether to add the neighbours of each cell with a call.

    Raises:
        InputError: If that is too many cells.
    """
    called = np.unique(called)
    parts = [with_roads, *(h3.grid_disk(cell, int(fringe)) for cell in called[:_MOST_CELLS].tolist())]
    if len(called) and not len(with_roads):
        parts.append(_surrounded(Grid(resolution, called)))
    ids = np.unique(np.concatenate([np.asarray(part, np.int64) for part in parts]))
    if len(ids) > _MOST_CELLS:
        raise InputError(f"Resolution {resolution} makes over {_MOST_CELLS:,} cells here. Choose a lower one.")
    return Grid(resolution, ids)


def _surrounded(called: Grid) -> list[int]:
    """A few strays must not stretch the area, and nor must the open country between far-apart towns."""
    low, high = np.quantile(called.lonlat, [0.1, 0.9], axis=0)
    margin = (high - low) / 2
    is_inside = (called.lonlat >= low - margin) & (called.lonlat <= high + margin)
    core = called.lonlat[is_inside.all(axis=1)]
    hull = shapely.MultiPoint(core).convex_hull
    cell_degrees = h3.average_hexagon_area(called.resolution, "km^2") / 111.2**2 / np.cos(np.radians(low[1]))
    if not 0 < hull.area / cell_degrees < min(20 * len(called) + 1000, _MOST_CELLS / 2):
        return []
    return list(h3.geo_to_cells(hull, called.resolution))
