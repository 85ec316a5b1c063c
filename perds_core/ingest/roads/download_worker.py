"""The process in which OSMnx downloads. It reads a request on standard input and writes its reply to a file."""

import contextlib
import json
import socket
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import osmnx as ox
import requests
import shapely
from osmnx._errors import InsufficientResponseError

from perds_core.domain.errors import DownloadError, PerdsError
from perds_core.domain.notes import Note
from perds_core.ingest.roads.download import check_area
from perds_core.ingest.roads.facilities import FACILITY_TYPES
from perds_core.network.rules import RULE_TAGS

_CONNECT_SECONDS = 4
_LONGEST_PAUSE_SECONDS = 60
_BUSY = {429, 502, 503, 504}
Result = TypeVar("Result")


class _BusyError(Exception):
    """OSMnx would retry these replies for ever, so they are raised past it."""

    def __init__(self, response: requests.Response) -> None:
        super().__init__(f"{urlsplit(response.url).netloc} is too busy (HTTP {response.status_code})")
        asked = response.headers.get("Retry-After", "")
        self.pause_seconds = float(asked) if asked.isdecimal() else None


def _inspect(response: requests.Response, **_: Any) -> None:
    """Runs on each reply before OSMnx sees it."""
    host = urlsplit(response.url).netloc
    if response.is_redirect:
        return
    if response.status_code in _BUSY:
        raise _BusyError(response)
    if not response.ok:
        raise DownloadError(f"{host} refused the request (HTTP {response.status_code}). Check its address.")
    try:
        body = response.json()
    except requests.RequestException:
        raise DownloadError(f"The reply from {host} was cut short, or is not map data. Try again.") from None
    if isinstance(body, dict) and body.get("remark"):
        raise DownloadError(f"{host} sent only part of the area ({body['remark']}). Try a smaller area.")


def _configure(request: dict[str, Any]) -> None:
    settings = ox.settings
    settings.overpass_url = request["overpass_url"].rstrip("/").removesuffix("/interpreter")
    settings.nominatim_url = request["nominatim_url"]
    settings.overpass_rate_limit = settings.use_cache = False
    settings.doh_url_template = None
    settings.http_user_agent = settings.http_referer = "PERDS emergency-service planning (through OSMnx)"
    settings.overpass_settings = f"[out:json][timeout:{max(int(request['deadline_seconds']), 1)}]"
    settings.requests_timeout = (_CONNECT_SECONDS, request["deadline_seconds"])  # type: ignore[assignment]
    settings.requests_kwargs = {"hooks": {"response": _inspect}}
    # Each way comes back as it was mapped, so that our own rules decide access and direction.
    settings.all_oneway = True
    settings.useful_tags_way = [*RULE_TAGS, "name", "ref"]


def _offline(url: str) -> DownloadError:
    return DownloadError(f"Cannot reach {urlsplit(url).netloc or url}. Check the internet connection.")


def _require_known_host(url: str) -> None:
    """With no network a name look-up can hang for a minute, and takes no time-out."""
    if requests.utils.get_environ_proxies(url):
        return
    known = threading.Event()

    def look_up() -> None:
        with contextlib.suppress(OSError):
            socket.getaddrinfo(urlsplit(url).hostname, None)
            known.set()

    thread = threading.Thread(target=look_up, daemon=True)
    thread.start()
    thread.join(_CONNECT_SECONDS)
    if not known.is_set():
        raise _offline(url)


def _with_retries(fetch: Callable[[], Result], url: str, request: dict[str, Any]) -> Result:
    _require_known_host(url)
    attempt = 0
    while True:
        try:
            return fetch()
        except _BusyError as busy:
            pause = request["first_pause_seconds"] * 2**attempt if busy.pause_seconds is None else busy.pause_seconds
            attempt += 1
            if attempt > request["retries"] or pause > _LONGEST_PAUSE_SECONDS:
                raise DownloadError(f"{busy}; gave up on try {attempt}. Try later, or use another server.") from None
            time.sleep(pause)
        except requests.RequestException:
            raise _offline(url) from None


