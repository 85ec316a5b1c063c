"""Putting a row's times together from its columns, and settling the order of day and month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.incidents import STAGES, epoch_seconds, moments
from perds_core.ingest.calls.daylight_saving import to_instants
from perds_core.ingest.calls.time_headers import STAGE_DATES, shape_of
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import (
    DAY,
    Timestamps,
    is_placeholder,
    month_number,
    order_evidence,
    parse_timestamps,
)
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.parallel import in_threads
from perds_core.support.text import count_of, fold, listing, words_of

DATE_ORDERS = {True: "day first", False: "month first"}
_SOON_SECONDS = 1800


@dataclass(frozen=True, eq=False)
class Times:
    """Seconds since 1970 for `time` and each stage. `on_local_clock` is false if the file gave offsets."""

    seconds: dict[str, Floats]
    day_first: bool | None
    on_local_clock: bool
    as_written: dict[str, Floats]
    """The same, but a time with no offset is taken as UTC; for rows with no id, known by their contents."""


def read_times(
    ledger: RowLedger, columns: Mapping[str, str], zone: tzinfo, day_first: bool | None, usual: Verdict | None
) -> Times:
    """Read each row's call time and stage times. Rows with no usable call time are skipped in the ledger.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        zone: The time zone of times that have no offset.
        day_first: Whether the day comes before the month, if the user has said.
        usual: `day first` or `month first`, as it is in files like this one.

    Raises:
        AmbiguousFileError: If the dates could be either way round.
    """
    table = ledger.table
    if not has_call_time(columns):
        raise InputError(
            f"{table.name} has no column with a date and time. Its columns are {listing(table.headers)}. "
            "Name one with --column time=HEADER."
        )
    stamps = _parsed(ledger, columns, ("date", "time", *STAGES, *STAGE_DATES))
    day_first = _date_order(ledger, columns, stamps, day_first, usual)
    call_time = _call_time(ledger, columns, stamps, bool(day_first))
    return _with_stages(ledger, columns, stamps, call_time, zone, day_first)


def read_stage_times(
    ledger: RowLedger,
    columns: Mapping[str, str],
    received: Floats,
    zone: tzinfo,
    day_first: bool | None,
    usual: Verdict | None,
) -> Times:
    """Read the stage times of a table whose calls are in the study already.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        received: When each row's call came in, in seconds since 1970.
        zone: The time zone of times that have no offset.
        day_first: Whether the day comes before the month, if the user has said.
        usual: `day first` or `month first`, as it is in files like this one.

    Raises:
        AmbiguousFileError: If the dates could be either way round.
    """
    stamps = _parsed(ledger, columns, (*STAGES, *STAGE_DATES))
    wall = epoch_seconds(moments(received).tz_convert(zone).tz_localize(None).tz_localize("UTC"))
    day_first = _date_order(ledger, columns, stamps, day_first, _order_nearest(stamps, wall) or usual)
    times = _with_stages(ledger, columns, stamps, (wall, wall * np.nan), zone, day_first)
    on_local_clock = all(np.isnan(own.offset).all() for own in stamps.values())
    return replace(times, seconds=times.seconds | {"time": received}, on_local_clock=on_local_clock)


def has_call_time(columns: Mapping[str, str]) -> bool:
    """Return whether some columns say when a call came in.

    Args:
        columns: The header for each field.
    """
    return bool({"time", "date"} & columns.keys()) or {"year", "month", "day"} <= columns.keys()


def _order_nearest(stamps: Mapping[str, Timestamps], call_wall: Floats) -> Verdict | None:
    """The order of day and month that puts the stages on the days of their calls."""
    by_day, by_month = (
        sum(int((np.abs(own.days(day_first) - call_wall // DAY) <= 1).sum()) for own in stamps.values())
        for day_first in (True, False)
    )
    if by_day == by_month:
        return None
    return Verdict(DATE_ORDERS[by_day > by_month], Ground.DATA, "only so do they fall on the days of their calls")


def _parsed(ledger: RowLedger, columns: Mapping[str, str], fields: Sequence[str]) -> dict[str, Timestamps]:
    table = ledger.table
    cells = {field: table.text(columns[field]) for field in fields if field in columns}
    if "time" in cells and "fallback_time" in columns:
        cells["time"] = _with_fallback(ledger, columns)

    def parse(field: str) -> Timestamps:
        if field == "time":
            return parse_timestamps(cells[field], bare_clock="date" in columns or "year" in columns)
        return parse_timestamps(
            cells[field], bare_clock=field in STAGES and shape_of(table, columns[field]) == "digits"
        )

    return dict(zip(cells, in_threads(parse, list(cells)), strict=True))


def _with_fallback(ledger: RowLedger, columns: Mapping[str, str]) -> "pd.Series[str]":
    """A call that came by radio has no time for the telephone, so its clock starts at the next step."""
    first, second = (ledger.table.text(columns[field]) for field in ("time", "fallback_time"))
    lacking = is_placeholder(first) & (second != "").to_numpy()
    if count := int((lacking & ledger.kept).sum()):
        text = f"{count_of(count, 'row')} had no '{columns['time']}', and are timed from '{columns['fallback_time']}'."
        ledger.warn("timed-from-fallback", text)
    return first.mask(lacking, second)


def _with_stages(
    ledger: RowLedger,
    columns: Mapping[str, str],
    stamps: Mapping[str, Timestamps],
    call_time: tuple[Floats, Floats],
    zone: tzinfo,
    day_first: bool | None,
) -> Times:
    wall = {"time": call_time[0]}
    offsets = {"time": call_time[1]}
    for stage in (stage for stage in STAGES if stage in stamps):
        own = _on_its_date(stamps[stage], stamps.get(f"{stage}_date"))
        if times := _stage_time(ledger, columns[stage], own, bool(day_first), call_time):
            wall[stage], offsets[stage] = times
    for field in wall:
        headers = [columns.get(field, ""), columns.get("date", "") if field == "time" else ""]
        if {"utc", "gmt"} & set(words_of(" ".join(headers))):
            offsets[field] = np.nan_to_num(offsets[field])

    as_written = {}
    if "id" not in columns or (ledger.table.text(columns["id"]) == "").any():
        as_written = {field: wall[field] - np.nan_to_num(offsets[field]) for field in wall}
    on_local_clock = bool(np.isnan(offsets["time"][ledger.kept]).all())
    return Times(to_instants(wall, offsets, zone, ledger.notes), day_first, on_local_clock, as_written)


def _on_its_date(clocks: Timestamps, dates: Timestamps | None) -> Timestamps:
    """A stage's times of day, with the dates from its other column."""
    if dates is None:
        return clocks
    takes_it = dates.dated & ~clocks.has_date_text
    return replace(
        clocks,
        day_first=np.where(takes_it, dates.day_first, clocks.day_first),
        month_first=np.where(takes_it, dates.month_first, clocks.month_first),
        has_date_text=clocks.has_date_text | takes_it,
    )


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

    # Midnight exactly stands for "no time", unless it comes soon after the call.
    midnight = np.flatnonzero(stamps.clock == 0)
    since_the_call = wall[midnight] - call_wall[midnight]
    is_dated_later = stamps.has_date_text[midnight] & (since_the_call > 0)
    no_time = midnight[((since_the_call < -60) | (since_the_call > _SOON_SECONDS)) & ~is_dated_later]
    wall[no_time] = np.nan

    bare = bare[~np.isnan(wall[bare])]
    if len(bare) and np.median(wall[bare] - call_wall[bare]) > 3 * 3600 > np.median(stamps.clock[bare]):
        ledger.warn("durations-unused", f"'{header}' seems to hold durations and not times of day, so it was not used.")
        return None
    _account_for_blanks(ledger, header, np.isnan(wall), no_time)
    return wall, offset


