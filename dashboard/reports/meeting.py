"""The meeting report: its findings, its items and its assumptions; and the standard one for monthly use."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

from dashboard import wording
from dashboard.charts import history
from dashboard.maps import call_map, demand_map
from dashboard.maps.experiment_map import critical_map
from dashboard.reports.items import chart_item, map_item, table_item
from dashboard.reports.snapshot import snapshot_of
from dashboard.scene import build_scene
from dashboard.summaries.comparison import comparison_notes, comparison_table, verdict_lines
from dashboard.summaries.harm import OWN_DOORS, harm_lines, harm_table, worst_sentence
from dashboard.summaries.hotspots import hotspot_caveats, hotspot_lines, hotspot_sentence
from dashboard.summaries.performance import interval_table, period_sentence
from perds_core import CallFilter, MissingDataError, Scenario, Study
from perds_core.model import services_of
from perds_core.study.report_items import ReportItem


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
    if fit := study.calibration():
        lines.append(f"On held-out trips, the calibration's mean absolute error was {fit.error_seconds:.0f} s.")
    lines += study.caveats(travel=bool(study.road_report()), history=True)
    for line in dict.fromkeys(line for item in items for line in item.assumptions):
        users = [str(number) for number, item in enumerate(items, 1) if line in item.assumptions]
        lines.append(f"Item{'s' * (len(users) > 1)} {', '.join(users)}: {line}")
    return Report(
        study.name,
        " ".join([f"Meeting report, {date.today():%d %B %Y}.", *study.caveats(travel=False, history=True)]),
        findings or ["No finding or note was pinned."],
        items,
        [*lines, wording.NOT_CERTIFIED],
    )


def _from_calls(study: Study) -> list[ReportItem]:
    """The last 28 days on record, and hotspots over twice that."""
    last = study.call_log().days[-1].date()
    found = study.performance(CallFilter(last - timedelta(days=27), last))
    total, finding = found.summary().to_dict("index")["total"], period_sentence(found).rstrip(".") + "."
    if total["count"]:
        finding += (
            f" As recorded, {wording.percent(total['share_within'])} were reached within "
            f"{wording.target(found.targets['total'])}."
        )
    items = [table_item("Recent response times", interval_table(found), finding)]
    items += [chart_item(history.distribution(found, "total"))] if total["count"] else []
    with suppress(MissingDataError):
        spots, view = (
            study.hotspots(CallFilter(last - timedelta(days=55), last)),
            call_map.backdrop(study, study.history().lonlat),
        )
        view.title, caveats = (
            f"Hotspots in the last {spots.days} days on record",
            hotspot_caveats(spots),
        )
        demand_map.add_hexagons(view, spots.grid, spots.counts.per_day, spots.counts.per_day.max(), "Calls per day")
        demand_map.add_hotspots(view, spots)
        headline, lines = hotspot_sentence(spots), hotspot_lines(spots, 8)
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


def _from_roads(study: Study, scenario: Scenario) -> list[ReportItem]:
    items = []
    for service in services_of(study.fleet(scenario)[0])[:4]:
        scene = build_scene(study, scenario, "bands", service=service)
        snapshot = scene.snapshot(scene.view.bounds)
        items.append(map_item(replace(snapshot, headline=f"Modelled, with every unit at home: {snapshot.headline}")))
    if items:
        found = study.critical_roads(scenario=scenario)
        view, table = (
            critical_map(study.city(), found, ranked := found.ranked(10), "delay"),
            harm_table(ranked, found.base),
        )
        items.append(
            map_item(
                snapshot_of(
                    study,
                    view,
                    view.bounds,
                    scenario,
                    worst_sentence(ranked, found.base),
                    harm_lines(ranked),
                    wording.coverage_caveats(study, found.base),
                )
            )
        )
        items.append(table_item("The ten most critical roads", table, assumptions=[*items[-1].assumptions, OWN_DOORS]))
    return items


def standard_items(study: Study, scenario: Scenario) -> list[ReportItem]:
    """Whatever the study has the data for."""
    items = [
        *(_from_calls(study) if len(study.history()) else []),
        *(_from_roads(study, scenario) if study.road_report() else []),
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
