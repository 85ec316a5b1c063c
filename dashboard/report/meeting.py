"""The meeting report: its findings, its items and its assumptions; and the standard one for monthly use."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

from dashboard.documents.coverage_scene import build_scene
from dashboard.documents.items import chart_item, map_item, table_item
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.calibration.trust_sentences import ABOUT_CHECKS, check_tables, trust_summary
from dashboard.features.compare.sentences import comparison_notes, comparison_table, verdict_lines
from dashboard.features.critical_roads.map import critical_map
from dashboard.features.critical_roads.sentences import ONE_SEGMENT, ROAD_LISTS, harm_lines, harm_table, worst_sentence
from dashboard.features.hotspots.sentences import hotspot_caveats, hotspot_lines, hotspot_sentence
from dashboard.features.performance import charts as history
from dashboard.features.performance.sentences import (
    interval_table,
    on_time_sentence,
    period_sentence,
    standard_sentence,
    standard_table,
    targets_sentence,
)
from dashboard.maps import call_map, demand_map
from dashboard.wording import quantities as wording
from perds_core import CallFilter, MissingDataError, Scenario, Study
from perds_core.domain.fleet import services_of
from perds_core.history.preset_standards import CHECK_YOUR_EDITION
from perds_core.parts.report_items import ReportItem
from perds_core.support.text import count_of


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    findings: list[str]
    items: Sequence[ReportItem]
    assumptions: list[str]


def report_of(study: Study, items: Sequence[ReportItem]) -> Report:
    if not items:
        raise MissingDataError("There is nothing to report. Pin a map, chart or table, or import calls or stations.")
    findings = [
        f"{' '.join(filter(None, [item.finding or f'{item.title}:', item.note]))} (item {number})"
        for number, item in enumerate(items, 1)
        if item.finding or item.note
    ]
    lines = ["The study has no past calls."]
    if len(study.history()):
        days = study.call_log().days
        lines = [f"The study's {len(study.history()):,} calls run from {days[0]:%d %b %Y} to {days[-1]:%d %b %Y}."]
    lines.append(targets_sentence(study.settings()))
    lines += study.caveats(travel=bool(study.road_report()), history=True)
    for line in dict.fromkeys(line for item in items for line in item.assumptions):
        users = [str(number) for number, item in enumerate(items, 1) if line in item.assumptions]
        lines.append(f"Item{'s' * (len(users) > 1)} {', '.join(users)}: {line}")
    return Report(
        study.name,
        " ".join([f"Meeting report, {date.today():%d %B %Y}.", *study.caveats(travel=False, history=True)]),
        [*(findings or ["No finding or note was pinned."]), f"Can I trust it? {trust_summary(study)}"],
        items,
        [*lines, wording.NOT_CERTIFIED],
    )


def _from_calls(study: Study) -> list[ReportItem]:
    """The last 28 days on record, and hotspots over twice that."""
    last = study.call_log().days[-1].date()
    recent = CallFilter(last - timedelta(days=27), last)
    found = study.performance(recent)
    on_time = on_time_sentence(found)
    items = [table_item("Recent response times", interval_table(found), f"{period_sentence(found)} {on_time}".strip())]
    if (standard := study.settings().standard) in study.standards():
        assessed = study.assess(standard, recent)
        finding = standard_sentence(standard, assessed)
        items.append(
            table_item(f"The same days against {standard}", standard_table(assessed), finding, [CHECK_YOUR_EDITION])
        )
    items += [chart_item(history.distribution(found, found.main_interval))] if on_time else []
    with suppress(MissingDataError):
        spots, view = (
            study.hotspots(CallFilter(last - timedelta(days=55), last)),
            call_map.backdrop(study, study.history().lonlat),
        )
        view.title, caveats = (
            f"Hotspots in the last {spots.days} days on record",
            hotspot_caveats(spots),
        )
        yearly = spots.days_a_year * spots.counts.per_day
        demand_map.add_hexagons(view, spots.grid, yearly, yearly.max(), "Calls a year")
        demand_map.add_hotspots(view, spots)
        headline = f"Going by the last {count_of(spots.days, 'day')}: {hotspot_sentence(spots)}"
        lines = hotspot_lines(spots, 8)
        items.append(
            map_item(
                snapshot_of(
                    study,
                    view,
                    view.bounds,
                    Scenario(),
                    headline,
                    lines,
                    [*caveats, *study.caveats(travel=False, history=True)],
                ),
                caveats,
            )
        )
    return items


def _under(study: Study, scenario: Scenario) -> str:
    """A finding is read without its assumptions, so it names its scenario."""
    return f"under '{wording.scenario_label(scenario, study.stations())}'" if scenario.changes else ""


def _from_roads(study: Study, scenario: Scenario) -> list[ReportItem]:
    items = []
    for service in services_of(study.fleet(scenario)[0])[:4]:
        scene = build_scene(study, scenario, "bands", service=service)
        snapshot = scene.snapshot(scene.view.bounds)
        against = f", {under}, against the base" if (under := _under(study, scenario)) else ""
        headline = f"Modelled, as urgent runs with every unit at home{against}: {snapshot.headline}"
        days = scene.impact.base.demand.days if scene.impact else None
        if days is not None:
            headline += f" That goes by all {count_of(round(days), 'day')} of records."
        modelled = replace(snapshot, headline=headline)
        items.append(
            map_item(modelled, [] if days is None else [wording.EVERY_CALL_COUNTS, wording.history_note(days)])
        )
    return items + (_critical_roads(study, scenario) if items else [])


def _critical_roads(study: Study, scenario: Scenario) -> list[ReportItem]:
    """A map of the bottlenecks, and the first ten of each list."""
    found = study.critical_roads(scenario=scenario)
    caveats = wording.coverage_caveats(study, found.base)
    assumptions = [wording.scenario_line(scenario, study.stations()), ONE_SEGMENT, *found.base.notes]
    items = []
    for key, roads in ROAD_LISTS.items():
        ranked = roads.rows(found, 10)
        if ranked.empty:
            continue
        finding = (
            f"{' '.join(filter(None, [roads.title, _under(study, scenario)]))}: {worst_sentence(ranked, found.base)}"
        )
        if key == "bottlenecks":
            view = critical_map(study.city(), found.base, ranked, roads.title, roads.by)
            lines = harm_lines(ranked, found.base, roads.by)
            items.append(map_item(snapshot_of(study, view, view.bounds, scenario, finding, lines, caveats)))
            finding = ""
        items.append(table_item(roads.title, harm_table(ranked, found.base), finding, assumptions))
    return items


def _checks(study: Study) -> list[ReportItem]:
    try:
        table = check_tables(study.validate())["Overall"]
    except MissingDataError:
        return []
    return [table_item("Can I trust it? The model on held-out days", table, assumptions=[ABOUT_CHECKS])]


def standard_items(study: Study, scenario: Scenario) -> list[ReportItem]:
    """Whatever the study has the data for."""
    items = [
        *(_from_calls(study) if len(study.history()) else []),
        *(_from_roads(study, scenario) if study.road_report() else []),
        *_checks(study),
    ]
    for found in [each for each in study.comparisons() if not study.is_stale(each)][:1]:
        items.append(
            table_item(
                "The latest comparison",
                comparison_table(found),
                "\n".join(verdict_lines(found)),
                comparison_notes(found),
            )
        )
    return items
