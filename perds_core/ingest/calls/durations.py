"""Reading how long each stage took, from agencies that publish this and not the stages' times."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.errors import AmbiguousFileError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.ingest.calls.time_headers import seconds_between, shape_of
from perds_core.ingest.headers import header_phrase
from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.table import Table, in_ascii_digits, parse_numbers
from perds_core.ingest.tables.timestamps import parse_timestamps
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of, listing, squash


class _Interval(NamedTuple):
    start: str
    stop: str
    words: str
    least_seconds: float
    most_minutes: float
    """With `least_seconds`, the range of any service's median."""


_CALL = r"(call|received?|receipt|alarm|psap|created?)"
_SENT = r"(dispatch(ed)?|assign\w*|mobili[sz]\w+)"
_ROLLING = r"(en ?route|mobile)"
_THERE = r"(first |unit )*(arriv\w+|(on |at )?scene)"
# Tried in this order, so that "dispatch response seconds" is not taken for the whole response.
_INTERVALS = {
    "turnout": _Interval("dispatched", "en_route", rf"turn ?out|\bchute\b|{_SENT} to {_ROLLING}", 10, 6),
    "attendance": _Interval("dispatched", "on_scene", rf"attendance|{_SENT} to {_THERE}", 60, 90),
    "travel": _Interval("en_route", "on_scene", rf"\btravel\b|\bdriv(e|ing)\b|{_ROLLING} to {_THERE}|trajet", 45, 60),
    "processing": _Interval(
        "time",
        "dispatched",
        rf"processing|(call|alarm) handling|({_CALL}|time|sec\w*|min\w*) to {_SENT}|dispatch (delay|response|sec|min)",
        10,
        30,
    ),
    "response": _Interval(
        "time", "on_scene", rf"\bresp(onse)?\b|({_CALL}|time|sec\w*|min\w*) to {_THERE}|respuesta|reponse", 60, 90
    ),
}
_UNITS = {"seconds": r"\b(s|secs?|seconds?|seg|segundos|secondes)\b", "minutes": r"\b(mins?|minutes?|minutos)\b"}
_OTHER_UNITS = {
    "minutes and seconds": (r"(?<!h )\bm+ ss\b", 60),
    "milliseconds": (r"\b(ms|msecs?|millis\w*)\b", 0.001),
    "hours": (r"\b(hrs?|hours?)$", 3600),
    "fractions of a day": (r"\bdays$", 86_400),
}
_MOST_IN_DAYS = 0.03
_ALL_NINES = (999, 9999, 99_999, 999_999)
_OF_TIME = r"\b(time|tm|duration|interval|delay|elapsed|to|mm|tiempo|temps|delai)\b"
_NOT_THIS_RUN = (
    r"\b(target|goal|standard|limit|threshold|met|compl\w+|valid|flag|avg|average|mean|median|percentile|estimated?"
    r"|predicted|last|2|hosp\w*|destination|transport\w*|distance|miles?|km|date|stamp|dt|code|id|rank|group|band)\b"
    r"|^second |\bsecond (unit|pump|engine)"
)
DURATION_FIELDS = tuple(f"{name}_{unit}" for name in reversed(_INTERVALS) for unit in _UNITS)

_WITH_COLONS = r"^(?:(?P<days>\d+) days?,? )?(?:(?P<h>\d+):)?(?P<m>\d+):(?P<s>[0-5]\d(?:[.,]\d+)?)$"
_AMOUNT = r"\d+(?:[.,]\d+)?"
_WITH_LETTERS = (
    rf"^(?:p(?:(?P<days>\d+)d)?t)?(?:(?P<h>{_AMOUNT}) ?h[a-z]* ?)?(?:(?P<m>{_AMOUNT}) ?m(?:in[a-z]*)? ?)?"
    rf"(?:(?P<s>{_AMOUNT}) ?s[a-z]*)?$"
)


def duration_named_by(header: str) -> str | None:
    """Return the interval that a header names, such as `turnout`; or None.

    Args:
        header: A column's header.
    """
    phrase = header_phrase(header)
    name = next((name for name, interval in _INTERVALS.items() if re.search(interval.words, phrase)), None)
    is_of_time = re.search("|".join([_OF_TIME, *_UNITS.values()]), phrase) or phrase in _INTERVALS
    return name if is_of_time and not re.search(_NOT_THIS_RUN, phrase) else None


