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
    ),
    (
        # `events` is how many of the desk's events had happened when the unit was sent.
        "CREATE TABLE desk_decisions (id INTEGER PRIMARY KEY, events INTEGER NOT NULL, json TEXT NOT NULL)",
        # The roads that the desk started on, once the study has others.
        """CREATE TABLE desk_roads (
            only_row INTEGER PRIMARY KEY CHECK (only_row = 1), credit TEXT NOT NULL, segments_parquet BLOB NOT NULL)""",
        # The roads before the user's corrections, while there are any.
        """CREATE TABLE uncorrected_roads (
            only_row INTEGER PRIMARY KEY CHECK (only_row = 1), segments_parquet BLOB NOT NULL)""",
        # The addresses that came with the roads, and those of imported lists. A `low` of -1 is no number.
        "CREATE TABLE road_addresses (only_row INTEGER PRIMARY KEY CHECK (only_row = 1), parquet BLOB NOT NULL)",
        """CREATE TABLE addresses (
            id TEXT PRIMARY KEY, street TEXT NOT NULL, low INTEGER NOT NULL, high INTEGER NOT NULL,
            name TEXT NOT NULL, town TEXT NOT NULL, latitude REAL NOT NULL, longitude REAL NOT NULL)""",
        "ALTER TABLE units ADD COLUMN apparatus TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE units ADD COLUMN crew INTEGER",
        "ALTER TABLE units ADD COLUMN capabilities TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE units ADD COLUMN cross_staffed TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE units ADD COLUMN turnout TEXT NOT NULL DEFAULT ''",
        "ALTER TABLE units ADD COLUMN muster_chance REAL NOT NULL DEFAULT 1",
        "ALTER TABLE units ADD COLUMN delay_seconds REAL NOT NULL DEFAULT 0",
        "ALTER TABLE units ADD COLUMN roams INTEGER NOT NULL DEFAULT 0",
        "ALTER TABLE zones ADD COLUMN attributes_json TEXT NOT NULL DEFAULT '{}'",
        # The base map is the layer with no name.
        """CREATE TABLE map_layers (
            name TEXT PRIMARY KEY, credit TEXT NOT NULL, shown INTEGER NOT NULL, parquet BLOB NOT NULL)""",
        # Who changed what. Times are in seconds since 1970.
        """CREATE TABLE changes (
            id INTEGER PRIMARY KEY, first_at INTEGER NOT NULL, last_at INTEGER NOT NULL, who TEXT NOT NULL,
            parts TEXT NOT NULL, subject TEXT NOT NULL, times INTEGER NOT NULL)""",
        # What tells a retry from a new call. `callers` is NULL once the caller's details have been erased.
        """CREATE TABLE receipts (
            mark BLOB PRIMARY KEY, call_id TEXT, content BLOB NOT NULL, callers BLOB, day INTEGER) WITHOUT ROWID""",
        # A desk under way keeps the settings and the rules that its past was run under, in which nobody walked.
        """UPDATE documents SET json = json_set(
            json,
            '$.settings', json_set((SELECT json_group_object(key, json(json)) FROM settings), '$.walk_limit_m', 0),
            '$.rules.fuzzy_overrides_plan', json('true'))
        WHERE kind = 'desk' AND name = 'session'""",
        "INSERT OR IGNORE INTO settings VALUES ('walk_limit_m', '400.0'), ('walk_kmh', '4.5')",
        # From now on, a change to the stations, or an import undone, marks the calibration as out of date.
        """UPDATE documents SET json = json_set(json, '$.basis', json_object('stations', json((
            SELECT json_group_array(json_array(id, latitude, longitude)) FROM stations WHERE type != 'hospital')),
            'imports', json((SELECT json_group_array(id) FROM imports WHERE kind IN ('incidents', 'units')))))
        WHERE kind = 'travel' AND name = 'calibration'""",
    ),
]
