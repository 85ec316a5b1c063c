"""The study's clock: its time zone, and times that are given on it."""

from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from perds_core.domain.errors import InputError

DAYS_A_YEAR = 365.25


def time_zone(name: str) -> ZoneInfo:
    """Return a time zone.

    Args:
        name: Its IANA name, such as `Europe/London`.

    Raises:
        InputError: If there is no such zone.
    """
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"'{name}' is not a time zone. Use a name such as Europe/London or UTC.") from None


def in_zone(moment: datetime, zone: tzinfo) -> datetime:
    """Return a time with a zone. One that has none is read on the study's clock.

    Args:
        moment: A time, with or without a zone.
        zone: The study's time zone.
    """
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)
