"""Reading dates and times in their usual spellings.

A million cells hold only a few thousand different dates and clock times, so each of those is parsed once.
"""

import contextlib
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from perds_core.ingest.tables.table import as_arrow, in_ascii_digits
from perds_core.support.arrays import Bools, Floats
from perds_core.support.text import fold

DAY = 86_400.0
_EPOCH = date(1970, 1, 1).toordinal()
# Systems write 1899, 1900, 1970 or 9999 for "no date".
_FIRST_DAY = 365
_LAST_DAY = date(2100, 1, 1).toordinal() - _EPOCH
_EXCEL_EPOCH_DAY = -25_569

_MONTH_NAMES = (
    *("january enero janvier", "february febrero fevrier", "march marzo mars", "april abril avril"),
    *("may mayo mai", "june junio juin", "july julio juillet", "august agosto aout"),
    *("september septiembre setiembre septembre", "october octubre octobre", "november noviembre novembre"),
    "december diciembre decembre",
)
_WEEKDAY = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun|lun|mardi|martes|mer|mie|jeu|jue|ven|vie|sam|sab|dim|dom)[a-z]*\.?,?\s*"
    r"|^mar\.?,?\s+(?=\d+\s+(de\s+)?[a-z]{3})"  # Tuesday, not March, where a month follows
)
_FILLER = {"t", "de", "del", "at", "a", "las", "le", "of", "st", "nd", "rd", "th", "er", "年", "月", "日", "\u0433"}
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "aest": 10,
    "aedt": 11,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "nzst": 12,
    "nzdt": 13,
}
_ZONE = rf"(?:\s*(?:{'|'.join(_ZONE_HOURS)})\b)?(?:\s*[+-]\d{{1,2}}(?::?\d\d)?\b)?"
_CLOCK = rf"\d{{1,2}}(?::| ?h ?)\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?\s?m\.?)?{_ZONE}"
_CELL = rf"(?i)^(?P<before>(?:.*?\D)??)(?P<clock>{_CLOCK})(?P<after>.*)$"
_CLOCK_PARTS = re.compile(
    r"(?P<hour>\d+)(?::| ?h ?)(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"  # 08:30:15.5 or 8h30
    r"(?:\s*(?P<half>[ap])\.?\s?m\.?)?"  # p.m.
    r"\s*(?P<zone>[a-z]*)\s*(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"  # GMT+01:00
)
_RESPELLINGS = (
    ("[\u00a0\u202f]", " "),  # spaces that do not break
    (r"^((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(\d\d)(Z?)$", r"\1 \2:\3:\4\5"),  # 20260301T083015Z
    (r"^((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(Z?)$", r"\1 \2:\3\4"),  # 202603010830
    (r"^(0?[1-9]|1[0-2])(\d\d)((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1/\2/\3 \4:\5"),  # 030120260830
    (r"(\d)[時时](\d\d)分(?:(\d\d)秒)", r"\1:\2:\3"),  # 8時30分15秒
    (r"(\d)[時时](\d\d)分", r"\1:\2"),
    (r"(\d\d) (\d\d?)\.(\d\d)\.(\d\d)((?:\.\d+)?(?: ?[AaPp][Mm])?)$", r"\1 \2:\3:\4\5"),  # 01-MAR-26 08.30.15 AM
    (r"(\d:\d\d:\d\d):(\d{3})", r"\1.\2"),  # 08:30:15:250
)
_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d"
_EARLIEST_COLON = len("1/3/26 8")

# No digit but zeros; or a date that systems write for "none".
_PLACEHOLDER = (
    r"(?i)^(?:[^1-9]*|-?1|9{4,}|(?:\d\d?\W\w+\W)?(?:0001|1753|1899|1900|9999)(?:\D.*)?"
    r"|(?:1970.01.01|0?1.0?1.1970)\D.*)$"
)
_MOST_LAYOUTS = 12


