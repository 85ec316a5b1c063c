"""Reading a table of calls, with one row for each call or for each responding unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import service_type, services_of
from perds_core.domain.incidents import (
    CALLER_COLUMNS,
    INCIDENT_COLUMNS,
    RESPONSE_COLUMNS,
    RESPONSE_KEY,
    STAGES,
    History,
    fullest,
    moments,
    positions,
    table_with,
)
from perds_core.domain.settings import time_zone
from perds_core.ingest.calls import identity, meanings
from perds_core.ingest.calls.quiet_hour import unlikely_quiet_hour
from perds_core.ingest.calls.time_columns import TIME_FIELDS, stage_of
from perds_core.ingest.calls.times import Times, read_times
from perds_core.ingest.options import ImportOptions, Known, Meanings, Progress
from perds_core.ingest.tables.coordinates import on_the_globe
from perds_core.ingest.tables.places import PLACE_FIELDS, grid_or_degrees, read_places, unproject
from perds_core.ingest.tables.report import ALREADY_THERE, REPEATED, Ledger
from perds_core.ingest.tables.table import Table
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import count_of

_RESPONSE_FIELDS = {"unit", "attendance_seconds", "response_seconds", *STAGES}


@dataclass(frozen=True, eq=False)
class CallFile:
    """`calls` includes those that the study already has, so that undoing an earlier import does not lose them."""

    calls: History
    new_incidents: int
    meanings: Meanings
    times: Times
    timezone: str
    unlikely_quiet_hour: int | None = None
    """The quietest hour as the study will show it, where that suggests that the file's times are in UTC."""


def read_incidents(
    ledger: Ledger,
    columns: Mapping[str, str],
    options: ImportOptions,
    known: Known,
    history: History,
    progress: Progress,
) -> CallFile:
    table = ledger.table
    ledger.private = [columns[field] for field in CALLER_COLUMNS if field in columns]
    progress(0.3, "Reading places")
    lonlat = read_places(ledger, columns, options, known.centre)
    ledger.require_some("calls")
    progress(0.4, "Reading times")
    zone = time_zone(options.get("timezone") or known.timezone)
    times = read_times(ledger, columns, zone, options.get("day_first"), known.day_first)
    ledger.require_some("calls")
    if stage_of(columns.get("time", "")) == "dispatched":
        ledger.notes.append(f"Calls are timed from '{columns['time']}', which may be later than the call itself.")

    progress(0.7, "Matching rows to calls")
    rows = slice(None) if ledger.kept.all() else ledger.kept
    usable = table.rows(ledger.kept)
    seconds, lonlat = {field: values[rows] for field, values in times.seconds.items()}, lonlat[rows]
    if "response_seconds" in columns and "on_scene" not in seconds:
        seconds["on_scene"] = seconds["time"] + usable.numbers(columns["response_seconds"])
    ids = usable.identifiers(columns.get("id")).reset_index(drop=True)
    if (unnamed := (ids == "").to_numpy()).any():
        parsed = [*(values[rows][unnamed] for values in times.as_written.values()), *(lonlat[unnamed].T * 1e6)]
        headers = [columns[field] for field in (*TIME_FIELDS, *PLACE_FIELDS, "id") if field in columns]
        made = identity.content_ids(usable.rows(unnamed), parsed, headers)
        ids = made if unnamed.all() else ids.mask(unnamed, made.set_axis(np.flatnonzero(unnamed)))
    ids, first, reused = identity.distinguish(ids, seconds["time"], lonlat, history)
    _refuse_another_clock(table.name, ids, seconds["time"], history)
    if reused:
        ledger.notes.append(f"{count_of(reused, 'row')} had the id of a different call, so the time was added to it.")

    @cache
    def text(field: str) -> Any:
        cells = (usable.text if field in CALLER_COLUMNS else usable.identifiers)(columns.get(field)).array
        if field == "unit_type" and {"unit", "unit_type"} <= columns.keys() and "transporting" in seconds:
            return meanings.ambulances_apart(cells, text("unit"), ~np.isnan(seconds["transporting"]))
        return cells

    words, mapped = _translate(ledger, columns, options, known, text, seconds)
    opens = first == np.arange(len(ids))
    received = seconds["time"].copy()
    np.minimum.at(received, first, seconds["time"])
    incidents = table_with(
        INCIDENT_COLUMNS,
        {
            "id": ids,
            "time": moments(received),
            "latitude": lonlat[:, 1],
            "longitude": lonlat[:, 0],
            "type": mapped["type"],
            "priority": mapped["priority"],
            "agency_type": text("type"),
            "agency_priority": text("priority"),
            "generated": bool(marked := usable.find("generated"))
            and usable.text(marked).str.lower().eq("true").to_numpy(),
            **{field: text(field) for field in ("station", "zone", *CALLER_COLUMNS) if field in columns},
        },
    )
    fresh = opens & (positions(ids, history.incidents["id"]) < 0)
    responses, responds, adds = History.empty().responses, np.zeros(len(ids), np.bool_), np.zeros(len(ids), np.bool_)
    call_row = np.empty(0, np.int64)
    if _RESPONSE_FIELDS & columns.keys():
        responses = table_with(
            RESPONSE_COLUMNS,
            {
                "incident": ids,
                "unit": text("unit"),
                "unit_type": mapped["unit_type"],
                "agency_unit_type": text("unit_type"),
                "from_station": text("from_station"),
                "attendance_seconds": usable.numbers(columns.get("attendance_seconds")),
                **_starts(usable, columns, options),
                **{stage: moments(seconds[stage]) for stage in STAGES if stage in seconds},
            },
        )
        responds, adds = _distinct_responses(responses, first, history)
        second = responses.assign(
            unit="(second to arrive)",
            from_station=text("second_from_station"),
            attendance_seconds=usable.numbers(columns.get("second_attendance_seconds")),
        )
        seconds_in = responds & second["attendance_seconds"].notna().to_numpy()
        if seconds_in.any() or not responds.all():
            responses = pd.concat([responses[responds], second[seconds_in]], ignore_index=True)
        call_row = (np.cumsum(opens) - 1)[np.concatenate([first[responds], first[seconds_in]])]
    ledger.skip_kept(~(opens | responds), REPEATED)
    ledger.skip_kept(~(fresh | adds)[opens | responds], ALREADY_THERE)
    calls = History(incidents if opens.all() else incidents[opens].reset_index(drop=True), responses)
    vars(calls)["incident_row"] = call_row  # known already, and slow to look up
    # The first calls give a study that is still on UTC their own zone.
    shown_in = zone if known.timezone == "UTC" and not len(history) else time_zone(known.timezone)
    quiet_hour = unlikely_quiet_hour(received[opens], shown_in) if times.on_local_clock else None
    if quiet_hour is not None:
        ledger.notes.append(_probably_utc(quiet_hour, options.get("timezone"), shown_in.key))
    return CallFile(calls, int(fresh.sum()), words, times, zone.key, quiet_hour)


