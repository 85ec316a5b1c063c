"""Tables and map layers as files."""

import io
import json
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from perds_core import InputError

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
    """Return a table as CSV in which no cell can become a formula.

    An import takes the guarding apostrophe off again.

    It is UTF-8. If any of it is beyond ASCII, it starts with a byte-order mark, without which Excel on Windows would
    garble the names.

    Args:
        table: The table.
    """
    table = with_iso_times(table)
    safe = pd.DataFrame({position: _defused(table.iloc[:, position]) for position in range(table.shape[1])})
    headers = _defused(pd.Series(table.columns, dtype="str")).tolist()
    text = safe.to_csv(index=False, header=headers, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def render_xlsx(table: pd.DataFrame) -> bytes:
    """Return a table as an Excel workbook. Text is written as text, so it needs no guard.

    Args:
        table: The table.

    Raises:
        InputError: If it has too many rows for one.
    """
    if len(table) >= 2**20:
        raise InputError(f"A workbook cannot hold {len(table):,} rows. Export as CSV or Parquet.")
    output = io.BytesIO()
    options = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
    with pd.ExcelWriter(output, engine="xlsxwriter", engine_kwargs=options) as book:
        sheet = book.book.add_worksheet("Sheet1")
        # Even with formulas off, XlsxWriter takes "{=…}" for one.
        sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell) if cell[2] else None)
        with_iso_times(table).to_excel(book, sheet_name="Sheet1", index=False)
    return output.getvalue()


def with_iso_times(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its zoned times as ISO 8601 text, with their offsets.

    Args:
        table: The table.
    """

    def iso(times: "pd.Series[Any]") -> Any:
        whole = (times.dropna().dt.microsecond == 0).all()
        moments = pa.array(times.dt.as_unit("s") if whole else times)
        return pc.strftime(moments, "%Y-%m-%dT%H:%M:%S%Ez").to_pandas().array

    return table.assign(**{str(name): iso(table[name]) for name in table.select_dtypes("datetimetz")})


def render_geojson(layers: Mapping[str, Any], about: Mapping[str, object]) -> bytes:
    """Return layers as one GeoJSON file. The format has no layers, so each feature says which it belongs to.

    Args:
        layers: GeoDataFrames in longitude and latitude, by name.
        about: More members for the collection, such as its attribution.
    """
    features = [feature for name, layer in layers.items() if len(layer) for feature in _features(name, layer)]
    head = json.dumps({"type": "FeatureCollection", **about}, ensure_ascii=False)
    return f'{head[:-1]}, "features": [{",".join(features)}]}}'.encode()


def _features(name: str, layer: Any) -> list[str]:
    table = with_iso_times(pd.DataFrame(layer.drop(columns="geometry")).assign(layer=name))
    rows = table.to_json(orient="records", lines=True, force_ascii=False, date_format="iso", default_handler=str)
    shapes = shapely.to_geojson(_anticlockwise(layer.geometry.to_numpy()))
    return [
        f'{{"type":"Feature","properties":{row},"geometry":{shape or "null"}}}'
        for row, shape in zip(rows.rstrip("\n").split("\n"), shapes, strict=True)
    ]


def _anticlockwise(shapes: Any) -> Any:
    """RFC 7946 wants outer rings so. Some readers take a clockwise one for all the rest of the globe."""
    return shapely.orient_polygons(shapes, exterior_cw=False)


def render_geopackage(layers: Mapping[str, Any], about: Mapping[str, str]) -> bytes:
    """Return layers as a GeoPackage.

    Args:
        layers: GeoDataFrames in longitude and latitude, by name.
        about: The file's name and attribution.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        path = Path(folder) / "layers.gpkg"
        for name, layer in layers.items():
            layer.to_file(path, layer=name, driver="GPKG", layer_metadata={"DESCRIPTION": " ".join(about.values())})
        return path.read_bytes()
