"""The clocks on which agencies time a run, and the stages that each counts besides travel."""

from typing import Literal

import numpy as np

from perds_core.domain.errors import MissingDataError
from perds_core.domain.settings import Settings
from perds_core.history.call_log import INTERVALS, CallLog, plausible

Clock = Literal["travel", "attendance", "response"]
CLOCK_INTERVALS: dict[Clock, str] = {"travel": "travel", "attendance": "attendance", "response": "total"}
"""Each one's name in `INTERVALS`, the shortest first."""
CLOCK_WORDS: dict[Clock, str] = {
    "travel": "en route to arrival",
    "attendance": "dispatch to arrival",
    "response": "call to arrival",
}
STAGES_BEFORE_TRAVEL: dict[Clock, tuple[str, ...]] = {
    "travel": (),
    "attendance": ("turnout",),
    "response": ("processing", "turnout"),
}
_AMPLE_CALLS = 1000


def clock_of(log: CallLog) -> Clock:
    """Return the shortest clock that times ample calls, or half as many as the fullest does.

    Args:
        log: The study's past calls.

    Raises:
        MissingDataError: If no call has an arrival time.
    """
    timed = {}
    for clock, interval in CLOCK_INTERVALS.items():
        # A file that copies one time into several columns has not recorded the stage between them.
        known = plausible(log.span(*INTERVALS[interval])) > 0
        timed[clock] = len(np.unique(log.history.incident_row[known]))
        if timed[clock] >= _AMPLE_CALLS:
            return clock
    most = max(timed.values())
    if not most:
        raise MissingDataError(
            "No call in the study has an arrival time, so there are no trips to fit. "
            "Import an export with that column, or use a rule of thumb."
        )
    return next(clock for clock, count in timed.items() if count >= most / 2)


def target_on(clock: Clock, settings: Settings, travel_seconds: float) -> float:
    """Return a target for travel as seconds on a clock, by adding the study's targets for the stages before it.

    Args:
        clock: `travel`, `attendance` or `response`.
        settings: The study's settings.
        travel_seconds: The target for travel alone.
    """
    stages = {"processing": settings.processing_target_seconds, "turnout": settings.turnout_target_seconds}
    return travel_seconds + sum(stages[stage] for stage in STAGES_BEFORE_TRAVEL[clock])


def study_target(clock: Clock, settings: Settings) -> float:
    """Return the study's own target in seconds on a clock.

    Args:
        clock: `travel`, `attendance` or `response`.
        settings: The study's settings.
    """
    if clock == "response":
        return settings.call_to_arrival_seconds
    return target_on(clock, settings, settings.target_seconds)
