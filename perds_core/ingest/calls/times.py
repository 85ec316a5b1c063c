"""Putting a row's times together from its columns, and settling the order of day and month."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.domain.incidents import STAGES, epoch_seconds
from perds_core.ingest.calls.daylight_saving import to_instants
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import DAY, Timestamps, month_number, order_evidence, parse_timestamps
from perds_core.support.arrays import Floats
from perds_core.support.parallel import in_threads
from perds_core.support.text import count_of, fold, listing, words_of


@dataclass(frozen=True, eq=False)
class Times:
    """Seconds since 1970 for `time` and each stage. `on_local_clock` is false if the file gave offsets."""

    seconds: dict[str, Floats]
    day_first: bool | None
    on_local_clock: bool
    as_written: dict[str, Floats]
    """The same, but a time with no offset is taken as UTC; for rows with no id, known by their contents."""


def read_times(
    ledger: RowLedger, columns: Mapping[str, str], zone: tzinfo, day_first: bool | None, remembered: bool | None
) -> Times:
    """Read each row's call time and stage times. Rows with no usable call time are skipped in the ledger.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        zone: The time zone of times that have no offset.
        day_first: Whether the day comes before the month, if the user has said.
        remembered: How it was in the last file like this one.

    Raises:
        AmbiguousFileError: If the dates could be either way round.
    """
    table = ledger.table
    if not ({"time", "date"} & columns.keys() or {"year", "month", "day"} <= columns.keys()):
        raise InputError(
            f"{table.name} has no column with a date and time. Its columns are {listing(table.headers)}. "
            "Name one with --column time=HEADER."
        )
    has_own_date = "date" in columns or "year" in columns

    def parse(field: str) -> Timestamps:
        return parse_timestamps(table.text(columns[field]), bare_clock=field == "time" and has_own_date)

    fields = [field for field in ("date", "time", *STAGES) if field in columns]
    stamps = dict(zip(fields, in_threads(parse, fields), strict=True))
    day_first = _date_order(ledger, columns, stamps, day_first, remembered)
    call_time = _call_time(ledger, columns, stamps, bool(day_first))
    wall = {"time": call_time[0]}
    offsets = {"time": call_time[1]}
    for stage in STAGES:
        if stage in stamps and (
            times := _stage_time(ledger, columns[stage], stamps[stage], bool(day_first), call_time)
        ):
            wall[stage], offsets[stage] = times
    for field in wall:
        headers = [columns.get(field, ""), columns.get("date", "") if field == "time" else ""]
        if {"utc", "gmt"} & set(words_of(" ".join(headers))):
            offsets[field] = np.nan_to_num(offsets[field])

    as_written = {}
    if "id" not in columns or (table.text(columns["id"]) == "").any():
        as_written = {field: wall[field] - np.nan_to_num(offsets[field]) for field in wall}
    on_local_clock = bool(np.isnan(offsets["time"][ledger.kept]).all())
    return Times(to_instants(wall, offsets, zone, ledger.notes), day_first, on_local_clock, as_written)


def _stage_time(
    ledger: RowLedger, header: str, stamps: Timestamps, day_first: bool, call_time: tuple[Floats, Floats]
) -> tuple[Floats, Floats] | None:
    """A stage's time on the file's own clock, and its offset; or None if the column holds durations."""
    call_wall, call_offset = call_time
    wall = stamps.days(day_first) * DAY + stamps.clock
    offset = stamps.offset
    # A bare clock time is the next such time after the call, give or take a clock that runs slow.
    bare = np.flatnonzero(~stamps.has_date_text & ~np.isnan(stamps.clock))
    wall[bare] = call_wall[bare] + (stamps.clock[bare] - call_wall[bare] % DAY + 3600) % DAY - 3600
    offset[bare] = np.where(np.isnan(offset[bare]), call_offset[bare], offset[bare])
    if len(bare) and np.nanmedian(wall[bare] - call_wall[bare]) > 3 * 3600 > np.median(stamps.clock[bare]):
        ledger.warn("durations-unused", f"'{header}' seems to hold durations and not times of day, so it was not used.")
        return None
    unread = np.isnan(wall) & (ledger.table.text(header) != "").to_numpy() & ledger.kept
    if unread.any():
        ledger.warn(
            "times-unread", f"'{header}' is unreadable in {count_of(unread.sum(), 'row')}, and left blank there."
        )
    return wall, offset


def _date_order(
    ledger: RowLedger,
    columns: Mapping[str, str],
    stamps: dict[str, Timestamps],
    told: bool | None,
    remembered: bool | None,
) -> bool | None:
    only_day, only_month, either = order_evidence(stamps.values())
    if not (only_day or only_month or either):
        return None

    table = ledger.table
    field = next(field for field in stamps if any(order_evidence([stamps[field]])))
    depends_on_order = stamps[field].dated & (stamps[field].day_first != stamps[field].month_first)
    example = table.cells[columns[field]].iloc[int(depends_on_order.argmax())]
    if told is not None:
        agree, disagree = (only_day, only_month) if told else (only_month, only_day)
        if disagree > agree:
            raise InputError(
                f"The dates in {table.name} cannot be {'day' if told else 'month'} first: some would have a "
                "month over 12."
            )
        return told

    # A stray typo does not outvote a whole file, and its row is skipped.
    if max(only_day, only_month) > 100 * min(only_day, only_month):
        return only_day > only_month
    if not only_day and remembered is not None:
        first = "day" if remembered else "month"
        ledger.note("date-order-remembered", f"Dates were read {first} first, as in the last file like this one.")
        return remembered
    doubt = "mixes day-first and month-first dates" if only_day else "could have the day or the month first"
    raise AmbiguousFileError(
        f"{table.name} {doubt}, as in '{example}' under '{columns[field]}'. Say which with --day-first or "
        "--month-first.",
        "day_first",
    )


def _call_time(
    ledger: RowLedger, columns: Mapping[str, str], stamps: dict[str, Timestamps], day_first: bool
) -> tuple[Floats, Floats]:
    """The time on the file's own clock, and its offset from UTC where it gives one."""
    table = ledger.table
    dated = stamps.get("date") or stamps.get("time")
    days = _days_from_parts(table, columns) if "year" in columns or dated is None else dated.days(day_first)

    offset = np.full(len(table), np.nan)
    if "hour" in columns and "time" not in columns:
        hour, minute, second = (
            table.numbers(columns[part]) if part in columns else days * 0 for part in ("hour", "minute", "second")
        )
        clock = hour * 3600 + minute * 60 + second
        is_negative = np.minimum(hour, np.minimum(minute, second)) < 0
        clock[is_negative | (np.maximum(minute, second) >= 60) | (clock > DAY)] = np.nan
    elif timed := stamps.get("time") or dated:
        clock = timed.clock
        offset = timed.offset
    else:
        clock = days * np.nan

    if half := table.find("AM/PM", "meridiem"):
        letter = table.text(half).str[:1].str.lower()
        is_twelve_hour = letter.isin(["a", "p"]) & (clock < 13 * 3600)
        clock = np.where(is_twelve_hour, clock % (DAY / 2) + DAY / 2 * (letter == "p"), clock)

    first = next(columns[field] for field in ("date", "year", "time") if field in columns)
    ledger.skip(table.text(first) == "", "no time")
    ledger.skip(np.isnan(days), "the date or time cannot be read")
    has_one_column = "hour" not in columns and len(columns.keys() & {"date", "time", "year"}) == 1
    if has_one_column and not (clock > 0).any():
        ledger.warn("dates-only", "The file has dates and no times of day, so every call is put at midnight.")
        clock = np.zeros(len(table))
    ledger.skip(np.isnan(clock), "no readable time of day")
    return days * DAY + clock, offset


def _days_from_parts(table: Table, columns: Mapping[str, str]) -> Floats:
    table.require(columns, ["year", "month", "day"])
    names = table.text(columns["month"])
    numbers = {name: month_number(fold(name).rstrip(".")) for name in names.unique()}
    named = names.map(numbers).to_numpy(np.float64, na_value=np.nan)
    month = np.where(np.isnan(named), table.numbers(columns["month"]), named)
    year = table.numbers(columns["year"])
    parts = pd.DataFrame(
        {"year": np.where(year < 70, year + 2000, year), "month": month, "day": table.numbers(columns["day"])}
    )
    sane = parts["year"].between(1971, 2099) & parts["month"].between(1, 12) & parts["day"].between(1, 31)
    return epoch_seconds(pd.to_datetime(parts.where(sane), errors="coerce", utc=True)) / DAY
