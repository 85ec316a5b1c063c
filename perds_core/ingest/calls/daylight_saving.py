"""Turning times on a local clock into instants, across the changes of the clocks."""

from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.incidents import epoch_seconds, moments
from perds_core.domain.notes import Note
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of


def _offsets_at(wall: Floats, zone: tzinfo) -> tuple[Any, Any, Any]:
    """The greatest and least offset that each clock time could have, and whether the clocks skip it."""
    if str(zone) == "UTC" or np.isnan(wall).all():
        return 0.0, 0.0, np.False_
    # Clocks change only on a quarter hour, so a long column looks each of those up once.
    first = np.nanmin(wall) // 900
    last = np.nanmax(wall) // 900
    shared = last - first < len(wall)
    times = 900 * np.arange(first, last + 1) if shared else wall
    row = np.nan_to_num(wall / 900 - first).astype(np.intp) if shared else slice(None)
    naive = moments(times).tz_localize(None)

    def offsets(is_summer: bool, skipped: Any) -> Floats:
        return times - epoch_seconds(
            naive.tz_localize(zone, ambiguous=np.full(len(naive), is_summer), nonexistent=skipped)
        )

    summer = offsets(True, pd.Timedelta(hours=1))
    winter = offsets(False, pd.Timedelta(hours=1))
    strict = offsets(True, "NaT")
    return np.maximum(summer, winter)[row], np.minimum(summer, winter)[row], (np.isnan(strict) & ~np.isnan(times))[row]


def to_instants(
    wall: dict[str, Floats], offsets: dict[str, Floats], zone: tzinfo, notes: list[Note]
) -> dict[str, Floats]:
    """Return times on a clock as seconds since 1970, by field.

    Args:
        wall: For each field in order, the seconds since 1970 that each row's time would be if it were in UTC.
        offsets: Each time's stated offset in seconds, or NaN to read it on the zone's clock.
        zone: The time zone of times that have no offset.
        notes: Where to add notes on times that the clocks repeat or skip.
    """
    early: dict[str, Floats] = {}
    late = {}
    skipped = 0
    for field, seconds in wall.items():
        most, least, does_not_exist = _offsets_at(seconds, zone)
        stated = ~np.isnan(offsets[field])
        if stated.any():
            most = np.where(stated, offsets[field], most)
            least = np.where(stated, offsets[field], least)
        if not early:  # the first field is the call's own time
            skipped = int((does_not_exist & ~stated).sum())
        early[field] = seconds - most
        late[field] = early[field] if np.array_equal(most, least) else seconds - least

    twice = np.flatnonzero(np.any([late[field] > early[field] for field in wall], axis=0))
    if len(twice):
        text = (
            f"{count_of(len(twice), 'row')} had a time in the hour that repeats when the clocks go back. "
            "Each was read to keep its stages in order, and otherwise as the first of the two."
        )
        notes.append(Note.info("hour-repeated", text))
    for row in twice:
        choices = [(early[field][row], late[field][row]) for field in wall]
        for field, instant in zip(wall, _in_order(choices), strict=True):
            early[field][row] = instant

    if skipped:
        text = f"{count_of(skipped, 'row')} had a time in the hour that the clocks skip, which was moved an hour on."
        notes.append(Note.info("hour-skipped", text))
    return early


def _in_order(choices: list[tuple[float, float]]) -> list[float]:
    """Of the readings that start early or late and then run forwards, the one with the least time between stages."""
    readings = []
    for start in choices[0]:
        chosen = [start]
        latest = start
        for early, late in choices[1:]:
            chosen.append(late if early < latest - 600 else early)
            latest = max(latest, chosen[-1]) if not np.isnan(early) else latest
        readings.append(chosen)
    return min(readings, key=lambda chosen: np.abs(np.diff([each for each in chosen if not np.isnan(each)])).sum())
