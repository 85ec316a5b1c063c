"""A study's past calls: reading them, adding one, and changing what the agency's words mean."""

import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import NamedTuple

import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.incidents import CALLER_COLUMNS, STAGES, History
from perds_core.domain.points import Point
from perds_core.domain.services import BY_CALL_TYPE, Meanings, check_priority, service_type
from perds_core.history.data_check import DataCheck
from perds_core.store import calls, imports, records
from perds_core.store.call_edits import add_call, checked_fields
from perds_core.store.contents import Contents
from perds_core.store.meanings import read_meanings, write_meanings
from perds_core.store.revisions import Part
from perds_core.support.text import listing


class _Translation(NamedTuple):
    """A study's meanings at one moment."""

    every: Meanings
    users: Meanings

    @classmethod
    def stored(cls, db: Connection) -> "_Translation":
        return cls(records.read_documents(db, "meanings"), read_meanings(db)[0])

    def of(self, table: pd.DataFrame, field: str, columns: Mapping[str, str]) -> "pd.Series[str]":
        """Our word for each row; missing where the agency's is blank."""

        def mapped(meanings: Meanings, name: str, cells: "pd.Series[str]") -> "pd.Series[str]":
            return cells.map(meanings.get(name, {}).get(columns.get(name, ""), {})).astype("str")

        words = mapped(self.every, field, table[f"agency_{field}"])
        if field != "type":
            return words
        by_agency = mapped(self.every, "agency", table["agency"])
        by_user = mapped(self.users, "type", table["agency_type"])
        return by_user.fillna(by_agency.mask(by_agency == BY_CALL_TYPE)).fillna(words)


class CallRecords:
    """The calls that a study holds.

    Args:
        contents: The study's contents.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._database = contents.database

    def incidents(self, *, callers: bool = False) -> pd.DataFrame:
        """Return a row for each call, oldest first, with its `time` on the study's clock.

        Args:
            callers: Whether to add the callers' names, phones and messages.
        """
        table = self._contents.history().incidents
        if callers:
            self._database.require_editor("see callers' details")
        else:
            table = table.drop(columns=list(CALLER_COLUMNS))
        return table.assign(time=table["time"].dt.tz_convert(self._contents.settings().timezone))

    def responses(self) -> pd.DataFrame:
        """Return a row for each unit sent, with the time of each stage on the study's clock."""
        table = self._contents.history().responses
        zone = self._contents.settings().timezone
        return table.assign(**{stage: table[stage].dt.tz_convert(zone) for stage in STAGES})

    def add_incident(
        self,
        point: Point,
        *,
        type: str,
        priority: str = "medium",
        time: datetime | None = None,
        caller_name: str = "",
        phone: str = "",
        message: str = "",
    ) -> str:
        """Add one call to the history, and return its id.

        Args:
            point: A (latitude, longitude), in degrees.
            type: Its service.
            priority: `critical`, `high`, `medium` or `low`.
            time: When it came in. By default, now.
            caller_name: The caller's name.
            phone: The caller's number.
            message: What the caller said.

        Raises:
            InputError: If a value is blank or not allowed.
        """
        fields = {
            "time": time or datetime.now(UTC),
            "latitude": point[0],
            "longitude": point[1],
            "type": type,
            "priority": priority,
            "caller_name": caller_name,
            "phone": phone,
            "message": message,
        }
        call_id = f"M-{uuid.uuid4().hex[:8]}"
        add_call(self._contents, call_id, checked_fields(fields, self._contents.zone()))
        return call_id

    def check_data(self) -> DataCheck:
        """Return the period that the calls cover, and what is missing, out of order or suspect in them.

        Raises:
            MissingDataError: If the study has no calls.
        """
        return self._contents.data_check()

    def meanings(self) -> pd.DataFrame:
        """Return what each of the agency's types and priorities means: `field`, `column`, `value` and `meaning`."""
        with self._database.read() as db:
            known: Meanings = records.read_documents(db, "meanings")
        rows = [
            (field, column, value, meaning)
            for field, columns in known.items()
            for column, words in columns.items()
            for value, meaning in sorted(words.items())
        ]
        return pd.DataFrame(rows, columns=["field", "column", "value", "meaning"], dtype="str")

    def set_meanings(self, field: str, words: Mapping[str, str], *, column: str | None = None) -> None:
        """Change what the agency's words mean, for calls already imported and for later files.

        Calls that were edited one by one stay as they are.

        Args:
            field: `type`, `agency`, `priority` or `unit_type`. An agency may mean `by call type`.
            words: The new meaning of each of the agency's values.
            column: The header to change them under. By default, every one.

        Raises:
            InputError: If no imported file has one of the values, or a meaning is not allowed.
        """
        tidy = check_priority if field == "priority" else service_type
        with self._database.write(Part.CALLS) as db:
            known = records.read_document(db, "meanings", field) or {}
            old = {header: dict(table) for header, table in known.items() if column in (None, header)}
            if unknown := [value for value in words if not any(value in table for table in old.values())]:
                raise InputError(
                    f"No imported file has the {field} {listing(unknown)}. `perds meanings` lists those that do."
                )
            if not all(meaning.strip() for meaning in words.values()):
                raise InputError(f"Each {field} needs a meaning.")
            before = _Translation.stored(db)
            edits = {header: {value: tidy(words[value]) for value in words if value in old[header]} for header in old}
            write_meanings(db, {field: edits}, are_the_users=True)
            after = _Translation.stored(db)
            columns_of = {past.id: past.columns for past in imports.read_imports(db)}
            target = "type" if field == "agency" else field

            def change(block: History, import_id: int | None) -> History | None:
                columns = columns_of.get(import_id or 0, {})
                if columns.get(field) not in old:
                    return None
                table = block.responses if field == "unit_type" else block.incidents
                was, now = (each.of(table, target, columns) for each in (before, after))
                is_unedited = table[target] == was.fillna(table[target])
                table[target] = table[target].mask(is_unedited & now.notna(), now).astype("str")
                return block

            calls.rewrite(db, change)
