"""The interactive map on a page."""

import atexit
import hashlib
import shutil
import tempfile
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

import folium
import streamlit as st
from streamlit.components.v1 import declare_component

from dashboard.maps.leaflet import ASSETS, SCRIPTS, ScriptCall, asset_text, base_map
from dashboard.maps.payload import pack_backdrop, pack_roads, pack_view
from dashboard.maps.search import search_answer
from dashboard.maps.view import Bounds, MapView
from dashboard.maps.with_backdrop import with_backdrop
from perds_core import Study
from perds_core.domain import Point, tile_url_problem

Gesture = Literal["none", "click", "area", "line"]
_LOOK_AT = "map_look_at"
_WRITING_ROADS = threading.Lock()
# Each map keeps its own zoom, so that an answer about the whole city is not opened on one street.
_SAME_VIEW = {"what_if": "overview"}


@cache
def _roads_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="perds-maps-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _served(name: str, folder: Path) -> str:
    """A component's folder is served however the app was started. The address is relative to the map's frame."""
    return f"../{declare_component(name, path=folder).name}"


@lru_cache(maxsize=8)
def _file_of(pack: Callable[[Any], bytes], contents: object) -> str:
    """The browser fetches the roads and the backdrop once and keeps them, since the name changes with the contents."""
    packed = pack(contents)
    name = f"{hashlib.sha256(packed).hexdigest()[:32]}.bin"
    path = _roads_folder() / name
    if not path.exists():  # else a browser may be reading it
        path.with_suffix(".part").write_bytes(packed)
        path.with_suffix(".part").replace(path)
    return name


def _url_of(pack: Callable[[Any], bytes], contents: object) -> str:
    """A cache lets two first visitors both do its work, and the folder of one would then not be served."""
    with _WRITING_ROADS:
        return f"{_served('roads', _roads_folder())}/{_file_of(pack, contents)}"


@cache
def _script_version() -> str:
    return hashlib.sha256("".join(map(asset_text, SCRIPTS)).encode()).hexdigest()[:10]


def show_map(
    view: MapView,
    study: Study,
    *,
    key: str,
    gesture: Gesture = "none",
    hint: str = "",
    on_points: Callable[[list[Point]], None] | None = None,
    focus: Point | None = None,
) -> None:
    """Draw a map on the page.

    Args:
        view: The map.
        study: The open study, for its tiles and its addresses.
        key: A name for its widgets that is unique on the page.
        gesture: What the user may do on it: `none`, `click`, or draw an `area` or a `line`.
        hint: A prompt for that, shown on the map.
        on_points: Called with the one point of a click, or the corners of a drawing.
        focus: A place to bring into view, each time that it changes.
    """
    from streamlit_folium import st_folium  # registers its component, which needs a running script

    settings = study.settings()
    view, backdrop = with_backdrop(view, study)
    tile_problem = tile_url_problem(settings.tile_url)  # an earlier release may have stored such an address
    if tile_problem:
        st.text(f"{tile_problem} Until then, the map has no tiles.")
    assets = _served("assets", ASSETS)
    # Any change to this map would remount it and lose the view. What changes goes in the overlay.
    chart, _ = base_map(
        view.bounds,
        [f"{assets}/{name}?v={_script_version()}" for name in SCRIPTS],
        live=True,
        viewName=_SAME_VIEW.get(key, key),
        roadsUrl=view.network and _url_of(pack_roads, view.network),
        backdropUrl=_url_of(pack_backdrop, backdrop) if backdrop.sheets or backdrop.names else None,
        tileUrl="" if tile_problem else settings.tile_url,
        tileCredit=settings.tile_credit,
    )
    overlay = folium.FeatureGroup()
    focus, closely = st.session_state.pop(_LOOK_AT, (focus, False))
    search = st.session_state.get(f"{key}_search")
    ScriptCall("show", pack_view(view, gesture=gesture, hint=hint, focus=focus, closely=closely, search=search)).add_to(
        overlay
    )

    def on_change() -> None:
        # The map sends its last few events each time, because quick clicks can share one rerun.
        handled = st.session_state.get(f"{key}_handled", [])
        events = st.session_state[key].get("events", [])
        st.session_state[f"{key}_handled"] = [event["id"] for event in events]
        for event in events:
            if event["id"] in handled:
                continue
            if "search" in event:
                st.session_state[f"{key}_search"] = search_answer(study, str(event["search"])) | {"id": event["id"]}
            elif on_points:
                on_points([(float(latitude), float(longitude)) for latitude, longitude in event["points"]])

    with st.container(key=f"perds_map_{key}"):
        st_folium(
            chart,
            key=key,
            width=None,
            height=560,
            returned_objects=[],
            feature_group_to_add=overlay,
            on_change=on_change,
        )


def look_at(point: Point, *, closely: bool = False) -> None:
    """Bring a place into view on the next map that is drawn.

    Args:
        point: A (latitude, longitude), in degrees.
        closely: Whether to zoom in on it too.
    """
    st.session_state[_LOOK_AT] = point, closely


def bounds_in_view(key: str, view: MapView) -> Bounds:
    """Return the part of a map that the browser shows now.

    Args:
        key: The map's key in `show_map`.
        view: The map.
    """
    reported = st.session_state.get(key) or {}
    same_map = reported.get("home") == [[view.bounds[1], view.bounds[0]], [view.bounds[3], view.bounds[2]]]
    if not (same_map and reported.get("bounds")):
        return view.bounds
    west, south, east, north = map(float, reported["bounds"])
    return west, south, east, north