def _probably_utc(quiet_hour: int, file_zone: str | None, study_zone: str) -> str:
    doubt = f"The quietest hour is {quiet_hour:02}:00"
    set_zone = "set the study's own time zone (perds settings STUDY timezone=ZONE)"
    if file_zone == "UTC" and study_zone == "UTC":
        return f"{doubt}, so the hours are shown in UTC, and not local time. To mend that, {set_zone}."
    if file_zone == "UTC":
        return f"{doubt}, which is unusual. Check that the file's times are really in UTC."
    steps = f"undo this import, {set_zone}," if study_zone == "UTC" else "undo this import,"
    return f"{doubt}, so the times are probably in UTC. If so, {steps} and import it again with --timezone UTC."


def _refuse_another_clock(name: str, ids: "pd.Series[str]", seconds: Floats, history: History) -> None:
    old = positions(ids, history.incidents["id"])
    if (old >= 0).any() and abs(shift := np.median(seconds[old >= 0] - history.received[old[old >= 0]])) >= 1800:
        raise InputError(
            f"The study already has calls from {name}, {abs(shift) / 3600:g} hours apart from these, so they "
            "were read in "
            "another time zone. Set the study's time zone, which corrects them; or undo their import first."
        )


def _starts(table: Table, columns: Mapping[str, str], options: ImportOptions) -> dict[str, Floats]:
    if not {"start_latitude", "start_longitude"} <= columns.keys():
        return {}
    xy = grid_or_degrees(table, columns["start_longitude"], columns["start_latitude"])
    xy[(xy == 0).all(axis=1)] = np.nan
    lonlat = unproject(xy, options.get("crs"), f"In {table.name}, the units' starting places")
    lonlat = lonlat[:, ::-1].copy() if options.get("swapped") else lonlat
    lonlat[~on_the_globe(lonlat)] = np.nan
    return {"start_longitude": lonlat[:, 0], "start_latitude": lonlat[:, 1]}


