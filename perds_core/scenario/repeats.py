"""Changes that repeat by weekday and hour."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo

from perds_core.domain.errors import InputError
from perds_core.domain.fleet import shift_minutes

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORTHAND = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun", "daily": "mon-sun"}


def _parts(value: object) -> list[str]:
    texts = value if isinstance(value, list | tuple) else [value]
    return [part.strip() for text in texts for part in re.split("[,;|]", str(text).lower()) if part.strip()]


def read_weekdays(value: object) -> tuple[str, ...]:
    """From `mon-fri`, `Sat, Sun` or a list of such."""
    days: set[int] = set()
    for part in _parts(value):
        for span in re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", _SHORTHAND.get(part, part)).split():
            ends = [
                [day for day, name in enumerate(_FULL_NAMES) if word[1:] and name.startswith(word)]
                for word in span.split("-")
            ]
            if len(ends) > 2 or not all(ends):
                raise ValueError(f"'{span}' is not a weekday. Write them like mon-fri, or sat, sun")
            days |= {(ends[0][0] + step) % 7 for step in range((ends[-1][0] - ends[0][0]) % 7 + 1)}
    return tuple(WEEKDAYS[day] for day in sorted(days))


def read_hours(value: object) -> tuple[str, ...]:
    """From `07:00-09:30, 16-19` or a list of such."""
    spans = []
    for part in _parts(value):
        try:
            start, end = shift_minutes(part) or (0, 0)
        except InputError:
            raise ValueError(f"'{part}' is not a span of hours. Write it like 07:00-09:30") from None
        spans.append(f"{start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}")
    return tuple(spans)


def repeats(weekdays: Sequence[str], hours: Sequence[str], since: float, zone: tzinfo) -> Iterator[tuple[float, float]]:
    """Each spell that ends after `since`, in order and without end. One past midnight belongs to the day it starts."""
    spans = sorted(shift_minutes(span) or (0, 0) for span in hours or [""])
    day = datetime.combine(datetime.fromtimestamp(since, zone).date(), time(), zone) - timedelta(days=1)
    while True:
        for start, end in spans if not weekdays or WEEKDAYS[day.weekday()] in weekdays else ():
            first, last = (day + timedelta(minutes=minute) for minute in (start, end if end > start else end + 1440))
            if last.timestamp() > since:
                yield first.timestamp(), last.timestamp()
        day += timedelta(days=1)
