"""Why calls were late, in words and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from dashboard.wording.quantities import calls_a_year, clock, percent
from perds_core import Cure, Diagnosis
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
GAINS_OVERLAP = (
    "One call may be won back by several cures, so the gains do not add up. A new station's is for a unit that is "
    "always free, and counts any call that a shorter drive would have saved, whatever its main cause."
)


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


def cure_name(cure: Cure) -> str:
    """Return what a cure is.

    Args:
        cure: The cure.
    """
    return f"A new {cure.type} station at {cure.station.name}" if cure.station else _CURE_NAMES[cure.kind]


def cure_gain(cure: Cure) -> str:
    """Return what a cure would win back.

    Args:
        cure: The cure.
    """
    return "The calls cannot tell" if cure.calls_a_year is None else calls_a_year(cure.calls_a_year)


def gain_table(cures: Sequence[Cure]) -> pd.DataFrame:
    """Return what each cure would win back.

    Args:
        cures: The cures.
    """
    return pd.DataFrame([(cure_name(cure), cure_gain(cure)) for cure in cures], columns=["Cure", "Wins back"])


def call_sentence(call: Mapping[Any, Any]) -> str:
    """Return one late call's story.

    Args:
        call: Its row of `Diagnosis.calls`.
    """
    said = f"{call['unit'] or 'The first unit'} arrived in {clock(call['seconds'])}."
    said += f" Main cause: {CAUSE_NAMES[call['cause']].lower()}."
    if not call["due_station"]:
        return said
    return (
        f"{said} It was due from {call['due_station']}, which is usually {clock(call['expected_seconds'])} of travel."
    )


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