def _outline(request: dict[str, Any], notes: list[Note]) -> Any:
    if request["bbox"]:
        return shapely.box(*request["bbox"])
    place = request["place"]
    try:
        found = _with_retries(lambda: ox.geocode_to_gdf(place), request["nominatim_url"], request)
    except (InsufficientResponseError, TypeError):
        raise DownloadError(
            f"OpenStreetMap has no area called '{place}'. Add its region and country, or give a bounding box."
        ) from None
    notes.append(Note.info("place-found", f"'{place}' was taken to be {found.iloc[0].get('display_name', place)}."))
    outline = found.union_all()
    check_area(outline.area, outline.centroid.y, str(found.iloc[0].get("display_name", place)))
    return outline


def _chains(links: list[tuple[int, int]]) -> Iterator[list[int]]:
    """Put one way's links back in order. The area's edge may have cut it into several runs."""
    onward = defaultdict(list)
    for start, end in links:
        onward[start].append(end)
    arriving = Counter(end for _, end in links)
    for start in sorted(onward, key=lambda node: arriving[node] - len(onward[node])):
        while onward[start]:
            chain = [start]
            while onward[chain[-1]]:
                chain.append(onward[chain[-1]].pop())
            yield chain


def _roads(area: Any, request: dict[str, Any]) -> dict[str, list[Any]]:
    def fetch() -> Any:
        return ox.graph_from_polygon(
            area, custom_filter='["highway"]', simplify=False, retain_all=True, truncate_by_edge=True
        )

    try:
        graph = _with_retries(fetch, request["overpass_url"], request)
    except ValueError as error:
        if "missing" in str(error).lower():
            raise DownloadError("The reply has roads without their points, so it is partial. Try again.") from None
        raise DownloadError("OpenStreetMap has no roads in that area. Check the place or the box.") from None
    tags = {}
    links = defaultdict(list)
    for start, end, data in graph.edges(data=True):
        tags[data["osmid"]] = {key: value for key, value in data.items() if isinstance(value, str)}
        turned_round = data.get("oneway") in ("-1", "reverse", "T")  # OSMnx reverses these, and keeps the tag
        links[data["osmid"]].append((end, start) if turned_round else (start, end))
    return {
        "ways": [(tags[way], chain) for way in sorted(links) for chain in _chains(links[way])],
        "nodes": [(node, data["x"], data["y"]) for node, data in graph.nodes(data=True)],
    }


def _sites(area: Any, request: dict[str, Any], notes: list[Note]) -> list[Any]:
    wanted: dict[str, Any] = {key: [v for k, v in FACILITY_TYPES if k == key] for key, _ in FACILITY_TYPES}
    try:
        features = _with_retries(lambda: ox.features_from_polygon(area, wanted), request["overpass_url"], request)
    except InsufficientResponseError:
        return []
    except DownloadError as error:
        notes.append(
            Note.warning("stations-not-found", f"The roads are whole, but stations could not be looked up: {error}")
        )
        return []
    return [
        (
            f"{element[0]}{osm_id}",
            {key: value for key, value in row.items() if isinstance(value, str)},
            [row["geometry"].bounds[:2], row["geometry"].bounds[2:]],
        )
        for (element, osm_id), row in features.to_dict("index").items()
    ]


def main() -> None:
    """Do the download that standard input asks for, and write the reply to the file named on the command line."""
    request = json.load(sys.stdin)
    _configure(request)
    notes: list[Note] = []
    reply: dict[str, Any]
    try:
        area = _outline(request, notes)
        reply = _roads(area, request)
        reply["sites"] = _sites(area, request, notes)
        reply["notes"] = [note.to_stored() for note in notes]
    except PerdsError as error:
        reply = {"error": str(error)}
    Path(sys.argv[1]).write_text(json.dumps(reply))


if __name__ == "__main__":
    main()
