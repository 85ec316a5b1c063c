"""What a monthly report may add: coverage, critical roads and the latest comparison."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.documents.coverage_scene import build_scene
from dashboard.documents.items import map_item, table_item
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.compare.sentences import comparison_notes, comparison_table, verdict_lines
from dashboard.features.critical_roads.map import critical_map
from dashboard.features.critical_roads.sentences import ONE_SEGMENT, ROAD_LISTS, worst_sentence
from dashboard.report.brief import Body, Brief
from dashboard.report.templates.common import services_to_map
from dashboard.wording.coverage import coverage_caveats
from dashboard.wording.harm import harm_table
from dashboard.wording.scenarios import scenario_label, scenario_line
from perds_core import Scenario, Study
from perds_core.domain import local
from perds_core.parts import ReportItem
from perds_core.support import count_of


def add_cover(brief: Brief, body: Body) -> None:
    """Add those sections, under the brief's first scenario if it has one.

    Args:
        brief: What the report is about.
        body: The report so far.
    """
    study = brief.study
    scenario = brief.first_scenario

    def coverage() -> Iterator[ReportItem]:
        items = [_coverage(study, scenario, service) for service in services_to_map(brief, scenario)]
        body.findings.append(items[0].finding)
        yield from items

    def critical_roads() -> list[ReportItem]:
        services_to_map(brief, scenario)
        return _critical_roads(study, scenario)

    brief.progress(0.7, "Coverage and critical roads")
    body.add_section("Coverage", coverage)
    body.add_section("Critical roads", critical_roads)
    if latest := next((each for each in study.comparisons() if not study.is_stale(each)), None):
        verdicts = "\n".join(verdict_lines(latest))
        notes = comparison_notes(latest, study.zone())
        body.add_section(
            "The latest comparison", lambda: [table_item("Variants", comparison_table(latest), verdicts, notes)]
        )


def _coverage(study: Study, scenario: Scenario, service: str) -> ReportItem:
    scene = build_scene(study, scenario, "bands", service=service)
    snapshot = scene.snapshot(scene.view.bounds)
    against = f", {_under(study, scenario)}, against the base" if scenario.changes else ""
    headline = f"{local().words('Modelled')}, as urgent runs with every unit at home{against}: {snapshot.headline}"
    days = scene.impact.base.demand.days if scene.impact else None
    if days is not None:
        headline += f" That goes by all {count_of(round(days), 'day')} of records."
    return map_item(replace(snapshot, headline=headline))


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
            items.append(map_item(snapshot_of(study, view, view.bounds, scenario, finding, [], caveats)))
            finding = ""
        items.append(table_item(roads.title, harm_table(ranked, found.base).round(1), finding, assumptions))
    return items