def _clock(text: str) -> tuple[float, float]:
    """Seconds into the day, and the offset from UTC (NaN if none is given)."""
    parts = _CLOCK_PARTS.fullmatch(text.lower())
    if parts is None or (parts["zone"] and parts["zone"] not in _ZONE_HOURS):
        return np.nan, np.nan
    hour = int(parts["hour"])
    minute = int(parts["minute"])
    second = float((parts["second"] or "0").replace(",", "."))
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second

    offset = 3600.0 * _ZONE_HOURS[parts["zone"]] if parts["zone"] else np.nan
    if parts["sign"]:
        size = int(parts["zone_hours"]) * 3600 + int(parts["zone_minutes"] or 0) * 60
        offset = -size if parts["sign"] == "-" else size
    if minute >= 60 or second >= 61 or seconds > DAY or abs(offset) > 14 * 3600:
        return np.nan, np.nan
    return seconds, offset


def _day_number(year: str, month: int, day: str) -> float:
    full_year = int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        number = date(full_year, month, int(day)).toordinal() - _EPOCH
    except ValueError:
        return np.nan
    return number if _FIRST_DAY <= number < _LAST_DAY else np.nan


def month_number(word: str) -> int | None:
    """Return a month's number from its name in English, Spanish or French; or None.

    Args:
        word: Three letters or more, folded.
    """
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(word) for name in names.split())]
    return months[0] if len(word) >= 3 and len(months) == 1 else None


@lru_cache(maxsize=1 << 16)
def _date(text: str) -> tuple[float, float]:
    """Days since 1970, read day first and read month first. They are equal where the spelling leaves no doubt."""
    text = _WEEKDAY.sub("", fold(text))
    numbers = re.findall(r"[0-9]+", text)
    words = [w for w in re.findall(r"[^\W\d_]+", text) if w not in _FILLER]
    day = np.nan
    if len(numbers) == 1 and len(numbers[0]) == 8 and not words:
        day = _day_number(numbers[0][:4], int(numbers[0][4:6]), numbers[0][6:])
    elif any(len(number) not in (1, 2, 4) for number in numbers):
        pass
    elif len(numbers) == 2 and len(words) == 1 and (month := month_number(words[0])):
        year, day_of_month = numbers if len(numbers[0]) == 4 else numbers[::-1]
        day = _day_number(year, month, day_of_month)
    elif len(numbers) == 3 and not words:
        first, second, third = numbers
        if len(first) == 4:
            day = _day_number(first, int(second), third)
        elif len(third) > 1:
            return _day_number(third, int(second), first), _day_number(third, int(first), second)
    return day, day


@dataclass(frozen=True, eq=False)
class Timestamps:
    """A column of dates and times, taken apart. Each part is NaN where a cell lacks it or it cannot be read.

    Attributes:
        day_first: Days since 1970, reading the day first.
        month_first: The same, reading the month first.
        clock: Seconds into the day.
        offset: Seconds ahead of UTC.
        has_date_text: Whether the cell has anything besides a time of day.
    """

    day_first: Floats
    month_first: Floats
    clock: Floats
    offset: Floats
    has_date_text: Bools

    def days(self, day_first: bool) -> Floats:
        """Return the days since 1970.

        Args:
            day_first: Whether to read the day before the month.
        """
        return self.day_first if day_first else self.month_first

    @property
    def dated(self) -> Bools:
        """Which cells have a date that can be read one way at least."""
        return ~(np.isnan(self.day_first) & np.isnan(self.month_first))


def _parse_each_distinct(texts: Any, parse: Callable[[Any], tuple[float, float]]) -> Floats:
    """Parse an Arrow array into two rows of numbers. A column repeats its dates, so each is parsed only once."""
    encoded = pc.dictionary_encode(texts)
    pairs = chain.from_iterable(map(parse, encoded.dictionary.to_numpy(zero_copy_only=False)))
    return np.asarray(np.fromiter(pairs, np.float64).reshape(-1, 2).T.take(encoded.indices.to_numpy(), axis=1))


def _from_epoch(seconds: Floats, offset: float | Floats) -> Timestamps:
    days = np.floor(seconds / DAY)
    days[(days < _FIRST_DAY) | (days >= _LAST_DAY)] = np.nan
    offsets = np.where(np.isnan(days), np.nan, offset)
    return Timestamps(days, days, seconds - days * DAY, offsets, ~np.isnan(seconds))


