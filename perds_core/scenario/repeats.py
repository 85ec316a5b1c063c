"""Changes that repeat by weekday and hour."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo

from perds_core.domain.errors import InputError
from perds_core.domain.rosters import DAY_NAMES, DAY_SHORTHAND, named_span, shift_minutes

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _parts(value: object) -> list[str]:
    texts = value if isinstance(value, list | tuple) else [value]
    return [part.strip() for text in texts for part in re.split(r"[,;|&]|\band\b", str(text).lower()) if part.strip()]


def read_weekdays(value: object) -> tuple[str, ...]:
    """Return days of the week as `WEEKDAYS` names them, in order.

    Args:
        value: Text such as `mon-fri` or `Sat, Sun`, or a list of such.

    Raises:
        ValueError: If it cannot be read.
    """
    days: set[int] = set()
    for part in _parts(value):
        spans = re.sub(r"\s*(?:[-–]|\bto\b)\s*", "-", DAY_SHORTHAND.get(part, part))
        for span in spans.split():
            if not (named := named_span(span, DAY_NAMES)):
                raise ValueError(f"'{span}' is not a weekday. Write them like mon-fri, or sat, sun")
            days.update(named)
    return tuple(WEEKDAYS[day] for day in sorted(days))


def _on_24_hours(found: re.Match[str]) -> str:
    return f"{int(found[1]) % 12 + 12 * (found[3] == 'p')}{found[2] or ''}"


def read_hours(value: object) -> tuple[str, ...]:
    """Return spans of hours, each written like `07:00-09:30`.

    Args:
        value: Text such as `07:00-09:30, 16-19`, or a list of such.

    Raises:
        ValueError: If it cannot be read.
    """
    spans = []
    for part in _parts(value):
        try:
            start, end = shift_minutes(re.sub(r"(\d\d?)(:\d\d)? ?([ap])\.?m\b\.?", _on_24_hours, part)) or (0, 0)
        except InputError:
            raise ValueError(f"'{part}' is not a span of hours. Write it like 07:00-09:30") from None
        spans.append(f"{start // 60:02}:{start % 60:02}-{end // 60:02}:{end % 60:02}")
    return tuple(spans)


def repeats(weekdays: Sequence[str], hours: Sequence[str], since: float, zone: tzinfo) -> Iterator[tuple[float, float]]:
    """Yield the start and end of each spell, in order and without end.

    A spell that runs past midnight belongs to the day on which it starts.

    Args:
        weekdays: The days on which spells start; none for every day.
        hours: Their spans; none for all day.
        since: Spells that end by this time are skipped. It is in seconds since 1970, as are the results.
        zone: The study's time zone.
    """
    spans = sorted(shift_minutes(span) or (0, 0) for span in hours or [""])
    day = datetime.combine(datetime.fromtimestamp(since, zone).date(), time(), zone) - timedelta(days=1)
    while True:
        if not weekdays or WEEKDAYS[day.weekday()] in weekdays:
            for start, end in spans:
                first = day + timedelta(minutes=start)
                last = day + timedelta(minutes=end if end > start else end + 1440)
                if last.timestamp() > since:
                    yield first.timestamp(), last.timestamp()
        day += timedelta(days=1)
