"""Coverage, routes, and a scenario's effect on them, as sentences and tables."""

import math

import pandas as pd

from dashboard.wording.quantities import (
    amount,
    clock,
    history_note,
    percent,
    seconds_change,
    shown_weight,
    target,
)
from perds_core import Coverage, Impact, Route, Study
from perds_core.city import Demand
from perds_core.domain import local

EVERY_CALL_COUNTS = "Every call counts, of any service or priority, and all are timed as the same kind of run."
_BUSY = {"all": "", "history": ", with units as busy as they really were", "model": ", allowing for busy units"}
_HOW_BUSY = {
    "history": "Each unit is on a call, or absent, as often as in the past calls, and follows its roster.",
    "model": "How busy each unit is comes from a queueing model of the rosters, the past absences and all its calls.",
}
DATES_IGNORED = "Every change in the scenario is applied at once, whatever its dates and hours."


def coverage_sentence(coverage: Coverage) -> str:
    """Return how much demand is within the target, in one sentence.

    Args:
        coverage: The coverage.
    """
    whole = amount(coverage.total_weight, coverage.demand)
    within = f"{percent(coverage.share_within)} of {whole} within {target(coverage.within_seconds)} of travel"
    return f"{within} {reached_by(coverage)}{_BUSY[coverage.availability]}."


def reached_by(coverage: Coverage) -> str:
    """Return what was timed, such as `from the nearest fire station` or `for the second engine`.

    Args:
        coverage: The coverage.
    """
    if coverage.force:
        return f"for {coverage.force}"
    return "from the nearest " + ("hospital" if coverage.type == "hospital" else f"{coverage.type} station")


def coverage_figures(coverage: Coverage) -> list[tuple[str, str]]:
    """Return the four headline figures, each as a label and a value.

    The mean leaves out what cannot be reached, which would swamp it at the ceiling.

    Args:
        coverage: The coverage.
    """

    def capped(seconds: float) -> str:
        if math.isnan(seconds):
            return "–"
        return ("≥ " if seconds >= coverage.ceiling_seconds else "") + clock(seconds)

    return [
        (f"Travel within {clock(coverage.within_seconds)}", percent(coverage.share_within)),
        ("Mean, if reached" if coverage.share_unreachable else "Mean travel", capped(coverage.reached_mean_seconds)),
        ("90th percentile", capped(coverage.p90_seconds)),
        ("Unreachable", percent(coverage.share_unreachable)),
    ]


def coverage_lines(coverage: Coverage, base: Coverage | None) -> list[str]:
    """Return `coverage_figures` as lines of text.

    Args:
        coverage: The coverage.
        base: The coverage to show beside it, if any.
    """
    lines = [f"{label}: {value}" for label, value in coverage_figures(coverage)]
    if base is None:
        return lines
    return [f"{line} (base {was})" for line, (_, was) in zip(lines, coverage_figures(base), strict=True)]


def coverage_caveats(study: Study, coverage: Coverage | None) -> list[str]:
    """Return the small print: the weighting, how the figures count each place, and the study's own caveats.

    Args:
        study: The open study.
        coverage: The coverage; or None in a study with no stations.
    """
    if coverage is None:
        return [*study.caveats()]
    lines = [f"Weighted by {coverage.demand.description}."]
    if coverage.demand.days is not None:
        lines += [EVERY_CALL_COUNTS, history_note(coverage.demand.days)]
    if coverage.availability != "all":
        lines.append(f"{local().words(_HOW_BUSY[coverage.availability])} A wait for a free unit counts as travel.")
    if coverage.share_unreachable:
        lines.append("Unreachable places count as late, and in the percentile, but not in the mean.")
    if coverage.share_on_foot:
        walking = coverage.situation.conditions.walking
        lines.append(
            f"Crews walk up to {local().near(walking.limit_m)} past a closure, at {local().speed(walking.kmh)}."
        )
    if coverage.situation.ignores_dates:
        lines.append(DATES_IGNORED)
    if coverage.timing.spread is not None:
        lines.append("The share on time and the percentile allow for slow and quick runs; the mean is of typical ones.")
    return [*lines, *study.caveats(history=coverage.weighted_by == "incidents")]


def impact_sentence(impact: Impact) -> str:
    """Return a scenario's effect: the delay, then who is newly late, cut off, reached on foot or newly in time.

    Args:
        impact: A scenario's coverage beside the base's.
    """
    demand = impact.base.demand
    limit = f"{target(impact.base.within_seconds)} of travel"
    parts = []
    delay = impact.delay_seconds
    if abs(delay) > 1e-9:
        where = " where it is still possible" if impact.cut_off else ""
        parts.append(f"Travel takes {seconds_change(delay)} {'longer' if delay > 0 else 'less'} on average{where}.")
    if impact.lost_cover > 1e-9:
        counting = ", counting those cut off who were in time before" if impact.cut_off else ""
        parts.append(f"{amount(impact.lost_cover, demand, more=True)} beyond {limit}{counting}.")
    if impact.cut_off:
        parts.append(f"{amount(impact.cut_off, demand)} cut off.")
    if impact.share_on_foot:
        parts.append(f"{amount(impact.share_on_foot * impact.base.total_weight, demand)} reached on foot.")
    if impact.gained_cover > max(1e-9, impact.lost_cover / 1000 * (impact.changed.availability != "all")):
        parts.append(f"{amount(impact.gained_cover, demand)} newly within {limit}.")
    notes = {note.code: note for note in impact.changed.notes}
    if not parts:
        unchanged = f"No change in {impact.base.type} coverage, as weighted by {demand.description}."
        return f"{unchanged} {notes.get('units-not-counted', '')}".strip()
    if not (impact.lost_cover or impact.gained_cover or impact.cut_off):
        parts.append(f"No place crosses the target of {limit}.")
    if "one-moment" in notes and demand.days is not None:
        parts.append("That is as if every call came at the chosen time.")
    if force := impact.changed.force:
        busy = "" if impact.changed.availability == "all" else ", allowing for busy units"
        parts.append(f"These are the times of {force}{busy}.")
    return " ".join(parts)


def route_summary(route: Route) -> str:
    """Return a route's time and length, such as `4:12, 2.9 km from Centro`.

    Args:
        route: The route.
    """
    if not math.isfinite(route.seconds):
        return "No way through"
    origin = f" from {route.station.name}" if route.station else ""
    on_foot = f", the last {local().near(route.walk_m)} on foot" if route.walk_m else ""
    return f"{clock(route.seconds)}, {local().far(route.metres)}{origin}{on_foot}"


def weight_column(weights: "pd.Series[float]", demand: Demand) -> "pd.Series[int] | pd.Series[float]":
    """Return weights as they are shown: whole people, whole calls a year, or tenths of anything else.

    Args:
        weights: Amounts of demand, in its own unit.
        demand: What the places are weighted by.
    """
    shown: pd.Series[float] = shown_weight(weights.astype("float64"), demand)
    return shown.round().astype("int64") if demand.unit in ("people", "calls") else shown.round(1)