def _iso(texts: Any) -> Timestamps | None:
    """ISO 8601 with a time of day, which Arrow reads many times faster."""
    if not all(re.match(_ISO, text) for text in texts.slice(0, 20).to_pylist() if text):
        return None
    lengths = pc.binary_length(texts).to_numpy()
    if ((lengths > 0) & (lengths < len("2026-01-01 00:00"))).any():
        return None
    texts = texts if lengths.all() else pc.if_else(pa.array(lengths > 0), texts, None)
    for zone in (None, "UTC"):
        with contextlib.suppress(pa.ArrowInvalid):
            instants = pc.cast(pc.cast(texts, pa.timestamp("us", zone)), pa.int64())
            return _from_epoch(instants.to_numpy(zero_copy_only=False) / 1e6, 0.0 if zone else np.nan)
    return None


def _date_then_clock(texts: Any) -> Timestamps | None:
    """The commonest other layout, cut two places before its first colon with no regular expression."""
    colon = pc.find_substring(texts, ":").to_numpy()
    filled = pc.binary_length(texts).to_numpy() > 0
    positions = np.flatnonzero(np.bincount(colon[filled] + 1)) - 1
    if not len(positions) or positions[0] < _EARLIEST_COLON or len(positions) > _MOST_LAYOUTS:
        return None

    parts = np.empty((4, len(texts)))
    parts[:, ~filled] = np.nan
    for position in positions.tolist():
        rows = colon == position
        everything = rows.all()
        own = (texts if everything else texts.filter(pa.array(rows))).view(pa.large_binary())
        dates, clocks = (pc.binary_slice(own, *ends) for ends in ((0, position - 2), (position - 2, 1000)))
        where = slice(None) if everything else rows
        minutes, seconds = _seconds_apart(clocks)
        parts[:2, where] = _parse_each_distinct(dates, _date_in_bytes)
        parts[2:, where] = _parse_each_distinct(minutes, _clock_in_bytes)
        parts[2, where] += seconds
        if not (parts[2, where] <= DAY).all():
            return None
    return Timestamps(parts[0], parts[1], parts[2], parts[3], filled)


def _date_in_bytes(text: bytes) -> tuple[float, float]:
    return _date(text.decode(errors="replace"))


@lru_cache(maxsize=1 << 17)
def _clock_in_bytes(text: bytes) -> tuple[float, float]:
    return _clock(text.decode(errors="replace").lstrip(" T"))


def _seconds_apart(clocks: Any) -> tuple[Any, Any]:
    """`HH:MM:SS…` as `HH:MM:00…` and the seconds, which leaves a sixtieth as many spellings to parse."""
    offsets = np.frombuffer(clocks.buffers()[1], np.int64)[: len(clocks) + 1]
    if np.diff(offsets).min() < 8:
        return clocks, 0
    letters = np.frombuffer(clocks.buffers()[2], np.uint8).copy()
    starts = offsets[:-1]
    tens = letters[starts + 6] - ord("0")
    units = letters[starts + 7] - ord("0")
    if (letters[starts + 5] != ord(":")).any() or tens.max() > 5 or units.max() > 9:
        return clocks, 0
    letters[starts + 6] = letters[starts + 7] = ord("0")
    minutes = pa.Array.from_buffers(clocks.type, len(clocks), [None, clocks.buffers()[1], pa.py_buffer(letters)])
    return minutes, tens * 10 + units


def _numeric(texts: Any) -> Timestamps | None:
    """Seconds or milliseconds since 1970, or a spreadsheet's days since 1900."""
    number = pc.match_substring_regex(texts, r"^(\d{5}|\d{9,10}|\d{13}|[5-9]\d{11})([.,]\d+)?$")
    if 2 * (pc.sum(number).as_py() or 0) <= (pc.sum(pc.not_equal(texts, "")).as_py() or 0):
        return None
    values = pc.cast(pc.if_else(number, pc.replace_substring(texts, ",", "."), None), pa.float64())
    values = values.to_numpy(zero_copy_only=False)
    serial = values < 1e5
    since_1970 = np.where(values > 1e11, values / 1e3, values)
    seconds = np.where(serial, np.round((values + _EXCEL_EPOCH_DAY) * DAY), since_1970)
    return _from_epoch(seconds, np.where(serial, np.nan, 0.0))


