"""Where stations should be."""

import math

import pandas as pd

from dashboard.wording.checks import check_sentence, runs_sentence
from dashboard.wording.quantities import clock, percent, target
from perds_core import Siting, SitingAnswer
from perds_core.support import count_of

SITING_METHODS = {
    "p-median": "Sites are chosen by the p-median model.",
    "max-cover": "Sites are chosen by the maximal covering model.",
    "set-cover": "Sites are chosen by the set covering model.",
    "p-center": "Sites are chosen by the p-center model.",
    "expected-cover": "Units are placed by the maximum expected covering model (MEXCLP).",
}
SITING_NAMES = {
    "p-median": "Least mean time",
    "max-cover": "Most within the target",
    "set-cover": "Fewest stations to cover all",
    "p-center": "Least worst time",
    "expected-cover": "Place units, allowing for busy ones",
    "busy-units": "Most in time, with busy units",
    "full-force": "Most with a full force in time",
}


def gap_sentence(found: SitingAnswer | Siting) -> str:
    """Return how far an answer may be from the best possible.

    Args:
        found: The siting answer.
    """
    if found.gap < 1e-6:
        return "By this aim's own measure, no answer among these candidates is better."
    return f"The best possible answer is within {math.ceil(found.gap * 1e4) / 100:.2f}% of this one."


def siting_sentence(found: Siting) -> str:
    """Return how many stations an answer keeps, opens and closes, and how it did in simulation.

    Args:
        found: The siting answer.
    """
    today = {site.id for site in found.candidates.sites[: found.candidates.existing]}
    kept = len(today & set(found.units))
    counts = f"{kept} kept, {len(found.units) - kept} new and {len(today) - kept} closed"
    checked = f" {check_sentence(found.check)}" if found.check else ""
    return f"{count_of(len(found.units), 'station')}: {counts}.{checked}"


def siting_lines(found: Siting) -> list[str]:
    """Return how good an answer is, in its own model's terms.

    Args:
        found: The siting answer.
    """
    is_proven = found.model not in ("busy-units", "full-force")
    lines = [gap_sentence(found) if is_proven else "Moving no one station does better, but that proves no more."]
    if found.check is None and found.model not in ("expected-cover", "busy-units"):
        lines.append("That takes every unit to be free. Simulate it before relying on it.")
    if found.model == "full-force":
        lines.append(f"The figures are for {found.after.force}. Each added station has one unit.")
    elif found.model in ("expected-cover", "busy-units"):
        share = percent(found.objective / found.after.total_weight)
        lines.append(
            f"With each unit busy {found.question.busy:.0%} of the time, a free one is within "
            f"{target(found.after.within_seconds)} of travel for {share}."
        )
        if found.expected_today is not None:
            lines.append(
                "With the units where they are today, it is "
                f"{percent(found.expected_today / found.after.total_weight)}."
            )
        lines.append("The coverage figures ignore busy units, so they can fall while this rises.")
    elif found.model == "set-cover" and found.after.share_within < 1:
        lines.append(
            "The model covers one place in each small square of demand, so the exact coverage is a little less."
        )
    elif found.model == "p-center":
        lines.append(f"The worst-served place is {clock(found.objective)} away.")
    return [*lines, runs_sentence(found.check)] if found.check else lines


def siting_table(found: Siting) -> pd.DataFrame:
    """Return a row for each station to open, close or keep.

    Args:
        found: The siting answer.
    """
    rows = []
    for position, site in enumerate(found.candidates.sites):
        is_open_today = position < found.candidates.existing
        if site.id in found.units:
            plan = "keep" if is_open_today else "new"
        elif is_open_today:
            plan = "close"
        else:
            continue
        rows.append((site.name, plan, found.units.get(site.id, 0), site.latitude, site.longitude))
    rows.sort(key=lambda row: ("new", "close", "keep").index(row[1]))
    return pd.DataFrame(rows, columns=["Station", "Plan", "Units", "Latitude", "Longitude"])