def _spelt_out(cells: "pd.Series[str]") -> Floats:
    """The seconds in `7:30`, `0:07:30`, `7 min 30 s` or `PT7M30S`; NaN for any other cell."""
    codes, distinct = pd.factorize(cells)
    texts = in_ascii_digits(pd.Series(distinct, dtype="str")).str.lower()
    seconds = np.full(len(texts), np.nan)
    for pattern in (_WITH_COLONS, _WITH_LETTERS):
        parts = texts.str.extract(pattern).fillna("")
        amounts = np.column_stack([parse_numbers(parts[name], small=True) for name in ("days", "h", "m", "s")])
        is_read = ~np.isnan(amounts).all(axis=1)
        seconds[is_read] = np.nan_to_num(amounts[is_read]) @ [86_400, 3600, 60, 1]
    return seconds[codes]


def find_durations(table: Table, spare: Sequence[str], taken: Mapping[str, str]) -> dict[str, Verdict]:
    """Return the columns of durations that say something which the stages' times do not.

    Args:
        table: The table.
        spare: The headers that no field has.
        taken: The fields that are decided.

    Raises:
        AmbiguousFileError: If one could be in seconds or in minutes.
    """
    found = {}
    for name, interval in _INTERVALS.items():
        has_both_ends = taken.get(interval.stop) and (interval.start == "time" or taken.get(interval.start))
        if has_both_ends or any(f"{name}_{unit}" in taken for unit in _UNITS):
            continue
        headers = [each for each in spare if duration_named_by(each) == name and _holds_durations(table, each, taken)]
        if headers:
            header = min(headers, key=lambda each: (not re.search("total|first", squash(each)), len(each), each))
            unit, evidence = _unit_of(table, header, name)
            found[f"{name}_{unit}"] = Verdict(header, Ground.KEYWORD, f"its header names that interval, and {evidence}")
    return found


def _holds_durations(table: Table, header: str, taken: Mapping[str, str]) -> bool:
    cells = table.sample(header)
    amounts = np.fmax(parse_numbers(cells, decimal_comma=table.decimal_comma), _spelt_out(cells))
    if not (amounts > 0).any() or np.isnan(amounts).mean() > 0.5 or shape_of(table, header) in ("moment", "date"):
        return False
    if shape_of(table, header) != "clock" or not taken.get("time"):
        return True
    # 13:07 is thirteen minutes, unless it is a time of day just after the call's.
    after_the_call = seconds_between(table, taken["time"], header)
    is_near_midnight = np.nanmedian(parse_timestamps(cells).clock) < 3600
    return bool(is_near_midnight or ((after_the_call >= 0) & (after_the_call < 1800)).sum() < 0.8 * len(after_the_call))


def _unit_of(table: Table, header: str, name: str) -> tuple[str, str]:
    """The unit of a column of durations, and the evidence for it."""
    cells = table.sample(header)
    numbers = parse_numbers(cells, decimal_comma=table.decimal_comma)
    if not (numbers > 0).any():
        return "seconds", f"its cells give their own units, as in '{cells.iloc[0]}'"
    if other := _other_unit(header, numbers):
        return "seconds", f"its cells are in {other}"
    named = [unit for unit, pattern in _UNITS.items() if re.search(pattern, header_phrase(header))]
    if len(named) == 1:
        return named[0], "its unit"
    median = float(np.median(numbers[numbers > 0]))
    interval = _INTERVALS[name]
    fits = {"seconds": interval.least_seconds <= median <= 14_400, "minutes": 0.2 <= median <= interval.most_minutes}
    if fits["seconds"] == fits["minutes"]:
        raise AmbiguousFileError(
            f"In {table.name}, '{header}' is typically {median:g}, which does not show its unit. Say which, with "
            f'--column {name}_seconds="{header}" or --column {name}_minutes="{header}"; or leave it out, with '
            f"--column {name}_seconds=.",
            "columns",
        )
    unit = "seconds" if fits["seconds"] else "minutes"
    return unit, f"its median of {median:g} is likely only in {unit}"


