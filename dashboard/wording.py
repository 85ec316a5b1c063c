"""Numbers and results in a planner's words. Pages, commands and exports all use these, so that they agree."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from perds_core.text import count_of

if TYPE_CHECKING:
    from perds_core import Scenario, Station, Study
    from perds_core.ingest.report import ImportReport
    from perds_core.ingest.roads.result import RoadReport
    from perds_core.planning.coverage import Coverage
    from perds_core.planning.impact import Impact
    from perds_core.planning.routes import Route
    from perds_core.scenario.changes import Change

NOT_CERTIFIED = "PERDS is for planning and exercises. It is not a certified live dispatch system."
DATES_IGNORED = "Every change in the scenario is applied at once, whatever its dates and hours."


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def target(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:g} seconds"
    return "1 minute" if seconds == 60 else f"{round(seconds / 60, 2):g} minutes"


def percent(share: float) -> str:
    """Rounding never turns 'some' into none, or 'nearly all' into all."""
    if math.isnan(share):
        return "–"
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-12 else f"{share:.1%}"


def give_or_take(change: float, margin: float) -> str:
    """With a second decimal where the first would show a margin as none."""
    digits = 2 if 0 < margin < 0.05 else 1
    return f"{change:+.{digits}f}" + ("" if math.isnan(margin) else f" ± {margin:.{digits}f}")


def rounded(weight: float, unit: str) -> str:
    """Modelled head counts are not good to the last person, so they are not shown that way."""
    if unit == "people" and weight >= 100:
        return f"{round(weight, -2 if weight >= 1000 else -1):,.0f}"
    if unit in ("people", "calls") or weight >= 100 or weight == 0:
        return "<1" if 0 < weight < 0.5 else f"{weight:,.0f}"
    return "<0.1" if weight < 0.05 else f"{weight:,.1f}"


def amount(weight: float, unit: str, more: bool = False) -> str:
    number, nouns = rounded(weight, unit), {"demand": "of demand weight"}
    nouns |= {"calls": "call", "people": "person"} if number in ("1", "<1") else {}
    return f"{number} {'more ' if more else ''}{nouns.get(unit, unit)}"


def coverage_sentence(coverage: "Coverage") -> str:
    whole = amount(coverage.total_weight, coverage.demand.unit)
    source = "hospital" if coverage.type == "hospital" else f"{coverage.type} station"
    return (
        f"{percent(coverage.share_within)} of {whole} within {target(coverage.within_seconds)} of the nearest {source}."
    )


def coverage_figures(coverage: "Coverage") -> list[tuple[str, str]]:
    def capped(seconds: float) -> str:
        return ("≥ " if seconds >= coverage.ceiling_seconds else "") + minutes(seconds)

    return [
        (f"Within {round(coverage.within_seconds / 60, 2):g} min", percent(coverage.share_within)),
        ("Mean travel", capped(coverage.mean_seconds)),
        ("90th percentile", capped(coverage.p90_seconds)),
        ("Unreachable", percent(coverage.share_unreachable)),
    ]


def coverage_lines(coverage: "Coverage", base: "Coverage | None") -> list[str]:
    figures = zip(coverage_figures(coverage), coverage_figures(base or coverage), strict=True)
    return [f"{label}: {now}" + (f" (base {was})" if base else "") for (label, now), (_, was) in figures]


def ceiling_note(coverage: "Coverage") -> str:
    return f"Unreachable places count as {target(coverage.ceiling_seconds)} in the mean and percentile."


def coverage_caveats(study: "Study", coverage: "Coverage | None") -> list[str]:
    if coverage is None:
        return study.caveats()
    lines = [f"Weighted by {coverage.demand.description}."]
    lines += [ceiling_note(coverage)] if coverage.share_unreachable else []
    lines += [DATES_IGNORED] if coverage.situation.ignores_dates else []
    if coverage.timing.spread is not None:
        lines.append("The share on time and the percentile allow for slow and quick runs; the mean is of typical ones.")
    return lines + study.caveats(history=coverage.weighted_by == "incidents")


def impact_sentence(impact: "Impact") -> str:
    unit, limit = impact.base.demand.unit, target(impact.base.within_seconds)
    parts = []
    if impact.lost_cover:
        parts.append(f"{amount(impact.lost_cover, unit, more=True)} beyond {limit}.")
    if impact.cut_off:
        already_late = ", some of them beyond it before" if impact.cut_off > 1.01 * impact.lost_cover > 0 else ""
        parts.append(f"{amount(impact.cut_off, unit)} cut off{already_late}.")
    if impact.gained_cover:
        parts.append(f"{amount(impact.gained_cover, unit)} newly within {limit}.")
    if parts:
        return " ".join(parts)
    if impact.base.mean_seconds == impact.changed.mean_seconds:
        return f"No change in {impact.base.type} coverage, as weighted by {impact.base.demand.description}."
    return f"Times change, but no place crosses the target of {limit}."


def describe(change: "Change", stations: "Sequence[Station]") -> str:
    """With its station's name, where the change holds an id."""
    names = {station.id: station.name for station in stations}
    if (key := getattr(change, "station", None)) in names:
        change = change.model_copy(update={"station": names[key]})
    return change.describe()


def scenario_line(scenario: "Scenario", stations: "Sequence[Station]" = ()) -> str:
    """Its name and what it changes, for a list of assumptions."""
    changes = list(dict.fromkeys(describe(change, stations) for change in scenario.changes))
    listed = "; ".join([*changes[:6], *([f"and {len(changes) - 6:,} more"] if changes[6:] else [])])
    return f"Scenario: {scenario.name or ('Unsaved changes' if changes else 'Base')}{f' ({listed})' * bool(changes)}."


def scenario_label(scenario: "Scenario", stations: "Sequence[Station]") -> str:
    """Its name, or else its first change; nothing for the base."""
    if scenario.name or not scenario.changes:
        return scenario.name
    return describe(scenario.changes[0], stations) + (
        f", and {count_of(len(scenario.changes) - 1, 'more change')}" if scenario.changes[1:] else ""
    )


def clock(seconds: float) -> str:
    """4:05 for 245 seconds; a dash for no figure."""
    return "–" if math.isnan(seconds) else f"{round(seconds) // 60}:{round(seconds) % 60:02}"


def route_summary(route: "Route") -> str:
    if not math.isfinite(route.seconds):
        return "No way through"
    origin = f" from {route.station.name}" if route.station else ""
    return f"{minutes(route.seconds)}, {route.metres / 1000:,.1f} km{origin}"


def road_report_lines(report: "RoadReport") -> list[str]:
    lines = [
        f"{report.length_km:,.0f} km of road from {report.source}: "
        f"{count_of(report.nodes, 'node')} and {count_of(report.edges, 'directed edge')}.",
        f"Speeds guessed from the road's class: {percent(report.share_speeds_guessed)} of edges.",
    ]
    if report.dropped:
        lines.append("Left out: " + "; ".join(f"{why} ({count:,})" for why, count in report.dropped.items()) + ".")
    if report.share_in_fragments:
        lines.append(f"{percent(report.share_in_fragments)} of the length is in fragments cut off from the rest.")
    return [*lines, *report.notes]


def import_report_lines(report: "ImportReport") -> list[str]:
    return [
        f"Read {count_of(report.rows_read, 'row')} from {report.source} and used {report.rows_used:,}"
        + ("." if report.added == report.rows_used else f", for {count_of(report.added, 'new incident')}."),
        *(f"Skipped {count_of(count, 'row')}: {reason}." for reason, count in report.rows_skipped.items()),
    ]
