"""Opening, creating, upgrading and writing the SQLite file."""

import copy
import getpass
import os
import sqlite3
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import Self
from urllib.parse import quote

from perds_core.domain.errors import ForbiddenError, StudyError
from perds_core.store import change_log, schema
from perds_core.store.revisions import Part, read_revisions, touch

_WAIT_FOR_OTHERS_SECONDS = 30
_COARSEST_CLOCK_SECONDS = 2.5
_CAUSES = {
    sqlite3.SQLITE_NOTADB: "is not a PERDS study. Choose a .perds file.",
    sqlite3.SQLITE_CORRUPT: "is cut short or damaged. Restore it from a copy.",
    sqlite3.SQLITE_FULL: "cannot be written, because the disk is full. Free some space; nothing was changed.",
    sqlite3.SQLITE_READONLY: "is read-only. Change its permissions, or work on a copy.",
    sqlite3.SQLITE_BUSY: "is being written by another program. Try again in a moment.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that it and its folder exist and may be written.",
    sqlite3.SQLITE_IOERR: "cannot be read or written. Check the disk and its free space; nothing was changed.",
}


class Database:
    """The study file, for any number of threads: each transaction has its own connection.

    A transaction begun inside another on the same thread is part of it, so it cannot wait on itself. The journal is
    SQLite's default and not a write-ahead log, so the one file always holds the whole study.

    Args:
        path: The study file.
    """

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.for_viewer = False
        self.who = _this_user()
        self._open = threading.local()
        # This program's writers queue here, and not in SQLite, where a long import would time the next one out.
        self._writing = threading.Lock()
        self._last_seen: tuple[object, dict[str, str]] = None, {}

    def for_a_visitor(self, *, editor: bool, who: str = "") -> Self:
        """Return the same file for someone else.

        Args:
            editor: Whether they may write to it, and copy it.
            who: Their name in the log of changes. By default, as before.
        """
        visitors = copy.copy(self)
        visitors.for_viewer = self.for_viewer or not editor
        visitors.who = who or self.who
        return visitors

    def mention(self, subject: str, *parts: Part) -> None:
        """Say, for the log of changes, what the open write is about.

        Args:
            subject: Such as `Saved 'Bridge works'`. It must hold no caller's details.
            *parts: Parts to log as changed, even if their fingerprints do not show it.
        """
        self._open.subjects.append((subject, parts))

    def revisions(self) -> dict[str, str]:
        """Return each part's fingerprint.

        Opening the file costs more than many an answer, so one that has plainly not changed is not opened.
        """
        stamp = self._stamp()
        seen, tokens = self._last_seen
        if stamp is None or stamp != seen:
            with self.read() as connection:
                tokens = read_revisions(connection)
            self._last_seen = stamp, tokens
        return tokens

    def _stamp(self) -> object:
        """None inside a transaction, and so soon after a write that another might leave the same time on the file."""
        if getattr(self._open, "writer", None) or getattr(self._open, "reader", None):
            return None
        try:
            file = self.path.stat()
        except OSError:
            return None
        at_rest = time.time() - max(file.st_mtime, file.st_ctime) > _COARSEST_CLOCK_SECONDS
        return (file.st_mtime_ns, file.st_ctime_ns, file.st_size, file.st_ino) if at_rest else None

    def require_editor(self, doing: str) -> None:
        """Refuse a viewer.

        Args:
            doing: What only an editor can do, to finish the message.

        Raises:
            ForbiddenError: If this is a viewer's copy.
        """
        if self.for_viewer:
            raise ForbiddenError(f"Only an editor can {doing}. You are signed in as a viewer.")

    @classmethod
    def create(cls, path: Path, known_as: Path) -> Self:
        """Make an empty study file in the newest format.

        Args:
            path: The study file.
            known_as: What to call it in errors, since it is made under a hidden name.

        Raises:
            StudyError: If the file cannot be made.
        """
        database = cls(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        except OSError as error:
            raise StudyError(f"{known_as} cannot be created: {error.strerror}. Choose another folder.") from None
        try:
            database._migrate()
        except BaseException:
            path.unlink()
            raise
        return database

    @classmethod
    def open(cls, path: Path) -> Self:
        """Open a study file. One in an older format is copied to a `.bak` file beside it, and then upgraded.

        Args:
            path: The study file.

        Raises:
            StudyError: If it is missing, is not a study, or is from a newer release.
        """
        if not path.is_file():
            raise StudyError(f"There is no study at {path}. Check the name, or create one by importing into it.")
        database = cls(path)
        with database.read() as connection:
            owner, version = (_pragma(connection, name) for name in ("application_id", "user_version"))
        if owner != schema.APPLICATION_ID:
            raise StudyError(f"{path.name} {_CAUSES[sqlite3.SQLITE_NOTADB]}")
        if version > len(schema.MIGRATIONS):
            raise StudyError(
                f"{path.name} was saved by a newer PERDS (format {version}; this one reads up to "
                f"{len(schema.MIGRATIONS)}). Upgrade PERDS to open it."
            )
        if version < len(schema.MIGRATIONS):
            database.copy_to(path.with_name(f"{path.name}.format-{version}.bak"))
            database._migrate()
        return database

    def _migrate(self) -> None:
        with self.write() as connection:
            for step in schema.MIGRATIONS[_pragma(connection, "user_version") :]:
                for statement in step:
                    connection.execute(statement)
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        try:
            uri = f"{sqlite_uri(self.path)}?mode=rw"
            connection = sqlite3.connect(uri, timeout=_WAIT_FOR_OTHERS_SECONDS, isolation_level=None, uri=True)
            with closing(connection):
                connection.execute("PRAGMA trusted_schema = OFF")  # the file may have come from anyone
                yield connection
        except sqlite3.DatabaseError as error:
            raise _explained(self.path, error) from error

    @contextmanager
    def _within(self, role: str, connection: sqlite3.Connection) -> Iterator[sqlite3.Connection]:
        setattr(self._open, role, connection)
        try:
            yield connection
        finally:
            setattr(self._open, role, None)

    @contextmanager
    def read(self) -> Iterator[sqlite3.Connection]:
        """Open a transaction in which everything read comes from one moment."""
        if outer := getattr(self._open, "writer", None) or getattr(self._open, "reader", None):
            yield outer
            return
        with self._connect() as connection, self._within("reader", connection):
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def write(self, *parts: Part) -> Iterator[sqlite3.Connection]:
        """Open a transaction that is all or nothing.

        Args:
            *parts: The parts that it changes, whose fingerprints it stores.

        Raises:
            ForbiddenError: If this is a viewer's copy.
            StudyError: If the file cannot be written.
        """
        self.require_editor("change the study")
        if outer := getattr(self._open, "writer", None):
            with self._savepoint(outer):
                yield outer
                touch(outer, *parts)
            return
        with self._writing, self._connect() as connection, self._within("writer", connection):
            connection.execute("PRAGMA secure_delete = ON")  # a deleted caller's details do not linger in the file
            connection.execute("BEGIN IMMEDIATE")
            self._open.is_lost = False
            self._open.subjects = []
            before = read_revisions(connection) if _pragma(connection, "user_version") else {}
            yield connection
            if self._open.is_lost:
                raise StudyError(f"{self.path.name} {_CAUSES[sqlite3.SQLITE_IOERR]}")
            touch(connection, *parts)
            self._log(connection, before)
            connection.execute("COMMIT")

    def _log(self, connection: sqlite3.Connection, before: dict[str, str]) -> None:
        changed = {part for part, token in read_revisions(connection).items() if before.get(part) != token}
        changed.update(part.value for _, parts in self._open.subjects for part in parts)
        subjects = dict.fromkeys(subject for subject, _ in self._open.subjects)
        if changed:
            change_log.add(connection, self.who, list(changed), "; ".join(subjects))

    @contextmanager
    def _savepoint(self, connection: sqlite3.Connection) -> Iterator[None]:
        """A write inside another is undone alone if it fails, since the caller may catch that and go on."""
        connection.execute("SAVEPOINT nested")
        mentioned = len(self._open.subjects)
        try:
            yield
        except BaseException:
            del self._open.subjects[mentioned:]
            if not connection.in_transaction:
                # SQLite has undone the outer write too, as on a full disk. Nothing that follows may be kept.
                connection.execute("BEGIN")
                self._open.is_lost = True
            if not self._open.is_lost:
                connection.execute("ROLLBACK TO nested")
                connection.execute("RELEASE nested")
            raise
        if not self._open.is_lost:
            connection.execute("RELEASE nested")

    def copy_to(self, target: Path) -> None:
        """Write a whole copy, even while others write. The target never holds part of one.

        Args:
            target: The new file.

        Raises:
            StudyError: If the target is the study itself, or cannot be written.
        """
        self.require_editor("copy the study, since it holds callers' details")
        if target.exists() and target.samefile(self.path):
            raise StudyError(f"{target} is the study itself. Choose another name for the copy.")
        draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            # As private as the study is.
            os.close(os.open(draft, os.O_CREAT | os.O_EXCL | os.O_WRONLY, self.path.stat().st_mode & 0o666 | 0o600))
            try:
                with self.read() as connection:
                    _pragma(connection, "user_version")  # takes the lock, waiting no longer than any reader would
                    _back_up(connection, draft, target)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise StudyError(f"{target} cannot be written: {error.strerror}. Choose another place.") from None


def _this_user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # as in a container whose user has no name
        return "this machine"


def sqlite_uri(path: PurePath) -> str:
    """Return the URI by which SQLite opens a file.

    `Path.as_uri` would make a Windows share's server the URI's host, which SQLite refuses.

    Args:
        path: An absolute path.
    """
    text = path.as_posix()
    rooted = text if text.startswith("/") else f"/{text}"
    return f"file://{quote(os.fsencode(rooted), safe='/:')}"


def _back_up(source: sqlite3.Connection, draft: Path, known_as: Path) -> None:
    try:
        with closing(sqlite3.connect(draft)) as target:
            source.backup(target)
    except sqlite3.DatabaseError as error:
        raise _explained(known_as, error) from error


def _explained(path: Path, error: sqlite3.DatabaseError) -> StudyError:
    cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, f"cannot be used: {error}.")
    return StudyError(f"{path.name} {cause}")


def _pragma(connection: sqlite3.Connection, name: str) -> int:
    return int(connection.execute(f"PRAGMA {name}").fetchone()[0])
