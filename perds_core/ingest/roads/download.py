"""Downloading roads by place name or bounding box.

OSMnx runs in a process of its own. That is the only way to hold it to a deadline, and it keeps OSMnx's global
settings, and its patch to `socket.getaddrinfo`, out of the dashboard.
"""

import json
import math
import os
import subprocess
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from perds_core.domain import limits
from perds_core.domain.errors import DownloadError, InputError
from perds_core.domain.notes import Note
from perds_core.domain.points import check_point
from perds_core.ingest.roads.facilities import distinct, facilities_at
from perds_core.ingest.roads.result import RoadImport
from perds_core.ingest.roads.ways import WayCollector

BoundingBox = tuple[float, float, float, float]
"""West, south, east, north."""

USE_A_FILE = "Or import an OpenStreetMap extract (.osm.pbf) from a file, which needs no internet."


@dataclass(frozen=True)
class DownloadOptions:
    """Where and how patiently to download.

    Attributes:
        overpass_url: The server for roads. By default `PERDS_OVERPASS_URL`, or else the public one.
        nominatim_url: The server for place names. By default `PERDS_NOMINATIM_URL`, or else the public one.
        deadline_seconds: The most that the whole download may take.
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


def parse_bbox(text: str) -> BoundingBox:
    """Read a bounding box.

    Args:
        text: `WEST,SOUTH,EAST,NORTH` in degrees.

    Raises:
        InputError: If it is not four numbers.
    """
    try:
        west, south, east, north = map(float, text.replace("−", "-").split(","))
    except ValueError:
        raise InputError(f"'{text}' is not a bounding box. Write WEST,SOUTH,EAST,NORTH in degrees.") from None
    return west, south, east, north


def check_area(square_degrees: float, latitude: float, what: str) -> None:
    """Refuse a download that is over the limit.

    Args:
        square_degrees: Its area.
        latitude: Its middle.
        what: The area in words, to begin the message.
    """
    km2 = square_degrees * 111.2**2 * math.cos(math.radians(latitude))
    limits.DOWNLOAD_KM2.check(km2, f"{what}, at {km2:,.0f} km²,", "Choose a smaller area, import an extract")


def download_roads(place: str | None, bbox: BoundingBox | None, options: DownloadOptions) -> RoadImport:
    """Download an area's roads and stations from OpenStreetMap.

    Args:
        place: The area's name, or None.
        bbox: Its bounding box, or None.
        options: The servers, and how long to wait.

    Raises:
        DownloadError: If the servers cannot be reached, or give no complete answer.
    """
    place = (place or "").strip()
    if bool(place) == bool(bbox):
        raise InputError("Give either a place name or a bounding box.")
    if bbox:
        west, south, east, north = bbox
        check_point(south, west)
        check_point(north, east)
        if not (west < east and south < north):
            raise InputError(f"The box {bbox} is empty. Its order is west, south, east, north.")
        check_area((east - west) * (north - south), (south + north) / 2, "That box")
    reply = _ask_osmnx({"place": place, "bbox": bbox, **asdict(options)}, options.deadline_seconds)
    ways = WayCollector()
    for tags, nodes in reply["ways"]:
        ways.add(tags, nodes)
    positions = {node: (x, y) for node, x, y in reply["nodes"]}
    found = [station for key, tags, box in reply["sites"] for station in facilities_at(key, tags, np.array(box))]
    result = ways.finish(
        place or "the box " + ",".join(f"{edge:g}" for edge in bbox or ()),
        lambda ids: np.array([positions[node] for node in ids.tolist()]).reshape(-1, 2),
        distinct(found),
    )
    result.notes.extend(map(Note.from_stored, reply["notes"]))
    return result


def _ask_osmnx(request: dict[str, object], deadline_seconds: float) -> dict[str, list[Any]]:
    with TemporaryDirectory(prefix="perds-") as folder:
        answer = Path(folder) / "reply.json"
        try:
            worker = subprocess.run(
                [sys.executable, "-P", "-m", "perds_core.ingest.roads.download_worker", str(answer)],
                input=json.dumps(request).encode(),
                capture_output=True,
                timeout=deadline_seconds,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise DownloadError(
                f"The download did not finish within {deadline_seconds:g} seconds. "
                f"Try a smaller area or a longer deadline. {USE_A_FILE}"
            ) from None
        if worker.returncode:
            cause = (worker.stderr.decode(errors="replace").strip().splitlines() or ["it was stopped"])[-1]
            raise DownloadError(f"The download failed: {cause}. Try again. {USE_A_FILE}")
        reply: dict[str, list[Any]] = json.loads(answer.read_bytes())
    if "error" in reply:
        raise DownloadError(f"{reply['error']} {USE_A_FILE}")
    return reply
