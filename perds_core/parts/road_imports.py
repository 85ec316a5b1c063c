"""Bringing roads into a study, and correcting them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from sqlite3 import Connection
from typing import Literal

from pydantic import ValidationError

from perds_core.coverage.road_health import RoadHealth
from perds_core.domain.errors import InputError
from perds_core.domain.notes import Note
from perds_core.domain.points import Point
from perds_core.domain.settings import explain
from perds_core.ingest.roads.download import DownloadOptions, download_roads, find_place
from perds_core.ingest.roads.download_area import BoundingBox, FoundPlace
from perds_core.ingest.roads.options import TOLERANCE_M, RoadOptions
from perds_core.ingest.roads.result import RoadImport
from perds_core.network.corrections import CorrectionKind, RoadCorrection, corrected, tied_to_its_road
from perds_core.network.geometry import lonlat_of
from perds_core.network.map_layers import BASE_MAP
from perds_core.network.report import RoadReport
from perds_core.network.roads import RoadNetwork
from perds_core.network.snapping import RoadIndex
from perds_core.store import addresses, corrections, desk, records
from perds_core.store.contents import Contents
from perds_core.store.map_layers import delete_layer, read_layers, write_layer
from perds_core.store.revisions import Part
from perds_core.support.paths import FilePath
from perds_core.support.text import count_of, listing


class RoadImports:
    """Replaces and corrects a study's roads.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._database = contents.database

    def import_roads(
        self,
        path: FilePath,
        *,
        nodes: FilePath | None = None,
        crs: str | None = None,
        columns: Mapping[str, str] | None = None,
        layer: str | None = None,
        encoding: str | None = None,
        speed_unit: Literal["kmh", "mph"] | None = None,
        tolerance_m: float = TOLERANCE_M,
        one_way_codes: Mapping[str, str] | None = None,
    ) -> RoadReport:
        """Replace the roads from a file, and return what was found. The study's corrections are made again.

        Args:
            path: An OpenStreetMap extract, centrelines, OSMnx's GraphML or GeoPackage, or a table of edges.
            nodes: The table of nodes that goes with a table of edges.
            crs: Their coordinate system, such as `EPSG:27700`, if it is not degrees and the file does not say.
            columns: For centrelines, the header for a field such as `oneway`, `speed`, `class` or `name`; "" for none.
            layer: For centrelines, which layer of the file.
            encoding: For centrelines, that of their text, such as `cp1251`.
            speed_unit: For centrelines, that of their speeds. By default it is worked out.
            tolerance_m: For centrelines, how far apart two ends may be and still meet.
            one_way_codes: For centrelines, what a code means: `FT` (with the line), `TF` (against it) or `B` (both).

        Raises:
            InputError: If the file cannot be read, or has no usable road.
        """
        from perds_core.ingest.roads.from_file import read_roads  # osmium is not needed by other commands

        options = RoadOptions(crs, columns or {}, layer, encoding, speed_unit, tolerance_m, one_way_codes or {})
        return self._store(read_roads(Path(path), None if nodes is None else Path(nodes), options))

    def find_place(self, place: str, *, options: DownloadOptions | None = None) -> FoundPlace:
        """Return the area that OpenStreetMap takes a name to mean, to check before downloading it.

        Args:
            place: The name.
            options: The servers, and how long to wait.

        Raises:
            DownloadError: If the server cannot be reached, or knows no such place.
        """
        return find_place(place, options or DownloadOptions())

    def download_roads(
        self,
        *,
        place: str | FoundPlace | None = None,
        bbox: BoundingBox | None = None,
        options: DownloadOptions | None = None,
        margin_m: float = 0,
    ) -> RoadReport:
        """Replace the roads from OpenStreetMap's servers, and return what was found.

        If it fails, finished tiles stay for a day in a folder beside the study, and the next try goes on from them.

        Args:
            place: The area's name, or the result of `find_place`.
            bbox: Or its (west, south, east, north), in degrees.
            options: The servers, and how long to wait.
            margin_m: How far to go beyond its edge, for the stations and routes that lie outside.

        Raises:
            DownloadError: If they cannot be reached, or give no complete answer.
        """
        kept = self._database.path.with_name(f"{self._database.path.name}.download")
        return self._store(download_roads(place, bbox, margin_m, options or DownloadOptions(), kept))

    def road_health(self) -> RoadHealth:
        """Return the islands, one-way dead ends, near misses and stations that cannot get out.

        Raises:
            MissingDataError: If the study has no roads.
        """
        return self._contents.road_health()

    def road_corrections(self) -> list[RoadCorrection]:
        """Return the lasting corrections to the roads, oldest first."""
        with self._database.read() as db:
            return corrections.read_corrections(db)

    def correct_road(
        self, kind: CorrectionKind, at: Point, *, to: Point | None = None, kmh: float | None = None
    ) -> RoadCorrection:
        """Correct the roads themselves, and return the correction. It is made again after each import of roads.

        Args:
            kind: `join`, `open`, `one-way`, `two-way` or `speed`. See `RoadCorrection`.
            at: A (latitude, longitude) on the road.
            to: For `join`, a point on the other road. For `one-way`, a point that traffic heads towards.
            kmh: For `speed`.

        Raises:
            InputError: If there is no road there, or a value is missing.
        """
        try:
            asked = RoadCorrection(kind=kind, at=at, to=to, kmh=kmh)
        except ValidationError as error:
            raise InputError(explain(error)) from None
        with self._database.write(Part.ROADS, Part.CORRECTIONS) as db:
            roads = self._contents.city().roads
            if roads.network.is_schematic:
                raise InputError("A schematic network is corrected in its own table of edges.")
            correction = tied_to_its_road(asked, roads.finder.index)
            self._correct_again(db, [*corrections.read_corrections(db), correction])
        return correction

    def remove_road_correction(self, correction: RoadCorrection) -> None:
        """Take a correction back.

        Args:
            correction: One of `road_corrections`.

        Raises:
            InputError: If the study does not have it.
        """
        with self._database.write(Part.ROADS, Part.CORRECTIONS) as db:
            kept = corrections.read_corrections(db)
            if correction not in kept:
                raise InputError(f"The study has no such correction ({correction}).")
            kept.remove(correction)
            self._correct_again(db, kept)

    def _correct_again(self, db: Connection, wanted: list[RoadCorrection]) -> None:
        network = corrections.read_uncorrected_roads(db)
        report = records.read_road_report(db)
        assert network is not None
        assert report is not None
        _write_roads(db, network, report, wanted)

    def _store(self, roads: RoadImport) -> RoadReport:
        report = roads.report()
        with self._database.write(Part.ROADS, Part.ADDRESSES, Part.CORRECTIONS, Part.MAP_LAYERS) as db:
            if stations := records.read_stations(db):
                gaps = RoadIndex(roads.network).snap(lonlat_of([station.point for station in stations])).gap_m
                if lost := int((gaps > records.read_settings(db).max_gap_m).sum()):
                    text = f"{lost} of the study's {len(stations)} stations lie out of reach of these roads."
                    report = replace(report, notes=(*report.notes, Note.warning("place-off-road", text)))
            made = _write_roads(db, roads.network, report, corrections.read_corrections(db))
            records.write_stations(db, roads.facilities, "offered_stations")
            addresses.write_road_addresses(db, roads.addresses)
            if roads.base_map:
                write_layer(db, roads.base_map)
            elif not any(old.name == BASE_MAP and old.touches(roads.network.node_lonlat) for old in read_layers(db)):
                delete_layer(db, BASE_MAP)
        return replace(report, notes=(*report.notes, *_notes_on(made)))


def _write_roads(
    db: Connection, network: RoadNetwork, report: RoadReport, wanted: list[RoadCorrection]
) -> list[RoadCorrection]:
    """Store roads with their corrections made, and return those."""
    changed, made = corrected(network, wanted) if wanted else (network, [])
    desk.keep_roads(db)
    records.write_roads(db, changed, report.to_stored())
    corrections.write_corrections(db, network, made)
    return made


def _notes_on(made: list[RoadCorrection]) -> list[Note]:
    notes = []
    if fitting := sum(each.fits for each in made):
        notes.append(Note.info("corrections-made", f"Made again: {count_of(fitting, 'correction')}."))
    if lost := [each for each in made if not each.fits]:
        notes.append(Note.warning("corrections-unfitted", f"These roads have no place for {listing(lost)}."))
    return notes
