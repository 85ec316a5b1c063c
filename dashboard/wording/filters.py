"""A filter on past calls, in words."""

import calendar
import math
from collections.abc import Iterable
from itertools import groupby

from perds_core import CallFilter
from perds_core.domain import local


def filter_lines(calls: CallFilter) -> list[str]:
    """Return a line for each thing that a filter narrows, other than its dates.

    Args:
        calls: The filter on past calls.
    """
    chosen = {"Service": calls.types, "Priority": calls.priorities, "Station": calls.stations}
    lines = [f"{name}: {', '.join(values)}" for name, values in chosen.items() if values]
    if calls.hours:
        lines.append(f"Hours: {_spans_of(calls.hours)}")
    if calls.weekdays:
        lines.append("Weekdays: " + ", ".join(calendar.day_name[day] for day in sorted(calls.weekdays)))
    if calls.distance_m:
        lines.append(f"Distance ({local().unit}): {_range(*calls.distance_m, scale=local().unit_m)}")
    if calls.total_seconds:
        lines.append(f"Call to arrival (min): {_range(*calls.total_seconds, scale=60)}")
    return lines


def _spans_of(hours: Iterable[int]) -> str:
    spans = []
    # Hours that follow one another are the same distance from their positions.
    for _, group in groupby(enumerate(sorted(hours)), lambda each: each[1] - each[0]):
        run = [hour for _, hour in group]
        spans.append(f"{run[0]:02}:00 to {run[-1] + 1:02}:00")
    return ", ".join(spans)


def _range(low: float, high: float, *, scale: float) -> str:
    return f"{low / scale:g} or more" if math.isinf(high) else f"{low / scale:g} to {high / scale:g}"


def filter_phrase(calls: CallFilter) -> str:
    """Return `filter_lines` as one phrase. It is blank if nothing but the dates is narrowed.

    Args:
        calls: The filter on past calls.
    """
    lines = [line[0].lower() + line[1:] for line in filter_lines(calls)]
    return f"Filtered by {'; '.join(lines)}" if lines else ""
