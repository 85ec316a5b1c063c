"""Reading a table of a SQLite file."""

import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from perds_core.ingest import guards
from perds_core.ingest.files import damaged, one_of
from perds_core.ingest.tables.gis_files import read_layer
from perds_core.ingest.tables.table import Table, table_of

# A view or a virtual table is a program, which could run for ever or read other files.
_STORED_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name NOT GLOB 'sqlite_*'"


def read_database(name: str, data: bytes, wanted: str | None) -> Table:
    """Read a table of a SQLite file, or a layer of a GeoPackage or a SpatiaLite file.

    Args:
        name: What to call the file in messages.
        data: The file's contents.
        wanted: The table's name, if the file has several.

    Raises:
        InputError: If it is damaged, or over the limits.
    """
    with TemporaryDirectory(prefix="perds-") as folder:
        path = Path(folder) / "tables.sqlite"
        path.write_bytes(data)
        try:
            with closing(sqlite3.connect(path)) as db:
                db.execute("PRAGMA trusted_schema = OFF")
                db.text_factory = lambda text: text.decode(errors="replace")
                tables = [table for (table,) in db.execute(_STORED_TABLES)]
                if "gpkg_contents" in tables:
                    return read_layer(name, data, ".gpkg", wanted)
                if "geometry_columns" in tables and wanted not in set(tables) - _drawn(db):
                    return read_layer(name, data, ".sqlite", one_of(name, sorted(_drawn(db) & set(tables)), wanted))
                return _table(name, len(data), db, one_of(name, tables, wanted))
        except sqlite3.Error as error:
            raise damaged(name, error) from None


def _drawn(db: sqlite3.Connection) -> set[str]:
    return {table for (table,) in db.execute("SELECT f_table_name FROM geometry_columns")}


def _table(name: str, file_bytes: int, db: sqlite3.Connection, table: str) -> Table:
    quoted = '"' + table.replace('"', '""') + '"'
    [(count,)] = db.execute(f"SELECT count(*) FROM {quoted}")
    cursor = db.execute(f"SELECT * FROM {quoted}")
    headers = [column[0] for column in cursor.description]
    guards.check_shape(name, count, len(headers))
    rows = []
    size = 0
    for row in cursor:
        size += sum(len(cell) for cell in row if isinstance(cell, str | bytes))  # a computed column can be any size
        guards.check_unpacked(name, file_bytes, size)
        rows.append([None if isinstance(cell, bytes) else cell for cell in row])
    return table_of(name, pd.DataFrame(rows, columns=headers, dtype=object))