def _account_for_blanks(ledger: RowLedger, header: str, is_blank: Bools, no_time: Ints) -> None:
    cells = ledger.table.text(header)
    rows = np.flatnonzero(is_blank & (cells != "").to_numpy() & ledger.kept)
    if not len(rows):
        return
    stands_for_none = is_placeholder(cells.iloc[rows]) | np.isin(rows, no_time)
    if count := int(stands_for_none.sum()):
        example = cells.iloc[rows[stands_for_none][0]]
        ledger.note(
            "placeholders", f"'{header}' has no time in {count_of(count, 'row')}, which hold such as '{example}'."
        )
    if count := int((~stands_for_none).sum()):
        ledger.warn("times-unread", f"'{header}' is unreadable in {count_of(count, 'row')}, and left blank there.")


def _date_order(
    ledger: RowLedger,
    columns: Mapping[str, str],
    stamps: dict[str, Timestamps],
    told: bool | None,
    usual: Verdict | None,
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
        day_first = only_day > only_month
        evidence = f"{count_of(max(only_day, only_month), 'date')} can be read no other way"
        ledger.guess("date_order", columns[field], Verdict(DATE_ORDERS[day_first], Ground.DATA, evidence))
        return day_first
    if not only_day and usual:
        ledger.guess("date_order", columns[field], usual)
        ledger.note("date-order-remembered", f"Dates were read {usual.meaning}: {usual.evidence}.")
        return usual.meaning == DATE_ORDERS[True]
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
    ledger.skip((table.text(first) == "") & np.isnan(days), "no time")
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
