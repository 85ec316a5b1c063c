"""Choosing some of the past calls."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class CallFilter:
    """Which past calls to look at. A field that is left empty lets every call through.

    Attributes:
        first_day: The first day, on the study's clock.
        last_day: The last day, which is included.
        types: Services, or the agency's own call types.
        priorities: Any of `critical`, `high`, `medium` and `low`.
        stations: Stations' names or ids.
        hours: Hours of the day, from 0 to 23.
        weekdays: Days of the week, from 0 for Monday.
        distance_m: The least and most metres from the responding station. Calls where that is not known are left out.
        total_seconds: The least and most seconds from call to arrival, likewise.
    """

    first_day: date | None = None
    last_day: date | None = None
    types: Collection[str] = ()
    priorities: Collection[str] = ()
    stations: Collection[str] = ()
    hours: Collection[int] = ()
    weekdays: Collection[int] = ()
    distance_m: tuple[float, float] | None = None
    total_seconds: tuple[float, float] | None = None
