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
        "CREATE TABLE units (id TEXT PRIMARY KEY, type TEXT NOT NULL, station TEXT NOT NULL)",
        "CREATE TABLE zones (id TEXT PRIMARY KEY, name TEXT NOT NULL, population REAL, geometry_wkb BLOB NOT NULL)",
        """CREATE TABLE incidents (
            id TEXT PRIMARY KEY, time TEXT NOT NULL, latitude REAL NOT NULL, longitude REAL NOT NULL)""",
        "CREATE TABLE scenarios (name TEXT PRIMARY KEY, toml TEXT NOT NULL)",
    )
]
