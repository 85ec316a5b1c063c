"""Tables and map layers as files."""

import json
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

# A spreadsheet runs a cell that starts with one of these. Plain numbers are safe, and are left alone.
_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_PLAIN_NUMBER = r"-?\d+([.,]\d+)?"


def _defused(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    if not (pd.api.types.is_string_dtype(cells.dtype) or isinstance(cells.dtype, pd.CategoricalDtype)):
        return cells
    text = cells.astype("str")
    risky = text.str.contains(_FORMULA, na=False) & ~text.str.fullmatch(_PLAIN_NUMBER, na=False)
    return text.mask(risky, "'" + text)


def render_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 in which no cell can become a formula. An import takes the guarding apostrophe off again."""
    safe = pd.DataFrame({position: _defused(table.iloc[:, position]) for position in range(table.shape[1])})
    headers = _defused(pd.Series(table.columns, dtype="str")).tolist()
    return safe.to_csv(index=False, header=headers, lineterminator="\n").encode()


def render_geojson(layers: Mapping[str, Any], about: Mapping[str, str]) -> bytes:
    """GeoJSON has no layers, so each feature says which it belongs to."""
    features = [
        feature
        for name, layer in layers.items()
        for feature in json.loads(layer.assign(layer=name).to_json(drop_id=True, default=str))["features"]
    ]
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, ensure_ascii=False).encode()


def render_geopackage(layers: Mapping[str, Any], about: Mapping[str, str]) -> bytes:
    with TemporaryDirectory(prefix="perds-") as folder:
        path = Path(folder) / "layers.gpkg"
        for name, layer in layers.items():
            layer.to_file(path, layer=name, driver="GPKG", layer_metadata={"DESCRIPTION": " ".join(about.values())})
        return path.read_bytes()
