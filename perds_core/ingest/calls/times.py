"""Putting a row's times together: date order, time zones and daylight saving."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.errors import AmbiguousFileError, InputError
from perds_core.domain.incidents import STAGES, epoch_seconds, moments
from perds_core.ingest.tables.report import Ledger
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import DAY, Stamps, month_number, order_evidence, parse_stamps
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
    ledger: Ledger, columns: Mapping[str, str], zone: tzinfo, day_first: bool | None, remembered: bool | None
) -> Times:
    table = ledger.table
    if not ({"time", "date"} & columns.keys() or {"year", "month", "day"} <= columns.keys()):
        raise InputError(
            f"{table.name} has no column with a date and time. Its columns are {listing(table.headers)}. "
            "Name one with --column time=HEADER."
        )
    split = "date" in columns or "year" in columns
    fields = [field for field in ("date", "time", *STAGES) if field in columns]
    parsed = in_threads(
        lambda field: parse_stamps(table.text(columns[field]), bare_clock=field == "time" and split), fields
    )
    stamps = dict(zip(fields, parsed, strict=True))
    day_first = _date_order(ledger, columns, stamps, day_first, remembered)
    local, offset = _call_time(ledger, columns, stamps, bool(day_first))
    wall, offsets = {"time": local}, {"time": offset}
    for stage in (stage for stage in STAGES if stage in stamps):
        own = stamps[stage]
        # A bare clock time is the next such time after the call, give or take a clock that runs slow.
        bare = np.flatnonzero(~own.has_date_text & ~np.isnan(own.clock))
        wall[stage], offsets[stage] = own.days(bool(day_first)) * DAY + own.clock, own.offset
        wall[stage][bare] = local[bare] + (own.clock[bare] - local[bare] % DAY + 3600) % DAY - 3600
        offsets[stage][bare] = np.where(np.isnan(own.offset[bare]), offset[bare], own.offset[bare])
        if len(bare) and np.nanmedian(wall[stage][bare] - local[bare]) > 3 * 3600 > np.median(own.clock[bare]):
            ledger.notes.append(f"'{columns[stage]}' seems to hold durations and not times of day, so it was not used.")
            del wall[stage], offsets[stage]
            continue
        unread = np.isnan(wall[stage]) & (table.text(columns[stage]) != "").to_numpy() & ledger.kept
        if unread.any():
            ledger.notes.append(
                f"'{columns[stage]}' is unreadable in {count_of(unread.sum(), 'row')}, and left blank there."
            )
    for field in wall:
        if {"utc", "gmt"} & set(words_of(columns.get(field, "") + " " + columns.get("date", "") * (field == "time"))):
            offsets[field] = np.nan_to_num(offsets[field])
    written = (
        {}
        if "id" in columns and (table.text(columns["id"]) != "").all()
        else {field: wall[field] - np.nan_to_num(offsets[field]) for field in wall}
    )
    on_local_clock = bool(np.isnan(offsets["time"][ledger.kept]).all())
    return Times(to_instants(wall, offsets, zone, ledger.notes), day_first, on_local_clock, written)


def _date_order(
    ledger: Ledger, columns: Mapping[str, str], stamps: dict[str, Stamps], told: bool | None, remembered: bool | None
) -> bool | None:
    only_day, only_month, either = order_evidence(stamps.values())
    if not (only_day or only_month or either):
        return None
    table, field = ledger.table, next(field for field in stamps if any(order_evidence([stamps[field]])))
    example = table.cells[columns[field]].iloc[
        int((stamps[field].dated & (stamps[field].day_first != stamps[field].month_first)).argmax())
    ]
    if told is not None:
        if (only_month if told else only_day) > (only_day if told else only_month):
            raise InputError(
                f"The dates in {table.name} cannot be {'day' if told else 'month'} first: some would have a "
                "month over 12."
            )
        return told
    # A stray typo does not outvote a whole file, and its row is skipped.
    if max(only_day, only_month) > 100 * min(only_day, only_month):
        return only_day > only_month
    if not only_day and remembered is not None:
        ledger.notes.append(
            f"Dates were read {'day' if remembered else 'month'} first, as in the last file like this one."
        )
        return remembered
    doubt = "mixes day-first and month-first dates" if only_day else "could have the day or the month first"
    raise AmbiguousFileError(
        (
            f"{table.name} {doubt}, as in '{example}' under '{columns[field]}'. Say which with --day-first or "
            "--month-first."
        ),
        "day_first",
    )


def _call_time(
    ledger: Ledger, columns: Mapping[str, str], stamps: dict[str, Stamps], day_first: bool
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
        clock[
            (np.minimum(hour, np.minimum(minute, second)) < 0) | (np.maximum(minute, second) >= 60) | (clock > DAY)
        ] = np.nan
    elif timed := stamps.get("time") or dated:
        clock, offset = timed.clock, timed.offset
    else:
        clock = days * np.nan
    if half := table.find("AM/PM", "meridiem"):
        letter = table.text(half).str[:1].str.lower()
        clock = np.where(
            letter.isin(["a", "p"]) & (clock < 13 * 3600), clock % (DAY / 2) + DAY / 2 * (letter == "p"), clock
        )
    first = next(columns[field] for field in ("date", "year", "time") if field in columns)
    ledger.skip(table.text(first) == "", "no time")
    ledger.skip(np.isnan(days), "the date or time cannot be read")
    if (
        "hour" not in columns
        and len(stamps.keys() & {"date", "time"}) + ("year" in columns) == 1
        and not (clock > 0).any()
    ):
        ledger.notes.append("The file has dates and no times of day, so every call is put at midnight.")
        clock = np.zeros(len(table))
    ledger.skip(np.isnan(clock), "no readable time of day")
    return days * DAY + clock, offset


def _days_from_parts(table: Table, columns: Mapping[str, str]) -> Floats:
    table.require(columns, ["year", "month", "day"])
    names = table.text(columns["month"])
    named = names.map({name: month_number(fold(name).rstrip(".")) for name in names.unique()}).to_numpy(
        np.float64, na_value=np.nan
    )
    month = np.where(np.isnan(named), table.numbers(columns["month"]), named)
    year = table.numbers(columns["year"])
    parts = pd.DataFrame(
        {"year": np.where(year < 70, year + 2000, year), "month": month, "day": table.numbers(columns["day"])}
    )
    sane = parts["year"].between(1971, 2099) & parts["month"].between(1, 12) & parts["day"].between(1, 31)
    return epoch_seconds(pd.to_datetime(parts.where(sane), errors="coerce", utc=True)) / DAY


def _offsets_at(wall: Floats, zone: tzinfo) -> tuple[Any, Any, Any]:
    """The greatest and least offset that each clock time could have, and whether the clocks skip it."""
    if str(zone) == "UTC" or np.isnan(wall).all():
        return 0.0, 0.0, np.False_
    # Clocks change only on a quarter hour, so a long column looks each of those up once.
    first, last = np.nanmin(wall) // 900, np.nanmax(wall) // 900
    shared = last - first < len(wall)
    times = 900 * np.arange(first, last + 1) if shared else wall
    row = np.nan_to_num(wall / 900 - first).astype(np.intp) if shared else slice(None)
    naive = moments(times).tz_localize(None)

    def offsets(is_summer: bool, skipped: Any) -> Floats:
        return times - epoch_seconds(
            naive.tz_localize(zone, ambiguous=np.full(len(naive), is_summer), nonexistent=skipped)
        )

    summer, winter, strict = (
        offsets(True, pd.Timedelta(hours=1)),
        offsets(False, pd.Timedelta(hours=1)),
        offsets(True, "NaT"),
    )
    return np.maximum(summer, winter)[row], np.minimum(summer, winter)[row], (np.isnan(strict) & ~np.isnan(times))[row]


def to_instants(
    wall: dict[str, Floats], offsets: dict[str, Floats], zone: tzinfo, notes: list[str]
) -> dict[str, Floats]:
    """`wall` holds each row's times in order. One with no offset is read on the zone's clock."""
    early: dict[str, Floats] = {}
    late, skipped = {}, 0
    for field, seconds in wall.items():
        most, least, does_not_exist = _offsets_at(seconds, zone)
        stated = ~np.isnan(offsets[field])
        if stated.any():
            most, least = np.where(stated, offsets[field], most), np.where(stated, offsets[field], least)
        skipped = skipped if early else int((does_not_exist & ~stated).sum())
        early[field] = seconds - most
        late[field] = early[field] if np.array_equal(most, least) else seconds - least
    twice = np.flatnonzero(np.any([late[field] > early[field] for field in wall], axis=0))
    if len(twice):
        notes.append(
            f"{count_of(len(twice), 'row')} had a time in the hour that repeats when the clocks go back. "
            "Each was read to keep its stages in order, and otherwise as the first of the two."
        )
    for row in twice:
        choices = [(early[field][row], late[field][row]) for field in wall]
        for field, instant in zip(wall, _in_order(choices), strict=True):
            early[field][row] = instant
    if skipped:
        notes.append(
            f"{count_of(skipped, 'row')} had a time in the hour that the clocks skip, which was moved an hour on."
        )
    return early


def _in_order(choices: list[tuple[float, float]]) -> list[float]:
    """Of the readings that start early or late and then run forwards, the one with the least time between stages."""
    readings = []
    for start in choices[0]:
        chosen, latest = [start], start
        for early, late in choices[1:]:
            chosen.append(late if early < latest - 600 else early)
            latest = max(latest, chosen[-1]) if not np.isnan(early) else latest
        readings.append(chosen)
    return min(readings, key=lambda chosen: np.abs(np.diff([each for each in chosen if not np.isnan(each)])).sum())