def _distinct_responses(responses: pd.DataFrame, call: Any, history: History) -> tuple[Bools, Bools]:
    """Which rows hold a response that no earlier row does, and which of those the study lacks."""
    says_something = (responses["unit"] != "") | responses[[*STAGES, "attendance_seconds"]].notna().any(axis=1)
    unit = pd.factorize(responses["unit"])[0]
    suspects = responses[pd.Index(call * (unit.max() + 1) + unit).duplicated(keep=False)]
    distinct = says_something.to_numpy(copy=True)
    distinct[suspects.index[suspects.duplicated(RESPONSE_KEY)]] = False
    old = history.responses[positions(history.responses["incident"], responses["incident"]) >= 0]
    if not len(old):
        return distinct, distinct
    return distinct, distinct & fullest(pd.concat([old, responses], ignore_index=True))[len(old) :]


def _translate(
    ledger: Ledger,
    columns: Mapping[str, str],
    options: ImportOptions,
    known: Known,
    text: Any,
    seconds: dict[str, Floats],
) -> tuple[Meanings, dict[str, Any]]:
    """The table of meanings for this file's values, and each row's type, priority and unit type by it."""
    table, services = ledger.table, services_of(known.stations)
    told = service_type(options.get("type") or "")
    words: Meanings = {}
    mapped = {}
    for field in ("type", "priority", "unit_type"):
        codes, values = (
            pd.factorize(text(field)) if field in columns else (np.zeros(len(seconds["time"]), np.int8), [""])
        )
        named = [value for value in values if value]
        if field == "priority":
            guesses = _priorities(table, columns.get(field, ""), named, text(field), seconds)
            # An agency that records no priorities treats its calls as emergencies.
            blank = meanings.DEFAULT_PRIORITY if named else "high"
        else:
            hint = told or meanings.service_of_most(named) or meanings.service_in(Path(table.name).stem)
            fallback = hint or (services[0] if len(services) == 1 else meanings.OTHER)
            guesses, blank = meanings.guess_types(named, services, fallback), fallback if field == "type" else ""
        if field == "unit_type" and named and "transporting" in seconds:
            takes_patients = np.bincount(codes, ~np.isnan(seconds["transporting"])) > 0.05 * np.bincount(codes)
            guesses |= {
                value: "ambulance" for value, takes in zip(values, takes_patients, strict=True) if value and takes
            }
        earlier = known.meanings.get(field, {}).get(columns.get(field, ""), {})
        meaning = guesses | earlier
        if field in columns:
            words[field] = {columns[field]: meaning}
        mapped[field] = pd.array(
            pa.array([meaning.get(value, blank) for value in values], pa.large_string()).take(codes), dtype="str"
        )
        new = [value for value in sorted(named) if value not in earlier and meaning[value] != value.lower()]
        if field == "priority" and new:
            ledger.notes.append(
                f"Priorities were read as {', '.join(f'{v} = {meaning[v]}' for v in new[:9])}. You can change this."
            )
        elif field != "priority" and new:
            noun = "call type" if field == "type" else "unit type"
            ledger.notes.append(f"The service was guessed for {count_of(len(new), noun)}. You can change this.")
        if field != "unit_type" and (
            unsaid := int((codes == (list(values).index("") if "" in list(values) else -1)).sum())
        ):
            ledger.notes.append(f"{count_of(unsaid, 'row')} had no {field}, and got '{blank}'.")
    return words, mapped


def _priorities(table: Table, header: str, values: list[str], cells: Any, seconds: dict[str, Floats]) -> dict[str, str]:
    medians = {}
    if "on_scene" in seconds and values:
        some = slice(None, None, len(cells) // 50_000 + 1)
        waits = pd.Series(seconds["on_scene"] - seconds["time"])[some].groupby(cells[some]).agg(["median", "count"])
        medians = {str(value): float(median) for value, median in waits["median"][waits["count"] >= 50].items()}
    return meanings.guess_priorities(
        values,
        upwards=meanings.counts_upwards(header, values, medians, san_francisco=bool(table.find("Received DtTm"))),
    )
