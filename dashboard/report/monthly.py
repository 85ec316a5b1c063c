"""The standard items of a monthly report."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from dashboard.documents.coverage_scene import build_scene
from dashboard.documents.items import chart_item, map_item, table_item
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.calibration.trust_sentences import ABOUT_CHECKS, check_tables
from dashboard.features.compare.sentences import comparison_notes, comparison_table, verdict_lines
from dashboard.features.critical_roads.map import critical_map
from dashboard.features.critical_roads.sentences import ONE_SEGMENT, ROAD_LISTS, harm_lines, worst_sentence
from dashboard.features.hotspots.map import bounds_of_hotspots
from dashboard.features.hotspots.sentences import hotspot_caveats, hotspot_lines, hotspot_sentence
from dashboard.features.performance.charts import distribution
from dashboard.features.performance.sentences import (
    interval_table,
    on_time_sentence,
    period_sentence,
    standard_remarks,
    standard_sentence,
    standard_table,
)
from dashboard.maps import call_map, demand_map
from dashboard.wording.coverage import EVERY_CALL_COUNTS, coverage_caveats
from dashboard.wording.harm import harm_table
from dashboard.wording.quantities import history_note
from dashboard.wording.scenarios import scenario_label, scenario_line
from perds_core import CallFilter, MissingDataError, Scenario, Study
from perds_core.domain import services_of
from perds_core.history import CHECK_YOUR_EDITION
from perds_core.parts import ReportItem
from perds_core.support import count_of


def standard_items(study: Study, scenario: Scenario) -> list[ReportItem]:
    """Return every standard item that the study has the data for.

    Args:
        study: The open study.
        scenario: The scenario for coverage and critical roads.
    """
    items = []
    if len(study.history()):
        items += _recent_calls(study)
        with suppress(MissingDataError):
            items.append(_hotspots(study))
    if study.road_report():
        stations, _ = study.fleet(scenario)
        services = services_of(stations)[:4]
        items += [_coverage(study, scenario, service) for service in services]
        if services:
            items += _critical_roads(study, scenario)
    with suppress(MissingDataError):
        checks = check_tables(study.validate())["Overall"]
        items.append(table_item("Can I trust it? The model on held-out days", checks, assumptions=[ABOUT_CHECKS]))
    latest = next((each for each in study.comparisons() if not study.is_stale(each)), None)
    if latest:
        verdicts = "\n".join(verdict_lines(latest))
        items.append(
            table_item(
                "The latest comparison", comparison_table(latest), verdicts, comparison_notes(latest, study.zone())
            )
        )
    return items


def _last_days(study: Study, days: int) -> CallFilter:
    last = study.call_log().days[-1].date()
    return CallFilter(last - timedelta(days=days - 1), last)


def _recent_calls(study: Study) -> list[ReportItem]:
    recent = _last_days(study, 28)
    found = study.performance(recent)
    on_time = on_time_sentence(found)
    items = [table_item("Recent response times", interval_table(found), f"{period_sentence(found)} {on_time}".strip())]
    standard = study.settings().standard
    if standard in study.standards():
        assessed = study.assess(standard, recent)
        title = f"The same days against {standard}"
        finding = standard_sentence(standard, assessed)
        remarks = standard_remarks(assessed, study.calls_under_no_line(standard, recent))
        items.append(table_item(title, standard_table(assessed), finding, [*remarks, CHECK_YOUR_EDITION]))
    if on_time:
        items.append(chart_item(distribution(found, found.main_interval)))
    return items


def _hotspots(study: Study) -> ReportItem:
    found = study.hotspots(_last_days(study, 56))
    view = call_map.backdrop(study, study.history().lonlat)
    view.title = f"Hotspots in the last {found.days} days on record"
    view.bounds = bounds_of_hotspots(found) or view.bounds
    yearly = found.days_a_year * found.counts.per_day
    demand_map.add_hexagons(view, found.grid, yearly, yearly.max(), "Calls a year")
    demand_map.add_hotspots(view, found)
    headline = f"Going by the last {count_of(found.days, 'day')}: {hotspot_sentence(found)}"
    method = hotspot_caveats(found)
    caveats = [*method, *study.caveats(travel=False, history=True)]
    return map_item(
        snapshot_of(study, view, view.bounds, Scenario(), headline, hotspot_lines(found, 8), caveats), method
    )


def _coverage(study: Study, scenario: Scenario, service: str) -> ReportItem:
    scene = build_scene(study, scenario, "bands", service=service)
    snapshot = scene.snapshot(scene.view.bounds)
    against = f", {_under(study, scenario)}, against the base" if scenario.changes else ""
    headline = f"Modelled, as urgent runs with every unit at home{against}: {snapshot.headline}"
    assumptions = []
    days = scene.impact.base.demand.days if scene.impact else None
    if days is not None:
        headline += f" That goes by all {count_of(round(days), 'day')} of records."
        assumptions = [EVERY_CALL_COUNTS, history_note(days)]
    return map_item(replace(snapshot, headline=headline), assumptions)


def _under(study: Study, scenario: Scenario) -> str:
    """A finding is read without its assumptions, so it names its scenario."""
    return f"under '{scenario_label(scenario, study.stations())}'" if scenario.changes else ""


def _critical_roads(study: Study, scenario: Scenario) -> list[ReportItem]:
    """A map of the bottlenecks, and the first ten of each list."""
    found = study.critical_roads(scenario=scenario)
    caveats = coverage_caveats(study, found.base)
    assumptions = [scenario_line(scenario, study.stations()), ONE_SEGMENT, *found.base.notes]
    items = []
    for key, roads in ROAD_LISTS.items():
        ranked = roads.rows(found, 10)
        if ranked.empty:
            continue
        subject = f"{roads.title} {_under(study, scenario)}".strip()
        finding = f"{subject}: {worst_sentence(ranked, found.base)}"
        if key == "bottlenecks":
            view = critical_map(study.city(), found.base, ranked, roads.title, roads.by)
            lines = harm_lines(ranked, found.base, roads.by)
            items.append(map_item(snapshot_of(study, view, view.bounds, scenario, finding, lines, caveats)))
            finding = ""
        items.append(table_item(roads.title, harm_table(ranked, found.base), finding, assumptions))
    return items
