"""The Folium map that both the dashboard and the HTML export are built on."""

from functools import cache
from pathlib import Path
from typing import Any

import folium
from branca.element import Element, Figure, MacroElement
from folium.template import Template
from typing_extensions import override

from dashboard.maps import palette
from dashboard.maps.payload import as_text, squeeze
from dashboard.maps.view import Bounds
from perds_core.domain import local

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = (
    "vendor/leaflet/leaflet.js",
    "unpack.js",
    "theme.js",
    "labels.js",
    "backdrop.js",
    "roads.js",
    "swipe.js",
    "address.js",
    "sketch.js",
    "motion.js",
    "search.js",
    "map.js",
)
_STYLES = ("vendor/leaflet/leaflet.css", "map.css")


@cache
def asset_text(name: str) -> str:
    """Return one of the map's scripts or style sheets.

    Args:
        name: Its path within `assets`.
    """
    return (ASSETS / name).read_text("utf-8")


class Verbatim(Element):
    """Text that goes into the page as it is, where Folium would read it as a template.

    Args:
        text: HTML that is safe already.
    """

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    @override
    def render(self, **kwargs: Any) -> str:
        return self._text


class ScriptCall(MacroElement):
    """A call of the browser's script: `PerdsMap.<function>(<the parent layer>, "<packed>")`.

    Args:
        function: The function's name.
        packed: Its argument, in base64.
    """

    _template = Template(
        "{% macro script(this, kwargs) %}"
        'PerdsMap.{{ this.function }}({{ this._parent.get_name() }}, "{{ this.packed }}");'
        "{% endmacro %}"
    )

    def __init__(self, function: str, packed: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.function = function
        self.packed = packed


def base_map(bounds: Bounds, script_urls: list[str], **setup: Any) -> tuple[folium.Map, Figure]:
    """Return a Folium map that loads nothing from outside, and the page that holds it.

    Args:
        bounds: West, south, east and north, in degrees.
        script_urls: The scripts to fetch from this server.
        **setup: The argument of `PerdsMap.attach`.
    """
    west, south, east, north = bounds
    chart = folium.Map(
        location=((south + north) / 2, (west + east) / 2),
        zoom_start=12,
        tiles=None,
        prefer_canvas=True,
        attribution_control=False,
        zoom_snap=0.25,
        min_zoom=3,
        max_zoom=19,
    )
    chart.default_js = [(url, url) for url in script_urls]
    chart.default_css = []
    chart.glyphicons_css = ""
    page = chart.get_root()
    assert isinstance(page, Figure)
    page.header.add_child(Verbatim(f"<style>{''.join(map(asset_text, _STYLES))}</style>"))
    ScriptCall(
        "attach",
        as_text(
            squeeze(
                {
                    "bounds": [[south, west], [north, east]],
                    "inMiles": local().unit == "miles",
                    "dark": palette.ON_A_DARK_MAP,
                    **setup,
                }
            )
        ),
    ).add_to(chart)
    return chart, page
