"""Bringing roads into a study."""

from dataclasses import replace
from pathlib import Path

from perds_core.domain.notes import Note
from perds_core.ingest.roads.download import BoundingBox, DownloadOptions, download_roads
from perds_core.ingest.roads.result import RoadImport
from perds_core.network.geometry import lonlat_of
from perds_core.network.report import RoadReport
from perds_core.network.snapping import RoadIndex
from perds_core.store import desk, records
from perds_core.store.contents import Contents
from perds_core.store.revisions import Part
from perds_core.support.paths import FilePath


class RoadImports:
    """Replaces a study's roads.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._database = contents.database

    def import_roads(self, path: FilePath, *, nodes: FilePath | None = None, crs: str | None = None) -> RoadReport:
        """Replace the roads from a file, and return what was found.

        Args:
            path: An OpenStreetMap extract, OSMnx's GraphML or GeoPackage, or a table of edges.
            nodes: The table of nodes that goes with a table of edges.
            crs: Their coordinate system, such as `EPSG:27700`, if it is not degrees.

        Raises:
            InputError: If the file cannot be read, or has no usable road.
        """
        from perds_core.ingest.roads.from_file import read_roads  # osmium is not needed by other commands

        return self._store(read_roads(Path(path), None if nodes is None else Path(nodes), crs))

    def download_roads(
        self, *, place: str | None = None, bbox: BoundingBox | None = None, options: DownloadOptions | None = None
    ) -> RoadReport:
        """Replace the roads from OpenStreetMap's servers, and return what was found.

        Args:
            place: The area's name.
            bbox: Or its (west, south, east, north), in degrees.
            options: The servers, and how long to wait.

        Raises:
            DownloadError: If they cannot be reached, or give no complete answer.
        """
        return self._store(download_roads(place, bbox, options or DownloadOptions()))

    def _store(self, roads: RoadImport) -> RoadReport:
        report = roads.report()
        with self._database.write(Part.ROADS) as db:
            if stations := records.read_stations(db):
                gaps = RoadIndex(roads.network).snap(lonlat_of([station.point for station in stations])).gap_m
                if lost := int((gaps > records.read_settings(db).max_gap_m).sum()):
                    text = f"{lost} of the study's {len(stations)} stations lie out of reach of these roads."
                    report = replace(report, notes=(*report.notes, Note.warning("place-off-road", text)))
            desk.keep_roads(db)
            records.write_roads(db, roads.network, report.to_stored())
            records.write_stations(db, roads.facilities, "offered_stations")
        return report