def parse_timestamps(cells: "pd.Series[str]", *, bare_clock: bool = False) -> Timestamps:
    """Read a column of dates and times.

    Args:
        cells: A column of text.
        bare_clock: Whether it holds times of day, so that `930` is 09:30 and `0.5` is noon.
    """
    texts = as_arrow(in_ascii_digits(cells))
    if bare_clock:
        return _bare_clocks(texts)
    if quick := _iso(texts) or _date_then_clock(texts) or _numeric(texts):
        return quick
    for pattern, replacement in _RESPELLINGS:
        if pc.any(pc.match_substring_regex(texts, pattern)).as_py():
            texts = pc.replace_substring_regex(texts, pattern, replacement)
    parts = pc.extract_regex(texts, _CELL)
    timed = parts.is_valid()
    around = pc.binary_join_element_wise(parts.field("before"), parts.field("after"), pa.scalar(" ", texts.type))
    dates = pc.utf8_trim_whitespace(pc.if_else(timed, around, texts))
    day_first, month_first = _parse_each_distinct(dates, _date)
    clock, offset = _parse_each_distinct(pc.if_else(timed, parts.field("clock"), ""), _clock)
    unreadable = timed.to_numpy(zero_copy_only=False) & np.isnan(clock)
    day_first[unreadable] = month_first[unreadable] = np.nan
    return Timestamps(day_first, month_first, clock, offset, pc.not_equal(dates, "").to_numpy(zero_copy_only=False))


def _bare_clocks(texts: Any) -> Timestamps:
    """Times of day with no date: `8`, `0830`, `083015`, `08.30`, or a spreadsheet's fraction of a day."""
    filled = pc.filter(texts, pc.not_equal(texts, ""))
    width = pc.max(pc.utf8_length(pc.filter(filled, pc.utf8_is_digit(filled)))).as_py() or 0

    def read(text: str) -> tuple[float, float]:
        if text.isascii() and text.isdigit():
            digits = text.zfill(2).ljust(4, "0") if width <= 2 else text.zfill(4 if width <= 4 else 6)
            return _clock(":".join(digits[at : at + 2] for at in range(0, len(digits), 2)))
        if re.fullmatch(r"0[.,]\d{3,}", text):
            return round(float(text.replace(",", ".")) * DAY), np.nan
        with_colons = re.sub(r"^(\d\d?)\.(\d\d)\.?(?=\d\d$|$)", r"\1:\2:", " ".join(text.split()))
        found = re.search(_CLOCK, with_colons, re.IGNORECASE)
        return _clock(found[0]) if found else (np.nan, np.nan)

    clock, offset = _parse_each_distinct(texts, read)
    return Timestamps(clock * np.nan, clock * np.nan, clock, offset, np.zeros(len(clock), np.bool_))


def order_evidence(columns: Iterable[Timestamps]) -> tuple[int, int, int]:
    """Return how many dates can only be day first, how many only month first, and how many could be either.

    Args:
        columns: The columns of dates.
    """
    only_day = only_month = either = 0
    for stamps in columns:
        by_day = ~np.isnan(stamps.day_first)
        by_month = ~np.isnan(stamps.month_first)
        only_day += int((by_day & ~by_month).sum())
        only_month += int((by_month & ~by_day).sum())
        either += int((by_day & by_month & (stamps.day_first != stamps.month_first)).sum())
    return only_day, only_month, either


def is_placeholder(cells: "pd.Series[str]") -> Bools:
    """Return which cells stand for "no time", such as `00`, `Unknown` or a day in 1900.

    Args:
        cells: A column of text.
    """
    is_clock = cells.str.fullmatch(r"\d{4}").to_numpy(np.bool_) & ~cells.isin(["0000", "9999"]).to_numpy()
    return np.asarray(cells.str.match(_PLACEHOLDER).to_numpy(np.bool_) & ~is_clock)
