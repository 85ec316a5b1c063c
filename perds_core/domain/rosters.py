"""Rosters: the hours in which a unit is staffed, written as a line of text."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from perds_core.domain.errors import InputError
from perds_core.domain.incidents import moments
from perds_core.support.arrays import Bools, Floats, Ints

DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
DAY_SHORTHAND = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun", "daily": "mon-sun"}
_DAY_MINUTES = 1440
_WEEK_MINUTES = 7 * _DAY_MINUTES
_HOUR = r"([01]?\d|2[0-4])(?:[:h]?([0-5]\d))?"
_HOURS = re.compile(rf"\s*{_HOUR}\s*[-–]\s*{_HOUR}\s*")
_OFF_WORDS = {"off", "break", "except"}
_EXAMPLE = "Write it like 07:00-19:00, or mon-fri 08:00-18:00; break 12:00-12:30. Leave it blank for all hours."


def shift_minutes(shift: str) -> tuple[int, int] | None:
    """Return when a daily shift starts and ends, in minutes after midnight; None for all day.

    Args:
        shift: Such as `07:00-19:00`, or blank.

    Raises:
        InputError: If it cannot be read.
    """
    if not shift.strip():
        return None
    parts = _HOURS.fullmatch(shift)
    if parts is None:
        raise InputError(f"'{shift}' is not a shift. {_EXAMPLE}")
    start, end = ((int(parts[at]) * 60 + int(parts[at + 1] or 0)) % _DAY_MINUTES for at in (1, 3))
    return None if start == end else (start, end)


def may_be_on_a_12_hour_clock(shift: str) -> bool:
    """Return whether a roster has hours such as `8-5`, which are read as running overnight.

    Args:
        shift: The roster's text.
    """
    spans = re.findall(r"(?<![\d:])([1-9]|1[0-2])(?::\d\d)?\s*[-–]\s*([1-9])(?::\d\d)?(?!\d)", shift)
    return any(int(end) <= int(start) for start, end in spans)


def named_span(text: str, names: Sequence[str]) -> list[int]:
    """Return the positions that a name or a span such as `fri-mon` takes in; none if it is not one.

    Args:
        text: In lower case. Two letters of a day will do, and three of a month.
        names: The days or the months, in full.
    """
    fewest = 2 if len(names) == len(DAY_NAMES) else 3
    ends = [
        next((at for at, name in enumerate(names) if len(word) >= fewest and name.startswith(word)), -1)
        for word in text.split("-")
    ]
    if len(ends) > 2 or -1 in ends:
        return []
    return [(ends[0] + step) % len(names) for step in range((ends[-1] - ends[0]) % len(names) + 1)]


@dataclass(frozen=True, eq=False)
class Roster:
    """When a unit is staffed, on the study's clock. `read_roster` makes one.

    Attributes:
        on: For each month, whether it is staffed in each minute of the week, from Monday.
    """

    on: Bools

    @cached_property
    def is_always(self) -> bool:
        """Whether it is staffed at all hours."""
        return bool(self.on.all())

    @cached_property
    def by_hour(self) -> Floats:
        """(12, 168): the share of each hour of each month's week that is staffed."""
        return np.asarray(self.on.reshape(12, -1, 60).mean(axis=2))

    @property
    def hours_a_week(self) -> float:
        """The mean over the year."""
        return float(
            np.average(
                self.by_hour.sum(axis=1), weights=[calendar.monthrange(2001, month)[1] for month in range(1, 13)]
            )
        )

    def covers(self, local: pd.DatetimeIndex) -> Bools:
        """Return whether it is staffed at each of some times.

        Args:
            local: On the study's clock.
        """
        minute = local.day_of_week * _DAY_MINUTES + local.hour * 60 + local.minute
        return np.asarray(self.on[local.month - 1, minute])

    def is_on(self, local: datetime) -> bool:
        """Return whether it is staffed at a time.

        Args:
            local: On the study's clock.
        """
        return bool(self.on[local.month - 1, _minute_of_week(local)])

    def next_look(self, local: datetime) -> datetime:
        """Return when it next starts or stops; or the next midnight, if that is sooner, since a season may end then.

        Args:
            local: On the study's clock.
        """
        now = _minute_of_week(local)
        rest_of_day = self.on[local.month - 1, now : (now // _DAY_MINUTES + 1) * _DAY_MINUTES]
        wait = int((rest_of_day != rest_of_day[0]).argmax()) or len(rest_of_day)
        return local.replace(second=0, microsecond=0) + timedelta(minutes=wait)

    def spells(self, since: float, until: float, zone: tzinfo) -> Floats:
        """Return a row for each spell on duty within a period: its start and end, in seconds since 1970.

        Args:
            since: The period's start, likewise.
            until: Its end.
            zone: The study's time zone.
        """
        if self.is_always:
            return np.array([[since, until]])
        minutes = np.arange(since // 60 * 60, until, 60.0)
        edges = np.diff(self.covers(moments(minutes).tz_convert(zone)), prepend=False, append=False)
        return np.append(minutes, until)[edges].clip(since, until).reshape(-1, 2)


def _minute_of_week(local: datetime) -> int:
    return local.weekday() * _DAY_MINUTES + local.hour * 60 + local.minute


@lru_cache(maxsize=512)
def read_roster(text: str) -> Roster:
    """Return the roster that some text describes.

    Args:
        text: Parts split by `;`, each with any of months, days and hours, as in `jun-aug sat-sun 10:00-18:00`. A part
            that says `off` or `break` is taken out of the others, or out of all hours. Blank means all hours.

    Raises:
        InputError: If it cannot be read, or leaves no time on duty.
    """
    on = np.zeros((12, _WEEK_MINUTES), np.bool_)
    off = on.copy()
    for part in filter(None, map(str.strip, re.split("[;|]", text.lower()))):
        words = re.split(r"[\s,]+", re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", part))
        table = off if _OFF_WORDS & set(words) else on
        table |= _minutes_named([word for word in words if word not in _OFF_WORDS], text)
    staffed = (on | ~on.any()) & ~off
    if not staffed.any():
        raise InputError(f"The roster '{text}' leaves no time on duty. Shorten its time off, or remove the unit.")
    return Roster(staffed)


@lru_cache(maxsize=32)
def duty_sets(shifts: tuple[str, ...]) -> tuple[Bools, Ints]:
    """Return each set of units that is ever on duty together; and which it is in each hour of each month's week.

    Args:
        shifts: Each unit's roster. One is on duty in an hour if it is for half of it.
    """
    distinct, which = np.unique(shifts, return_inverse=True)
    on = np.array([read_roster(str(shift)).by_hour.ravel() >= 0.5 for shift in distinct]).T
    sets, slot = np.unique(on, axis=0, return_inverse=True)
    return sets[:, which], slot.ravel()


def _minutes_named(words: list[str], text: str) -> Bools:
    """Hours past midnight belong to the day on which they start."""
    months: list[int] = []
    days: list[int] = []
    hours: list[tuple[int, int]] = []
    for word in filter(None, words):
        if span := _HOURS.fullmatch(word):
            start = (int(span[1]) * 60 + int(span[2] or 0)) % _DAY_MINUTES
            hours.append(shift_minutes(word) or (start, start))
        elif found := named_span(DAY_SHORTHAND.get(word, word), DAY_NAMES):
            days += found
        elif found := named_span(word, _MONTH_NAMES):
            months += found
        else:
            raise InputError(f"'{text}' is not a shift: '{word}' is not hours, days or months. {_EXAMPLE}")
    named = np.zeros((12, _WEEK_MINUTES), np.bool_)
    for day in days or range(7):
        for start, end in hours or [(0, 0)]:
            length = (end - start) % _DAY_MINUTES or _DAY_MINUTES
            minutes = (day * _DAY_MINUTES + start + np.arange(length)) % _WEEK_MINUTES
            named[np.ix_(np.array(months or range(12)), minutes)] = True
    return named


@lru_cache(maxsize=512)
def read_turnouts(text: str) -> Floats:
    """Return a crew's own turnout in each hour of the week, in seconds; NaN where it has none.

    Args:
        text: Such as `240`, or `240; mon-fri 07:00-18:00 420`, where the later part wins in its hours.

    Raises:
        InputError: If it cannot be read.
    """
    seconds = np.full(_WEEK_MINUTES // 60, np.nan)
    for part in filter(None, map(str.strip, text.split(";"))):
        found = re.fullmatch(r"(?:(.*[^\s=-])[\s=]+)?(\d{1,4}(?:\.\d+)?)", part)
        if not found:
            raise InputError(f"'{text}' is not a turnout. Give seconds, like 240, or 240; mon-fri 07:00-18:00 420.")
        seconds[read_roster(found[1] or "").by_hour.max(axis=0) >= 0.5] = float(found[2])
    return seconds
