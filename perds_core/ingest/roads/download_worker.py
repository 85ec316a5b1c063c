"""The process in which OSMnx downloads. It reads a request on standard input and writes its reply to a file."""

import contextlib
import hashlib
import json
import socket
import sys
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import osmnx as ox
import requests
import shapely
from osmnx._errors import CacheOnlyInterruptError, InsufficientResponseError

from perds_core.domain.errors import DownloadError, PerdsError
from perds_core.domain.notes import Note
from perds_core.ingest.roads.facilities import FACILITY_TYPES
from perds_core.ingest.roads.osm_addresses import NAME_KEYS, PLACE_KEYS
from perds_core.ingest.roads.osm_base_map import KEY_PLACES_BY_TAG, KINDS_BY_TAG, PLACES_BY_TAG

_CONNECT_SECONDS = 4
_LONGEST_PAUSE_SECONDS = 120
_KEPT_SECONDS = 24 * 3600
# What is asked for by its middle alone becomes a node, with an id that no real node has.
_FIRST_MIDDLE_ID = {"node": 0, "way": 1 << 50, "relation": 1 << 51}
_bodies: list[Any] = []
"""What the servers have sent since it was last emptied. OSMnx's own parsing drops tags and relations."""
_BUSY = {429, 502, 503, 504}
Result = TypeVar("Result")


class _BusyError(Exception):
    """OSMnx would retry these replies for ever, so they are raised past it."""

    def __init__(self, response: requests.Response) -> None:
        super().__init__(f"{urlsplit(response.url).netloc} is too busy (HTTP {response.status_code})")
        asked = response.headers.get("Retry-After", "")
        self._asked_seconds = float(asked) if asked.isdecimal() else None
        self._is_rate_limit = response.status_code == HTTPStatus.TOO_MANY_REQUESTS

    def pause_seconds(self, request: dict[str, Any], attempt: int) -> float:
        if self._asked_seconds is not None:
            return self._asked_seconds
        first = request["rate_limit_pause_seconds" if self._is_rate_limit else "first_pause_seconds"]
        return float(first * 2**attempt)


def _inspect(response: requests.Response, **_: Any) -> None:
    """Runs on each reply before OSMnx sees it."""
    host = urlsplit(response.url).netloc
    if response.is_redirect:
        return
    if response.status_code in _BUSY:
        raise _BusyError(response)
    if response.status_code == HTTPStatus.NOT_ACCEPTABLE:
        raise DownloadError(f"{host} refused this client (HTTP 406), and may have blocked it. Use another server.")
    if not response.ok:
        raise DownloadError(f"{host} refused the request (HTTP {response.status_code}). Check its address.")
    try:
        body = response.json()
    except requests.RequestException:
        raise DownloadError(f"The reply from {host} was cut short, or is not map data. Try again.") from None
    if isinstance(body, dict) and body.get("remark"):
        raise DownloadError(f"{host} sent only part of the area ({body['remark']}). Try a smaller area.")
    _bodies.append(body)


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
    settings.cache_only_mode = True  # fetch, and build no graph: downloads are read by the same rules as files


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
        _bodies.clear()
        try:
            return fetch()
        except _BusyError as busy:
            pause = busy.pause_seconds(request, attempt)
            attempt += 1
            if attempt > request["retries"] or pause > _LONGEST_PAUSE_SECONDS:
                raise DownloadError(f"{busy}; gave up on try {attempt}. Try later, or use another server.") from None
            time.sleep(pause)
        except requests.RequestException:
            raise _offline(url) from None


def _places(request: dict[str, Any]) -> list[dict[str, Any]]:
    def search() -> list[dict[str, Any]]:
        with contextlib.suppress(InsufficientResponseError, TypeError, KeyError):  # no result, or none with an area
            ox.geocode_to_gdf(request["place"])
        return [result for body in _bodies if isinstance(body, list) for result in body]

    return _with_retries(search, request["nominatim_url"], request)


def _elements_received() -> list[dict[str, Any]]:
    if not all(isinstance(body, dict) and "elements" in body for body in _bodies):
        raise DownloadError("The reply is not map data. Check the server's address.")
    return [element for body in _bodies for element in body["elements"]]


def _roads(tile: Any) -> list[dict[str, Any]]:
    with contextlib.suppress(CacheOnlyInterruptError):
        ox.graph_from_polygon(tile, custom_filter='["highway"]')
    elements = _elements_received()
    nodes = {each["id"] for each in elements if each["type"] == "node"}
    if not all(nodes.issuperset(each.get("nodes", ())) for each in elements):
        raise DownloadError("The reply has roads without their points, so it is partial. Try again.")
    return elements


