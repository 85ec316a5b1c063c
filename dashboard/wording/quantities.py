"""Numbers and results in a planner's words. Pages, commands and exports all use these, so that they agree."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.support.text import count_of

if TYPE_CHECKING:
    from perds_core import Scenario, Station, Study
    from perds_core.city.demand_weights import Demand
    from perds_core.city.routes import Route
    from perds_core.coverage.first_arrival import Coverage
    from perds_core.coverage.impact import Impact
    from perds_core.ingest.tables.report import ImportReport
    from perds_core.network.report import RoadReport
    from perds_core.scenario.changes import Change

NOT_CERTIFIED = "PERDS is for planning and exercises. It is not a certified live dispatch system."
EVERY_CALL_COUNTS = "Every call counts, of any service or priority, and all are timed as the same kind of run."
DATES_IGNORED = "Every change in the scenario is applied at once, whatever its dates and hours."


def minutes(seconds: float) -> str:
    return f"{seconds / 60:,.1f} min"


def target(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:g} seconds"
    if seconds % 30:
        return f"{seconds // 60:.0f} min {round(seconds % 60, 1):g} s"
    return "1 minute" if seconds == 60 else f"{seconds / 60:g} minutes"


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
    """Modelled head counts, and calls scaled to a year, are not good to the last one, so they are not shown so."""
    if unit in ("people", "calls") and weight >= 100:
        return f"{round(weight, -2 if weight >= 1000 else -1):,.0f}"
    if unit in ("people", "calls") or weight >= 100 or weight == 0:
        return "<1" if 0 < weight < 0.5 else f"{weight:,.0f}"
    return "<0.1" if weight < 0.05 else f"{weight:,.1f}"


def a_year(calls: Any, days: float) -> Any:
    """Return calls that were counted over that many days as a rate a year. They may be a number or a column."""
    return calls * DAYS_A_YEAR / (days or 1)


def calls_a_year(rate: float) -> str:
    """Such as '1,200 calls a year'."""
    number = rounded(rate, "calls")
    return f"{number} {'call' if number in ('1', '<1') else 'calls'} a year"


def shown_weight(weight: Any, demand: "Demand") -> Any:
    """Return a weight, or a column of them, in the unit that `shown_unit` names."""
    return weight if demand.days is None else a_year(weight, demand.days)


def shown_unit(demand: "Demand") -> str:
    return demand.unit if demand.days is None else f"{demand.unit} a year"


def amount(weight: float, demand: "Demand", more: bool = False) -> str:
    """Such as '120 more people', or '40 calls a year'."""
    number = rounded(shown_weight(weight, demand), demand.unit)
    nouns = {"demand": "of demand weight"} | ({"calls": "call", "people": "person"} if number in ("1", "<1") else {})
    period = "" if demand.days is None else " a year"
    return f"{number} {'more ' if more else ''}{nouns.get(demand.unit, demand.unit)}{period}"


def history_note(days: float) -> str:
    """How much history a rate a year rests on."""
    span = count_of(round(days), "day") if days >= 0.75 else "less than a day"
    caution = ", which may not be typical of a year" if days < DAYS_A_YEAR / 2 else ""
    return f"Calls a year are scaled from {span} of records{caution}."


def seconds_change(seconds: float) -> str:
    """Its size alone. Rounding never turns a change into none."""
    size = abs(seconds)
    return "under 0.1 s" if 0 < size < 0.05 else f"{size:.1f} s" if size < 120 else minutes(size)


def coverage_sentence(coverage: "Coverage") -> str:
    whole = amount(coverage.total_weight, coverage.demand)
    source = "hospital" if coverage.type == "hospital" else f"{coverage.type} station"
    return (
        f"{percent(coverage.share_within)} of {whole} within {target(coverage.within_seconds)} of travel "
        f"from the nearest {source}."
    )


def coverage_figures(coverage: "Coverage") -> list[tuple[str, str]]:
    """Labels and values. The mean leaves out what cannot be reached, which would swamp it at the ceiling."""

    def capped(seconds: float) -> str:
        if math.isnan(seconds):
            return "–"
        return ("≥ " if seconds >= coverage.ceiling_seconds else "") + minutes(seconds)

    return [
        (f"Travel within {clock(coverage.within_seconds)}", percent(coverage.share_within)),
        ("Mean, if reached" if coverage.share_unreachable else "Mean travel", capped(coverage.reached_mean_seconds)),
        ("90th percentile", capped(coverage.p90_seconds)),
        ("Unreachable", percent(coverage.share_unreachable)),
    ]


def coverage_lines(coverage: "Coverage", base: "Coverage | None") -> list[str]:
    figures = zip(coverage_figures(coverage), coverage_figures(base or coverage), strict=True)
    return [f"{label}: {now}" + (f" (base {was})" if base else "") for (label, now), (_, was) in figures]


def coverage_caveats(study: "Study", coverage: "Coverage | None") -> list[str]:
    if coverage is None:
        return study.caveats()
    lines = [f"Weighted by {coverage.demand.description}."]
    if coverage.demand.days is not None:
        lines += [EVERY_CALL_COUNTS, history_note(coverage.demand.days)]
    if coverage.share_unreachable:
        lines.append("Unreachable places count as late, and in the percentile, but not in the mean.")
    if coverage.share_on_foot:
        walking = coverage.situation.conditions.walking
        lines.append(f"Crews walk up to {walking.limit_m:,.0f} m past a closure, at {walking.kmh:g} km/h.")
    lines += [DATES_IGNORED] if coverage.situation.ignores_dates else []
    if coverage.timing.spread is not None:
        lines.append("The share on time and the percentile allow for slow and quick runs; the mean is of typical ones.")
    return lines + study.caveats(history=coverage.weighted_by == "incidents")


def impact_sentence(impact: "Impact") -> str:
    """The delay first, then who is newly late; and apart from those, who is cut off."""
    demand = impact.base.demand
    limit = f"{target(impact.base.within_seconds)} of travel"
    parts = []
    if abs(delay := impact.delay_seconds) > 1e-9:
        where = " where it is still possible" if impact.cut_off else ""
        parts.append(f"Travel takes {seconds_change(delay)} {'longer' if delay > 0 else 'less'} on average{where}.")
    if impact.lost_cover > 1e-9:
        counting = ", counting those cut off who were in time before" if impact.cut_off else ""
        parts.append(f"{amount(impact.lost_cover, demand, more=True)} beyond {limit}{counting}.")
    if impact.cut_off:
        parts.append(f"{amount(impact.cut_off, demand)} cut off.")
    if impact.share_on_foot:
        parts.append(f"{amount(impact.share_on_foot * impact.base.total_weight, demand)} reached on foot.")
    if impact.gained_cover > 1e-9:
        parts.append(f"{amount(impact.gained_cover, demand)} newly within {limit}.")
    if not parts:
        return f"No change in {impact.base.type} coverage, as weighted by {demand.description}."
    if not (impact.lost_cover or impact.gained_cover or impact.cut_off):
        parts.append(f"No place crosses the target of {limit}.")
    return " ".join(parts)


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
    on_foot = f", the last {route.walk_m:,.0f} m on foot" if route.walk_m else ""
    return f"{minutes(route.seconds)}, {route.metres / 1000:,.1f} km{origin}{on_foot}"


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
