"""The shape of an exported file: its columns, layers or keys, or else its format."""

import json
import tomllib

import pandas as pd
import pyogrio

from tests.contract.shapes import merged, shape_of

_FIRST_BYTES = {b"\x89png": "a PNG", b"%pdf": "a PDF", b"<!doctype html": "a web page", b"sqlite format 3": "a study"}


def file_shape(path):
    match path.suffix:
        case ".csv":
            return shape_of(pd.read_csv(path))
        case ".xlsx":
            return shape_of(pd.read_excel(path, engine="calamine"))
        case ".toml":
            return shape_of(tomllib.loads(path.read_text("utf-8")))
        case ".geojson":
            return geojson_shape(json.loads(path.read_text("utf-8")))
        case ".gpkg":
            return {layer: _layer_shape(path, layer) for layer, _ in pyogrio.list_layers(path)}
    start = path.read_bytes().lstrip()[:20].lower()
    return next((kind for first, kind in _FIRST_BYTES.items() if start.startswith(first)), "unknown")


def _layer_shape(path, layer):
    return {"$columns": pyogrio.read_info(path, layer=layer)["fields"].tolist()}


def geojson_shape(collection):
    """A file may hold several layers, each with its own properties."""
    layers = {}
    for feature in collection["features"]:
        layers.setdefault(feature["properties"].get("layer", "features"), []).append(shape_of(feature))
    about = {key: value for key, value in collection.items() if key != "features"}
    return shape_of(about) | {"features": {name: merged(shapes) for name, shapes in layers.items()}}
