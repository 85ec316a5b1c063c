"""The study's addresses: those that came with its roads, and those of imported lists."""

from io import BytesIO
from sqlite3 import Connection

import pandas as pd
import pyarrow as pa

from perds_core.domain.errors import StudyError
from perds_core.network.addresses.entries import entry_table


def write_road_addresses(db: Connection, entries: pd.DataFrame) -> None:
    """Replace the addresses that came with the roads.

    Args:
        db: The open transaction.
        entries: With `ENTRY_COLUMNS`.
    """
    db.execute("DELETE FROM road_addresses")
    if len(entries):
        db.execute("INSERT INTO road_addresses VALUES (1, ?)", (entries.to_parquet(index=False, compression="zstd"),))


def has_addresses(db: Connection) -> bool:
    """Return whether a list of addresses has been imported.

    Args:
        db: The open transaction.
    """
    return db.execute("SELECT 1 FROM addresses LIMIT 1").fetchone() is not None


def read_addresses(db: Connection) -> pd.DataFrame:
    """Return every address and named place, with `ENTRY_COLUMNS`.

    Args:
        db: The open transaction.

    Raises:
        StudyError: If they are damaged.
    """
    listed = pd.read_sql("SELECT street, low, high, name, town, latitude, longitude FROM addresses", db)
    try:
        of_roads = [pd.read_parquet(BytesIO(data)) for (data,) in db.execute("SELECT parquet FROM road_addresses")]
    except (pa.ArrowException, OSError):
        raise StudyError("The study's addresses are damaged. Import the roads again, or restore a copy.") from None
    return entry_table(listed, *of_roads)