def _other_unit(header: str, numbers: Floats) -> str | None:
    """One of `_OTHER_UNITS`, where the header names it; or a spreadsheet's days, where nothing else is so small."""
    phrase = header_phrase(header)
    named = next((unit for unit, (pattern, _) in _OTHER_UNITS.items() if re.search(pattern, phrase)), None)
    is_tiny = (numbers > 0).any() and np.median(numbers[numbers > 0]) < _MOST_IN_DAYS
    return named or ("fractions of a day" if is_tiny else None)


def read_durations(ledger: RowLedger, columns: Mapping[str, str]) -> dict[str, Floats]:
    """Return each row's seconds, for each interval that has a column.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
    """
    durations = {}
    for field in (*DURATION_FIELDS, "second_attendance_seconds"):
        if header := columns.get(field):
            name, _, unit = field.rpartition("_")
            durations[name] = _seconds_in(ledger, header, 60 if unit == "minutes" else 1)
            if name not in ("processing", "turnout"):  # those may really take no time
                _blank_placeholders(ledger, header, durations[name])
    if {"processing", "travel", "response"} <= durations.keys() and not {"turnout", "attendance"} & durations.keys():
        left_over = np.abs(durations["response"] - durations["processing"] - durations["travel"])
        if (left_over <= 2).sum() > 0.8 * np.isfinite(left_over).sum():
            durations["attendance"] = durations.pop("travel")
            ledger.note(
                "travel-has-turnout", "Travel and processing add up to the whole, so travel is timed from dispatch."
            )
    if "turnout" in durations and "travel" in durations and "attendance" not in durations:
        durations["attendance"] = durations["turnout"] + durations["travel"]
    return durations


def _seconds_in(ledger: RowLedger, header: str, seconds_each: int) -> Floats:
    cells = ledger.table.text(header)
    numbers = ledger.table.numbers(header, small=True)
    unit = _other_unit(header, numbers)
    seconds = numbers * (_OTHER_UNITS[unit][1] if unit else seconds_each)
    if unit == "minutes and seconds" and (numbers % 1 > 0).any():  # 4.30 is four and a half
        seconds = 60 * np.floor(numbers) + np.round(100 * (numbers % 1))
    elif unit == "minutes and seconds":
        seconds = numbers * seconds_each
    unread = np.isnan(seconds) & (cells != "").to_numpy()
    if unread.any():
        has_no_seconds = re.search(r"\bh+ mm$", header_phrase(header))
        seconds[unread] = _spelt_out(cells[unread]) * (60 if has_no_seconds else 1)
    if count := int((np.isnan(seconds) & unread & ledger.kept).sum()):
        ledger.warn("times-unread", f"'{header}' is unreadable in {count_of(count, 'row')}, and left blank there.")
    return seconds


def _blank_placeholders(ledger: RowLedger, header: str, seconds: Floats) -> None:
    """Systems write 0 or 999 for a unit that never arrived. A true 999 is no commoner than 998."""
    numbers = ledger.table.numbers(header, small=True)
    is_placeholder = seconds == 0
    for nines in _ALL_NINES:
        is_it = numbers == nines
        if is_it.sum() > 1 + ((np.abs(numbers - nines) <= 3) & ~is_it).sum() or (seconds[is_it] > 10 * 3600).any():
            is_placeholder |= is_it
    seconds[is_placeholder] = np.nan
    if count := int((is_placeholder & ledger.kept).sum()):
        said = listing(ledger.table.text(header)[is_placeholder].unique(), 3)
        ledger.warn(
            "placeholder-times", f"In {count_of(count, 'row')}, '{header}' is {said}, which was read as no time."
        )


def with_stages_from(durations: Mapping[str, Floats], seconds: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return a table's times, with the stages that follow from its durations filled in.

    Args:
        durations: Each row's seconds, by interval.
        seconds: Each row's `time` and stages, in seconds since 1970.
    """
    times = dict(seconds)
    known = [(interval, durations[name]) for name, interval in reversed(_INTERVALS.items()) if name in durations]
    for _ in known:  # each pass reaches one stage further
        for interval, duration in known:
            for source, target, sign in ((interval.start, interval.stop, 1), (interval.stop, interval.start, -1)):
                if source in times and target != "time":
                    derived = times[source] + sign * duration
                    stated = times.get(target, derived)
                    times[target] = np.where(np.isnan(stated), derived, stated)
    return times
