"""Choosing how to write a map or its layers from a file's ending."""

from collections.abc import Callable, Mapping
from typing import Any

from dashboard.documents.snapshot import Snapshot
from dashboard.documents.tables import render_geojson, render_geopackage

MAP_FORMATS = {
    "html": ("Interactive map (HTML)", "text/html"),
    "png": ("Picture (PNG)", "image/png"),
    "pdf": ("Page to print (PDF)", "application/pdf"),
    "geojson": ("Layers (GeoJSON)", "application/geo+json"),
    "gpkg": ("Layers (GeoPackage)", "application/geopackage+sqlite3"),
}
Layers = Mapping[str, Any]


def render_map(file_format: str, snapshot: Snapshot, layers: Callable[[], Layers]) -> bytes:
    """Return a map as a file.

    Args:
        file_format: A key of `MAP_FORMATS`.
        snapshot: The map, with its words.
        layers: Makes the layers for GIS. It is called only for those formats.
    """
    if file_format == "html":
        from dashboard.documents.html_map import render_html

        return render_html(snapshot)
    if file_format in ("png", "pdf"):
        from dashboard.documents.printed_map import render_print

        return render_print(snapshot, "png" if file_format == "png" else "pdf")
    return render_layers(file_format, layers(), {"name": snapshot.subtitle, "attribution": snapshot.footnote})


def render_layers(file_format: str, layers: Layers, about: Mapping[str, str]) -> bytes:
    """Return layers as a file for GIS.

    Args:
        file_format: `geojson` or `gpkg`.
        layers: GeoDataFrames in longitude and latitude, by name.
        about: The file's name and attribution.
    """
    return render_geopackage(layers, about) if file_format == "gpkg" else render_geojson(layers, about)
