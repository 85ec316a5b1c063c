"""A study's past calls: reading, adding, editing and translating them."""

import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from sqlite3 import Connection
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError, NotFoundError
from perds_core.domain.fleet import Point, check_point, check_priority, service_type
from perds_core.domain.incidents import (
    CALLER_COLUMNS,
    INCIDENT_COLUMNS,
    STAGES,
    History,
    epoch_seconds,
    moments,
    positions,
    table_with,
)
from perds_core.domain.settings import Settings, time_zone
from perds_core.ingest.calls.times import to_instants
from perds_core.ingest.options import Meanings
from perds_core.parts.contents import StudyBase
from perds_core.scenario.changes import in_zone
from perds_core.store import calls, imports, records
from perds_core.support.text import listing

_EDITABLE = ("time", "latitude", "longitude", "type", "priority", *CALLER_COLUMNS)


class StudyCalls(StudyBase):
    def history(self, db: Connection | None = None) -> History:
        """The calls in memory, with no callers' details for a viewer. Internal: it may change between releases."""
        history = self._stored_history(db)
        return history.without_callers if self.is_for_viewer else history

    def _stored_history(self, db: Connection | None) -> History:
        return self._fresh("history", ("calls",), calls.read_history, db)

    def incidents(self, *, callers: bool = False) -> pd.DataFrame:
        """One row for each incident, oldest first, on the study's clock. `callers` adds the callers' details."""
        if callers:
            self._database.require_editor("see callers' details")
        table = self.history().incidents
        table = table if callers else table.drop(columns=list(CALLER_COLUMNS))
        return table.assign(time=table["time"].dt.tz_convert(self.settings().timezone))

    def responses(self) -> pd.DataFrame:
        """One row for each unit sent, with the time of each stage on the study's clock."""
        table, zone = self.history().responses, self.settings().timezone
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
        """Add one call, by default at this moment, and return its id."""
        new_id = f"M-{uuid.uuid4().hex[:8]}"
        fields = {"time": time or datetime.now(UTC), "latitude": point[0], "longitude": point[1], "type": type}
        fields |= {"priority": priority, "caller_name": caller_name, "phone": phone, "message": message}
        row = {"id": new_id, **self._checked(fields)}
        with self._loading, self._database.write() as db:
            self._add_call(db, row)
        return new_id

    def _add_call(self, db: Connection, row: Mapping[str, Any]) -> None:
        """The history in memory grows too, since a live feed cannot wait for a million calls to be read again."""
        old, new = self.history(db), table_with(INCIDENT_COLUMNS, {key: [value] for key, value in row.items()})
        calls.add_single(db, new)
        records.touch(db, "calls")
        self._fresh("history", ("calls",), lambda _: old.with_incidents(new), db)

    def edit_incidents(
        self, changes: Mapping[str, Mapping[str, Any]] | None = None, *, delete: Collection[str] = ()
    ) -> None:
        """Change fields of incidents by id, and delete others with their responses, all or nothing."""
        checked = {key: self._checked(fields) for key, fields in (changes or {}).items()}
        with self._editing_calls(checked, pd.Series(list(delete), dtype="str")) as db:
            self._rewrite_calls(db, checked, delete)

    def _rewrite_calls(self, db: Connection, checked: Mapping[str, Mapping[str, Any]], delete: Collection[str]) -> None:
        edited, deleted = pd.Series(list(checked), dtype="str"), pd.Series(list(delete), dtype="str")

        def change(block: History, _: int | None) -> History | None:
            rows = positions(edited, block.incidents["id"])
            for key, row in zip(edited[rows >= 0], rows[rows >= 0].tolist(), strict=True):
                for field, value in checked[key].items():
                    block.incidents.loc[row, field] = value
            shorter = calls.without(block, deleted)
            return shorter if shorter is not None or (rows < 0).all() else block

        wanted = pd.concat([edited, deleted])
        if len(unknown := wanted[positions(wanted, self.history(db).incidents["id"]) < 0]):
            raise NotFoundError(f"The study has no incident {listing(unknown)}.")
        calls.rewrite(db, change, wanted)
        records.touch(db, "calls")

    @contextmanager
    def _editing_calls(
        self, changes: Mapping[str, Mapping[str, Any]], deleted: "pd.Series[str]"
    ) -> Iterator[Connection]:
        """The transaction for an edit, which a topic may widen."""
        with self._loading, self._database.write() as db:
            yield db

    def _checked(self, fields: Mapping[str, Any]) -> dict[str, Any]:
        if unknown := fields.keys() - set(_EDITABLE):
            raise InputError(f"{listing(unknown)} cannot be set on an incident. These can: {listing(_EDITABLE)}.")
        clean: dict[str, Any] = {
            key: "" if key in CALLER_COLUMNS and pd.isna(value) else value for key, value in fields.items()
        }
        if blank := [
            key for key in _EDITABLE[:5] if key in clean and (pd.isna(clean[key]) or not str(clean[key]).strip())
        ]:
            raise InputError(f"An incident needs a {blank[0]}.", blank[0])
        check_point(clean.get("latitude", 0), clean.get("longitude", 0))
        if "time" in clean:
            moment = pd.Timestamp(clean["time"]).to_pydatetime()
            if not 1970 < moment.year < 2100:
                raise InputError(f"{moment:%Y-%m-%d} is not a likely date for a call.", "time")
            clean["time"] = pd.Timestamp(in_zone(moment, time_zone(self.settings().timezone)).astimezone(UTC)).floor(
                "ms"
            )
        return clean | {
            key: tidy(clean[key])
            for key, tidy in (("type", service_type), ("priority", check_priority))
            if key in clean
        }

    def meanings(self) -> pd.DataFrame:
        """What each of the agencies' types and priorities means: `field`, `column`, `value` and `meaning`."""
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
        """Change what values mean, for calls already imported and for later files. Calls edited one by one stay."""
        tidy = check_priority if field == "priority" else service_type
        with self._database.write("calls") as db:
            known = records.read_documents(db, "meanings").get(field, {})
            old = {name: dict(table) for name, table in known.items() if column in (None, name)}
            if unknown := [value for value in words if not any(value in table for table in old.values())]:
                raise InputError(
                    f"No imported file has the {field} {listing(unknown)}. `perds meanings` lists those that do."
                )
            if not all(meaning.strip() for meaning in words.values()):
                raise InputError(f"Each {field} needs a meaning.")
            for name, table in old.items():
                known[name] |= {value: tidy(meaning) for value, meaning in words.items() if value in table}
            records.write_document(db, "meanings", field, known)
            headers = {past.id: past.columns.get(field, "") for past in imports.read_imports(db)}

            def change(block: History, import_id: int | None) -> History | None:
                if (header := headers.get(import_id or 0, "")) not in old:
                    return None
                table = block.responses if field == "unit_type" else block.incidents
                agency = table[f"agency_{field}"]
                table[field] = (
                    table[field].mask(table[field] == agency.map(old[header]), agency.map(known[header])).astype("str")
                )
                return block

            calls.rewrite(db, change)

    def _settings_changed(self, db: Connection, old: Settings, new: Settings) -> None:
        """Times that were read on the study's clock keep their clock time when its zone is corrected."""
        if old.timezone == new.timezone:
            return
        following = {past.id for past in imports.read_imports(db) if past.follows_study_clock}

        def on_the_clock(times: "pd.Series[Any]") -> Any:
            return epoch_seconds(times.dt.tz_convert(old.timezone).dt.tz_localize(None).dt.tz_localize("UTC"))

        def reread(wall: dict[str, Any]) -> dict[str, Any]:
            no_offsets = {field: seconds * np.nan for field, seconds in wall.items()}
            return {
                field: moments(each)
                for field, each in to_instants(wall, no_offsets, time_zone(new.timezone), []).items()
            }

        def change(block: History, import_id: int | None) -> History | None:
            if import_id not in following:
                return None
            received = on_the_clock(block.incidents["time"])
            stages = reread(
                {"time": received[block.incident_row]}
                | {stage: on_the_clock(block.responses[stage]) for stage in STAGES}
            )
            times = epoch_seconds(reread({"time": received})["time"])
            times[block.incident_row] = epoch_seconds(stages.pop("time"))
            return History(block.incidents.assign(time=moments(times)), block.responses.assign(**stages))

        calls.rewrite(db, change)
        records.touch(db, "calls")
