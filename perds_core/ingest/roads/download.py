"""Downloading roads by place name or bounding box.

OSMnx runs in a process of its own. That is the only way to hold it to a deadline, and it keeps OSMnx's global
settings, and its patch to `socket.getaddrinfo`, out of the dashboard.
"""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import asdict, dataclass, field, replace
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely

from perds_core.domain.errors import DownloadError, InputError
from perds_core.domain.notes import Note
from perds_core.ingest.roads.download_area import (
    BoundingBox,
    FoundPlace,
    outline_of_box,
    place_among,
    tiles_of,
    with_margin,
)
from perds_core.ingest.roads.result import RoadImport

"""West, south, east, north."""

USE_A_FILE = "Or import an OpenStreetMap extract (.osm.pbf) from a file, which needs no internet."


@dataclass(frozen=True)
class DownloadOptions:
    """Where and how patiently to download.

    Attributes:
        overpass_url: The server for roads. By default `PERDS_OVERPASS_URL`, or else the public one.
        nominatim_url: The server for place names. By default `PERDS_NOMINATIM_URL`, or else the public one.
        deadline_seconds: The most that looking a place up may take, and then the whole download.
        retries: How many times to try a busy server again.
    """

    overpass_url: str = field(
        default_factory=lambda: os.environ.get("PERDS_OVERPASS_URL") or "https://overpass-api.de/api"
    )
    nominatim_url: str = field(
        default_factory=lambda: os.environ.get("PERDS_NOMINATIM_URL") or "https://nominatim.openstreetmap.org"
    )
    deadline_seconds: float = 300
    retries: int = 3
    first_pause_seconds: float = 2
    """Doubles with each retry, unless the server says how long to wait."""
    rate_limit_pause_seconds: float = 30
    """The same, after HTTP 429. The public servers block those who wait less."""


def find_place(place: str, options: DownloadOptions) -> FoundPlace:
    """Look a place up in OpenStreetMap.

    Args:
        place: Its name.
        options: The servers, and how long to wait.

    Raises:
        DownloadError: If the server cannot be reached, or knows no such place.
    """
    place = place.strip()
    if not place:
        raise InputError("Give either a place name or a bounding box.")
    results = _ask_osmnx({"place": place}, options)["places"]
    if not results:
        raise DownloadError(
            f"OpenStreetMap has no area called '{place}'. Add its region and country, or give a bounding box. "
            + USE_A_FILE
        )
    return place_among(place, results)


def download_roads(
    place: str | FoundPlace | None, bbox: BoundingBox | None, margin_m: float, options: DownloadOptions, kept: Path
) -> RoadImport:
    """Download an area's roads, stations and addresses from OpenStreetMap.

    Args:
        place: The area or its name, or None.
        bbox: Its bounding box, or None.
        margin_m: How far to go beyond it.
        options: The servers, and how long to wait.
        kept: A folder for finished tiles. If the download fails they stay there, and the next one goes on from them.

    Raises:
        DownloadError: If the servers cannot be reached, or give no complete answer.
    """
    from perds_core.ingest.roads.osm_file import read_elements  # osmium is not needed by other commands

    if bool(place) == bool(bbox):
        raise InputError("Give either a place name or a bounding box.")
    if isinstance(place, str) and place:
        place = find_place(place, options)
    if isinstance(place, FoundPlace):
        source = place.asked
        outline = shapely.from_wkt(place.outline)
        notes = [Note.info("place-found", f"'{place.asked}' was taken to be {place.name}."), *place.notes]
    else:
        assert bbox is not None
        source = "the box " + ",".join(f"{edge:g}" for edge in bbox)
        outline = outline_of_box(bbox)
        notes = []
    outline = with_margin(outline, margin_m)
    tiles = tiles_of(outline, place.name if isinstance(place, FoundPlace) else "That box")

    reply = _ask_osmnx({"tiles": [tile.wkt for tile in tiles], "kept": str(kept)}, options)
    elements = [element for name in reply["files"] for element in json.loads((kept / name).read_bytes())]
    shutil.rmtree(kept, ignore_errors=True)
    roads = read_elements(source, _within(outline, elements))
    roads.notes.extend([*notes, *map(Note.from_stored, reply["notes"])])
    return replace(
        roads, facilities=tuple(each for each in roads.facilities if shapely.intersects_xy(outline, *each.point[::-1]))
    )


def _within(outline: Any, elements: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Leave out the roads that a tile holds and the area does not."""
    nodes = [element for element in elements if element["type"] == "node" and "lon" in element]
    shapely.prepare(outline)
    is_inside = shapely.intersects_xy(outline, [node["lon"] for node in nodes], [node["lat"] for node in nodes])
    inside = {node["id"] for node in compress(nodes, is_inside)}
    roads = [each for each in elements if each["type"] == "way" and "highway" in each.get("tags", ())]
    outside = {road["id"] for road in roads if inside.isdisjoint(road.get("nodes", ()))}
    if all(road["id"] in outside for road in roads):
        raise DownloadError(f"OpenStreetMap has no roads in that area. Check the place or the box. {USE_A_FILE}")
    return [each for each in elements if each["type"] != "way" or each["id"] not in outside]


def _ask_osmnx(request: dict[str, object], options: DownloadOptions) -> dict[str, list[Any]]:
    deadline_seconds = options.deadline_seconds
    with TemporaryDirectory(prefix="perds-") as folder:
        answer = Path(folder) / "reply.json"
        try:
            worker = subprocess.run(
                [sys.executable, "-P", "-m", "perds_core.ingest.roads.download_worker", str(answer)],
                input=json.dumps(request | asdict(options)).encode(),
                capture_output=True,
                timeout=deadline_seconds,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise DownloadError(
                f"The download did not finish within {deadline_seconds:g} seconds. "
                f"Try again to go on from the finished tiles, or give a longer deadline. {USE_A_FILE}"
            ) from None
        if worker.returncode:
            cause = (worker.stderr.decode(errors="replace").strip().splitlines() or ["it was stopped"])[-1]
            raise DownloadError(f"The download failed: {cause}. Try again. {USE_A_FILE}")
        reply: dict[str, list[Any]] = json.loads(answer.read_bytes())
    if "error" in reply:
        raise DownloadError(f"{reply['error']} {USE_A_FILE}")
    return reply
