"""A study's base map, and the user's own layers."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np
import shapely

from perds_core.domain.errors import InputError, NotFoundError
from perds_core.ingest.options import ImportOptions
from perds_core.ingest.tables.report import ImportReport
from perds_core.network.map_layers import BASE_MAP, MapLayer
from perds_core.parts.table_imports import TableImports
from perds_core.scenario.value import Scenario
from perds_core.store.contents import Contents
from perds_core.store.map_layers import delete_layer, write_layer
from perds_core.store.revisions import Part
from perds_core.support.paths import FilePath
from perds_core.support.text import suggest

_MOST_AREAS = 60


class MapLayers:
    """Keeps what a study's maps show besides the roads.

    Args:
        contents: The study's contents.
        table_imports: What opens its users' files.
    """

    def __init__(self, contents: Contents, table_imports: TableImports) -> None:
        self._contents = contents
        self._table_imports = table_imports

    def _write(self, layer: MapLayer) -> None:
        with self._contents.database.write(Part.MAP_LAYERS) as db:
            write_layer(db, layer)

    def _named(self, name: str) -> MapLayer:
        own = {layer.name: layer for layer in self._contents.map_layers() if layer.name != BASE_MAP}
        if name not in own:
            raise NotFoundError(f"The study has no layer '{name}'.{suggest(name, own)}")
        return own[name]

    def import_base_map(self, path: FilePath) -> MapLayer:
        """Take the water, parks, railways, boundaries and names from an OpenStreetMap extract, and return them.

        The roads stay as they are. Importing roads from an extract does this too.

        Args:
            path: The extract.

        Raises:
            InputError: If it is not an extract, has none of those, or is of another place.
        """
        from perds_core.ingest.roads.from_file import read_base_map  # osmium is not needed by other commands

        roads = self._contents.roads()
        junctions = roads.network.node_lonlat if roads else np.empty((0, 2))
        base_map = read_base_map(Path(path), junctions)
        if roads and not replace(base_map, features=base_map.features.query("kind != 'sea'")).touches(junctions):
            raise InputError(
                f"Nothing in {Path(path).name} lies among the study's roads. Use an extract of that place."
            )
        self._write(base_map)
        return base_map

    def import_layer(self, path: FilePath, name: str | None = None, **options: Unpack[ImportOptions]) -> ImportReport:
        """Add points, lines or areas of your own to the maps, in place of any layer of the same name.

        Args:
            path: A GIS file, or a table with places.
            name: What to list it as. By default, the file's name.
            **options: As for `import_table`. The column for `name` labels the features.

        Returns:
            What became of each row.

        Raises:
            InputError: If no row has a shape or a place.
        """
        ledger, columns, features = self._table_imports.read_layer(path, options)
        self._write(MapLayer((name or "").strip() or Path(path).name.split(".")[0] or "Layer", features))
        return replace(ledger.report(), columns=columns, added=len(features))

    def show_layer(self, name: str, *, shown: bool = True) -> None:
        """Say whether maps and their exports draw one of your layers.

        Args:
            name: Its name.
            shown: Whether they do.

        Raises:
            InputError: If there is no such layer.
        """
        self._write(replace(self._named(name), is_shown=shown))

    def delete_layer(self, name: str) -> None:
        """Delete one of your layers. Closures that were made from it stay.

        Args:
            name: Its name.

        Raises:
            InputError: If there is no such layer.
        """
        with self._contents.database.write(Part.MAP_LAYERS) as db:
            delete_layer(db, self._named(name).name)

    def closing_layer(self, name: str, feature: str | None = None, *, impassable: bool = False) -> Scenario:
        """Return a scenario that closes the roads inside a layer's areas.

        Args:
            name: The layer's name.
            feature: Only the areas of this name. By default, all.
            impassable: Whether crews cannot get through on foot either, as in a flood.

        Raises:
            InputError: If there is no such layer, no road is inside, or it has over 60 separate areas with roads.
        """
        network = self._contents.city().network
        areas = np.array(self._named(name).areas(feature), object)
        with_roads = np.unique(shapely.STRtree(network.lines.to_shapely()).query(areas, predicate="intersects")[0])
        if not len(with_roads):
            raise InputError(f"No road lies inside an area of '{feature or name}'.")
        if len(with_roads) > _MOST_AREAS:
            raise InputError(
                f"'{feature or name}' has {len(with_roads):,} separate areas with roads, and a scenario takes "
                f"{_MOST_AREAS}. Choose one by name, or join or simplify them first."
            )
        scenario = Scenario()
        for area in areas[with_roads]:
            corners = shapely.get_coordinates(area.exterior)[:-1, ::-1].round(6).tolist()
            scenario = scenario.add("closure", area=corners, name=feature or name, impassable=impassable)
        return scenario
