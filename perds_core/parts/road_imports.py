"""Bringing roads into a study."""

from dataclasses import asdict, replace
from pathlib import Path

from perds_core.ingest.roads.download import BoundingBox, DownloadOptions, download_roads
from perds_core.ingest.roads.result import RoadImport, RoadReport
from perds_core.network.geometry import lonlat_of
from perds_core.network.snapping import RoadIndex
from perds_core.parts.contents import FilePath, StudyBase
from perds_core.store import desk, records


class StudyRoads(StudyBase):
    def import_roads(self, path: FilePath, *, nodes: FilePath | None = None, crs: str | None = None) -> RoadReport:
        """Replace the roads from an OSM extract, OSMnx GraphML or GeoPackage, or edge and `nodes` tables."""
        from perds_core.ingest.roads.from_file import read_roads

        return self._store_roads(read_roads(Path(path), None if nodes is None else Path(nodes), crs))

    def download_roads(
        self, *, place: str | None = None, bbox: BoundingBox | None = None, options: DownloadOptions | None = None
    ) -> RoadReport:
        """Replace the roads from OpenStreetMap, by name or by (west, south, east, north)."""
        return self._store_roads(download_roads(place, bbox, options or DownloadOptions()))

    def road_report(self) -> RoadReport | None:
        """What the last road import found, or None in a study with no roads."""
        fields = self._fresh("road report", ("roads",), records.read_road_report)
        return None if fields is None else replace(RoadReport(**fields), notes=tuple(fields["notes"]))

    def _store_roads(self, roads: RoadImport) -> RoadReport:
        report = roads.report()
        with self._database.write("roads") as db:
            if stations := records.read_stations(db):
                gaps = RoadIndex(roads.network).snap(lonlat_of([station.point for station in stations])).gap_m
                if lost := int((gaps > records.read_settings(db).max_gap_m).sum()):
                    note = f"{lost} of the study's {len(stations)} stations lie out of reach of these roads."
                    report = replace(report, notes=(*report.notes, note))
            desk.keep_roads(db)
            records.write_roads(db, roads.network, asdict(report))
            records.write_stations(db, roads.facilities, "offered_stations")
        return report
