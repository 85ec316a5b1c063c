"""Why calls were late, in words and tables."""

import pandas as pd

from dashboard.wording.quantities import calls_a_year, clock, percent
from perds_core import Diagnosis
from perds_core.history import CauseGrouping

CAUSE_NAMES = {
    "processing": "Call processing",
    "turnout": "Turnout",
    "busy": "Nearest unit busy",
    "wrong_unit": "Nearest unit not sent",
    "distance": "Too far from a station",
    "slow_drive": "Slow drive",
    "unknown": "Unknown",
}
_CURE_NAMES = {
    "processing": "Processing never over its target",
    "turnout": "Turnout never over its target",
    "nearest_unit": "Always the nearest unit",
    "no_busy_units": "No unit ever busy",
}
GAINS_OVERLAP = "One call may be won back by several cures, so the gains do not add up."


def cause_sentence(found: Diagnosis) -> str:
    """Return how many calls were late, and the commonest cause.

    Args:
        found: The diagnosis.
    """
    start = "the call" if found.interval == "total" else "dispatch"
    limit = f"{clock(found.within_seconds)} from {start}"
    if not found.late:
        return f"All {found.timed:,} timed calls were reached within {limit}."
    late = f"{found.late:,} of {found.timed:,} timed calls ({percent(found.late / found.timed)}) took over {limit}."
    known = {cause: count for cause, count in found.causes.items() if cause != "unknown"}
    commonest = max(known, key=known.__getitem__)
    if not known[commonest]:
        return f"{late} The calls do not show why."
    kind = "known " if found.causes["unknown"] > known[commonest] else ""
    share = percent(known[commonest] / found.late)
    return f"{late} The commonest {kind}cause, in {share} of them: {CAUSE_NAMES[commonest].lower()}."


def cause_table(found: Diagnosis) -> pd.DataFrame:
    """Return each cause's late calls, the commonest first.

    Args:
        found: The diagnosis.
    """
    counts = pd.Series(found.causes).sort_values(ascending=False, kind="stable")
    return pd.DataFrame(
        {
            "Main cause": [CAUSE_NAMES[cause] for cause in counts.index],
            "Late calls": counts.to_numpy(),
            "Share": [percent(count / max(found.late, 1)) for count in counts],
        }
    )


def gain_table(found: Diagnosis) -> pd.DataFrame:
    """Return what each cure would win back, the most first.

    Args:
        found: The diagnosis.
    """
    gains = sorted(found.gains.items(), key=lambda each: 1 if each[1] is None else -each[1])
    rows = [
        (_CURE_NAMES[cure], "The calls cannot tell" if gain is None else calls_a_year(gain)) for cure, gain in gains
    ]
    return pd.DataFrame(rows, columns=["Cure", "Wins back"])


def causes_by(found: Diagnosis, grouping: CauseGrouping) -> pd.DataFrame:
    """Return each group's late calls by cause.

    Args:
        found: The diagnosis.
        grouping: What to group them by.
    """
    return found.by(grouping).rename(columns=CAUSE_NAMES | {grouping: grouping.capitalize(), "late": "Late calls"})


def late_call_table(found: Diagnosis) -> pd.DataFrame:
    """Return each late call's stages, in seconds, beside the drive that was expected.

    Args:
        found: The diagnosis.
    """
    headings = {
        "id": "Call",
        "local": "Time",
        "cause": "Main cause",
        "seconds": "In all (s)",
        "processing_seconds": "Processing (s)",
        "turnout_seconds": "Turnout (s)",
        "travel_seconds": "Travel (s)",
        "unit": "First unit",
        "due_station": "Nearest station",
        "expected_seconds": "Usual travel from it (s)",
    }
    calls = found.calls.sort_values("seconds", ascending=False)
    calls = calls.assign(cause=calls["cause"].map(CAUSE_NAMES), expected_seconds=calls["expected_seconds"].round())
    return calls[list(headings)].rename(columns=headings)
