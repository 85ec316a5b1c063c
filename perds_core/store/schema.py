"""The study file's tables, as the steps that build them.

Step N takes a file from format N-1 to format N. A released step is never edited: add another.
"""

APPLICATION_ID = 0x50524453  # "PRDS"

MIGRATIONS: list[tuple[str, ...]] = [
    (
        # A part's token changes with every write to it, which tells each reader's cache when to reload.
        "CREATE TABLE revisions (part TEXT PRIMARY KEY, token TEXT NOT NULL)",
        "CREATE TABLE settings (key TEXT PRIMARY KEY, json TEXT NOT NULL)",
        """CREATE TABLE roads (
            only_row INTEGER PRIMARY KEY CHECK (only_row = 1),
            report_json TEXT NOT NULL, credit TEXT NOT NULL, segments_parquet BLOB NOT NULL)""",
        *(
            f"""CREATE TABLE {table} (
                id TEXT PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
                latitude REAL NOT NULL, longitude REAL NOT NULL, capacity INTEGER, invented INTEGER NOT NULL)"""
            for table in ("stations", "offered_stations")
        ),
        "CREATE TABLE units (id TEXT PRIMARY KEY, type TEXT NOT NULL, station TEXT NOT NULL, shift TEXT NOT NULL)",
        "CREATE TABLE zones (id TEXT PRIMARY KEY, name TEXT NOT NULL, population REAL, geometry_wkb BLOB NOT NULL)",
        """CREATE TABLE demand (
            id TEXT PRIMARY KEY, latitude REAL NOT NULL, longitude REAL NOT NULL, weight REAL NOT NULL)""",
        """CREATE TABLE imports (
            id INTEGER PRIMARY KEY AUTOINCREMENT, kind TEXT NOT NULL, source TEXT NOT NULL, imported_at TEXT NOT NULL,
            rows_used INTEGER NOT NULL, columns_json TEXT NOT NULL, follows_study_clock INTEGER NOT NULL)""",
        # What each row was before an import wrote it; NULL if it was not there.
        "CREATE TABLE overwritten (import_id INTEGER NOT NULL, row_id TEXT NOT NULL, row_json TEXT)",
        # Calls are kept in blocks, since a million rows would take seconds to insert and to load.
        # A block with no import holds calls that were added one at a time.
        """CREATE TABLE call_blocks (
            id INTEGER PRIMARY KEY AUTOINCREMENT, import_id INTEGER, incidents INTEGER NOT NULL,
            generated INTEGER NOT NULL, incidents_parquet BLOB NOT NULL, responses_parquet BLOB NOT NULL)""",
        "CREATE TABLE documents (kind TEXT NOT NULL, name TEXT NOT NULL, json TEXT NOT NULL, PRIMARY KEY (kind, name))",
        "CREATE TABLE desk_events (id INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, json TEXT NOT NULL)",
        "CREATE TABLE scenarios (name TEXT PRIMARY KEY, toml TEXT NOT NULL)",
    )
]
