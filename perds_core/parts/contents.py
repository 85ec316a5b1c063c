"""The open file, its settings, and the cache of what has been loaded from it."""

import copy
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection
from typing import Any, Self, TypeVar, cast

from perds_core.city.city import Roads
from perds_core.domain.errors import ConflictError
from perds_core.domain.settings import Settings
from perds_core.store import records
from perds_core.store.database import Database

FilePath = str | os.PathLike[str]
Loaded = TypeVar("Loaded")


def _load_roads(db: Connection) -> Roads | None:
    network = records.read_roads(db)
    return None if network is None else Roads(network)


class StudyBase:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._loaded: dict[str, tuple[tuple[str | None, ...], Any]] = {}
        self._loading = threading.RLock()
        self._is_served = False

    def for_visitor(self, *, editor: bool) -> Self:
        """The study as a server offers it, sharing all that is loaded. Internal: it may change between releases.

        A visitor's text never names a file. A viewer can neither write nor read callers' details.
        """
        view = copy.copy(self)
        view._database, view._is_served = Database(self.path, for_viewer=self.is_for_viewer or not editor), True
        return view

    @property
    def is_for_viewer(self) -> bool:
        return self._database.for_viewer

    @property
    def path(self) -> Path:
        return self._database.path

    @property
    def name(self) -> str:
        return self.settings().name or self.path.stem

    def settings(self) -> Settings:
        return self._fresh("settings", ("settings",), records.read_settings)

    def change_settings(self, **changes: Any) -> Settings:
        """Set any of the fields of `Settings`, such as `target_seconds=540`."""
        with self._database.write("settings") as db:
            old = records.read_settings(db)
            settings = old.changed(**changes)
            records.write_settings(db, settings)
            self._settings_changed(db, old, settings)
        return settings

    def _settings_changed(self, db: Connection, old: Settings, new: Settings) -> None:
        """Lets a topic bring its data into line, in the same transaction."""

    def _roads(self, db: Connection) -> Roads | None:
        return self._fresh("roads", ("roads",), _load_roads, db)

    def copy_to(self, path: FilePath) -> None:
        """Write a whole copy of the study, even while it is in use."""
        self._database.copy_to(Path(path))

    def revision(self, *parts: str) -> str:
        """Text that changes whenever those parts of the study do; with none named, whenever any but the desk does."""
        tokens = self._database.revisions()
        return "".join(tokens.get(part, "-")[:12] for part in parts or sorted(tokens.keys() - {"desk"}))

    @contextmanager
    def transaction(self, *, unchanged: Mapping[str, str] | None = None) -> Iterator[None]:
        """Reads and writes inside are one step. `unchanged` maps parts to the revisions that they must still have.

        Internal: it may change between releases.
        """
        with self._loading, self._database.write():
            if any(self.revision(part) != seen for part, seen in (unchanged or {}).items()):
                raise ConflictError("Someone else has changed this since you began. Discard your edits to see theirs.")
            yield

    def _fresh(
        self, key: str, parts: tuple[str, ...], load: Callable[[Connection], Loaded], db: Connection | None = None
    ) -> Loaded:
        """What `load` gave last time, unless this or any other program has since written one of those parts."""
        if db is None:
            kept, revisions = self._loaded.get(key), self._database.revisions()
            if kept and kept[0] == tuple(revisions.get(part) for part in parts):
                return cast(Loaded, kept[1])
            with self._loading, self._database.read() as db:
                return self._fresh(key, parts, load, db)
        revisions = records.revisions(db)
        tokens = tuple(revisions.get(part) for part in parts)
        if key not in self._loaded or self._loaded[key][0] != tokens:
            self._loaded[key] = tokens, load(db)
        return cast(Loaded, self._loaded[key][1])
