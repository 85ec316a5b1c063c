"""How the service is doing, in a few sentences."""

from collections.abc import Sequence

import pandas as pd

from dashboard.wording.causes import CAUSE_NAMES
from dashboard.wording.quantities import clock, percent
from perds_core import CallFilter, Diagnosis, Target, Trend
from perds_core.domain import PRIORITIES, URGENT
from perds_core.support import count_of, in_words


def calls_judged(lines: Sequence[Target]) -> tuple[CallFilter, str]:
    """Return the calls of a standard's priorities, and a name for them such as `urgent calls`.

    Args:
        lines: The standard's lines; or none, for all calls.
    """
    priorities = [each for each in PRIORITIES if any(each in (line.priorities or PRIORITIES) for line in lines)]
    calls = CallFilter(priorities=priorities) if 0 < len(priorities) < len(PRIORITIES) else CallFilter()
    return calls, "urgent calls" if tuple(priorities) == URGENT else f"{in_words(calls.priorities)} calls".strip()


def standard_verdict(name: str, assessed: pd.DataFrame) -> str:
    """Return how many of a standard's measures are met.

    Args:
        name: The standard's name.
        assessed: The result of `Study.assess`.
    """
    judged = assessed[assessed["met"].notna() & (assessed["group"] == "")]
    if judged.empty:
        return f"The calls lack the times that {name} is measured by."
    return f"{name}: met on {int(judged['met'].sum())} of the {count_of(len(judged), 'measure')} with data."


def share_sentence(found: Diagnosis, which: str) -> str:
    """Return the share of calls on time.

    Args:
        found: The calls, and those that were late.
        which: What to call them, such as `urgent calls`.
    """
    start = "the call" if found.interval == "total" else "dispatch"
    on_time = percent(1 - found.late / found.timed)
    return f"{on_time} of {which} were reached within {clock(found.within_seconds)} of {start}."


def trend_sentence(trend: Trend | None) -> str:
    """Return whether the share on time is changing.

    Args:
        trend: The result of `Performance.trend`.
    """
    if trend is None:
        return "The records are too short, or too uneven, to show a trend."
    direction = "No clear trend"
    if trend.is_clear:
        direction = "Getting better" if trend.lately > trend.before else "Getting worse"
    lately = f"{percent(trend.lately)} in the last {trend.days} days of the records"
    return f"{direction}: {lately}, against {percent(trend.before)} before."


def main_cause(found: Diagnosis) -> str | None:
    """Return the commonest known cause of lateness, or None if the calls show none.

    Args:
        found: Why the calls were late.
    """
    known = {cause: count for cause, count in found.causes.items() if count and cause != "unknown"}
    return max(known, key=known.__getitem__, default=None)


def main_cause_sentence(found: Diagnosis) -> str:
    """Return the commonest known cause of lateness. It is blank if no call was late.

    Args:
        found: Why the calls were late.
    """
    cause = main_cause(found)
    if cause is None:
        return "The calls do not show why some were late." if found.late else ""
    share = found.causes[cause] / found.late
    return f"Main cause of lateness: {CAUSE_NAMES[cause].lower()}, in {share:.0%} of late calls."
