"""The study's base map, and the user's own layers."""

from io import BytesIO
from sqlite3 import Connection

import pandas as pd
import pyarrow as pa
import shapely

from perds_core.domain.errors import StudyError
from perds_core.network.map_layers import MapLayer


def encode_features(features: pd.DataFrame) -> bytes:
    """Return a layer's features as Parquet.

    Args:
        features: As `MapLayer` has them.
    """
    table = features.assign(geometry=shapely.to_wkb(features["geometry"].to_numpy()))
    return table.to_parquet(index=False, compression="zstd")


def decode_features(data: bytes) -> pd.DataFrame:
    """Return a layer's features.

    Args:
        data: What `encode_features` made.

    Raises:
        StudyError: If it is damaged.
    """
    try:
        table = pd.read_parquet(BytesIO(data))
    except (pa.ArrowException, OSError):
        raise StudyError("One of the study's map layers is damaged. Import it again, or restore a copy.") from None
    return table.assign(geometry=shapely.from_wkb(table["geometry"].to_numpy()))


def read_layers(db: Connection) -> tuple[MapLayer, ...]:
    """Return the base map, if there is one, and then the user's layers, oldest first.

    Args:
        db: An open transaction.
    """
    rows = db.execute("SELECT name, credit, shown, parquet FROM map_layers ORDER BY name != '', rowid")
    return tuple(MapLayer(name, decode_features(data), credit, bool(shown)) for name, credit, shown, data in rows)


def write_layer(db: Connection, layer: MapLayer) -> None:
    """Store a layer. One of the same name is replaced, and keeps its place.

    Args:
        db: An open transaction.
        layer: The layer.
    """
    db.execute(
        "INSERT INTO map_layers VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE "
        "SET credit = excluded.credit, shown = excluded.shown, parquet = excluded.parquet",
        (layer.name, layer.credit, layer.is_shown, encode_features(layer.features)),
    )


def delete_layer(db: Connection, name: str) -> None:
    """Delete a layer, if it is there.

    Args:
        db: An open transaction.
        name: Its name.
    """
    db.execute("DELETE FROM map_layers WHERE name = ?", (name,))