def _query(tile: Any, statements: str) -> list[dict[str, Any]]:
    """Ask for what OSMnx cannot: it keeps no relations but areas. `(tile)` in the statements stands for the tile."""
    settings = ox.settings
    corners = " ".join(f"{y:.6f} {x:.6f}" for x, y in tile.exterior.coords)
    requests.post(
        f"{settings.overpass_url}/interpreter",
        data={"data": f"{settings.overpass_settings};" + statements.replace("(tile)", f'(poly:"{corners}")')},
        headers={"User-Agent": settings.http_user_agent},
        timeout=settings.requests_timeout,
        **settings.requests_kwargs,
    )
    return _elements_received()


def _rules_and_stations(tile: Any) -> list[dict[str, Any]]:
    stations = "".join(f'nwr["{key}"="{value}"](tile);' for key, value in FACILITY_TYPES)
    ferries = 'way["route"~"^(ferry|shuttle_train)$"](tile);'
    return _query(tile, f'rel["type"~"^restriction"](tile);out body;({stations}{ferries});(._;>;);out body;')


def _addresses(tile: Any) -> list[dict[str, Any]]:
    places = "".join(f'nwr["name"]["{key}"](tile);' for key in PLACE_KEYS)
    ranges = 'way["addr:interpolation"](tile);(._;>;);out body;'
    elements = _query(tile, f'{ranges}(nwr["addr:housenumber"](tile);{places});out tags center;')
    return [_at_its_middle(each) if "center" in each else each for each in elements]


def _base_map(tile: Any) -> list[dict[str, Any]]:
    drawn = "".join(
        f'wr["{key}"~"^({"|".join(kinds)})$"](tile);' for key, kinds in KINDS_BY_TAG.items() if key != "boundary"
    )
    places = f'node["place"~"^({"|".join(PLACES_BY_TAG)})$"](tile);'
    places += "".join(f'node["{key}"~"^({"|".join(kinds)})$"](tile);' for key, kinds in KEY_PLACES_BY_TAG.items())
    # A boundary may run for hundreds of kilometres, so only its ways in the tile are asked for.
    borders = 'rel["boundary"="administrative"](tile);out body;way(r)(tile);(._;>;);out body;'
    return _query(tile, f"({drawn}{places});(._;>;);out body;{borders}")


def _at_its_middle(element: dict[str, Any]) -> dict[str, Any]:
    tags = {key: value for key, value in element.get("tags", {}).items() if key.startswith(("addr:", *NAME_KEYS))}
    number = _FIRST_MIDDLE_ID[element["type"]] + element["id"]
    return {"type": "node", "id": number, "tags": tags | {PLACE_KEYS[0]: "yes"}, **element["center"]}


def _kept_file(fetch: Callable[[Any], list[dict[str, Any]]], tile: str, request: dict[str, Any]) -> str:
    """The name of a file with one tile's elements, which are fetched unless an earlier try left them."""
    digest = hashlib.sha256(f"{request['overpass_url']} {fetch.__name__} {tile}".encode()).hexdigest()
    path = Path(request["kept"]) / f"{digest[:24]}.json"
    if not path.exists() or time.time() - path.stat().st_mtime > _KEPT_SECONDS:
        elements = _with_retries(lambda: fetch(shapely.from_wkt(tile)), request["overpass_url"], request)
        path.parent.mkdir(exist_ok=True)
        partial = path.with_suffix(".part")
        partial.write_text(json.dumps(elements))
        partial.replace(path)
    return path.name


def _tiles(request: dict[str, Any]) -> dict[str, list[Any]]:
    files = [_kept_file(_roads, tile, request) for tile in request["tiles"]]
    notes = []
    extras = [
        (_rules_and_stations, "stations-not-found", "turn restrictions, ferries, stations, addresses and the base map"),
        (_addresses, "addresses-not-found", "addresses and the base map"),
        (_base_map, "base-map-not-found", "the base map"),
    ]
    for fetch, code, what in extras:
        try:
            files += [_kept_file(fetch, tile, request) for tile in request["tiles"]]
        except DownloadError as error:
            notes.append(Note.warning(code, f"The roads are whole, but {what} could not be looked up: {error}"))
            break
    return {"files": files, "notes": [note.to_stored() for note in notes]}


def main() -> None:
    """Do the download that standard input asks for, and write the reply to the file named on the command line."""
    request = json.load(sys.stdin)
    _configure(request)
    reply: dict[str, Any]
    try:
        reply = {"places": _places(request)} if "place" in request else _tiles(request)
    except PerdsError as error:
        reply = {"error": str(error)}
    Path(sys.argv[1]).write_text(json.dumps(reply))


if __name__ == "__main__":
    main()
