"""The parts that several templates have."""

from collections.abc import Iterator
from dataclasses import replace

from dashboard.documents.items import map_item
from dashboard.documents.snapshot import snapshot_of
from dashboard.features.hotspots.map import bounds_of_hotspots, hotspot_map
from dashboard.features.hotspots.sentences import METHOD, hotspot_caveats, hotspot_sentence, hotspot_table
from dashboard.features.performance.sentences import standard_remarks, standard_table
from dashboard.report.brief import Body, Brief, table
from dashboard.wording.quantities import percent
from dashboard.wording.verdicts import standard_verdict
from perds_core import CallFilter, Hotspots, MissingDataError, Scenario, Study
from perds_core.domain import services_of
from perds_core.history import CHECK_YOUR_EDITION
from perds_core.parts import ReportItem

_MOST_HOTSPOTS = 10
_MOST_NAMED = 3


def against_the_standard(
    brief: Brief, body: Body, calls: CallFilter, last_year: CallFilter | None = None
) -> Iterator[ReportItem]:
    """Yield the table of a standard's measures, and put its verdict in the summary.

    Args:
        brief: What the report is about.
        body: The report so far.
        calls: Which calls to judge.
        last_year: Those to set beside them, if any.
    """
    study = brief.study
    assessed = study.assess(brief.standard, calls)
    judged = assessed[assessed["met"].notna() & (assessed["group"] == "")]
    verdict = standard_verdict(brief.standard, assessed)
    missed = judged[~judged["met"].astype(bool)].sort_values("share_within")
    worst = [f"{row['label']} ({percent(row['share_within'])} in time)" for row in missed.to_dict("records")]
    furthest = "Furthest off" if len(worst) > _MOST_NAMED else "Missed"
    body.findings.append(f"{verdict} {furthest}: {'; '.join(worst[:_MOST_NAMED])}." if worst else verdict)
    if len(judged):
        body.key_figures.append((f"measures of {brief.standard} met", f"{len(judged) - len(missed)} of {len(judged)}"))
    rows = standard_table(assessed).drop(columns="Calls it applies to")
    if last_year:
        rows.insert(4, "Last year", standard_table(study.assess(brief.standard, last_year))["Achieved"])
    remarks = standard_remarks(assessed, study.calls_under_no_line(brief.standard, calls))
    yield table(f"Against {brief.standard}", rows, verdict, remarks)
    body.method.append(f"The standard is {brief.standard}. {CHECK_YOUR_EDITION}")


def hotspot_items(study: Study, found: Hotspots, which: str) -> Iterator[ReportItem]:
    """Yield the map of some hotspots, and a table of the first few.

    Args:
        study: The open study.
        found: The hotspots.
        which: The calls that they are of, such as `urgent calls`.
    """
    view = hotspot_map(study, found, "Hexagons", None, 0)
    bounds = bounds_of_hotspots(found) or view.bounds
    snapshot = snapshot_of(study, view, bounds, Scenario(), hotspot_sentence(found), [], [])
    yield map_item(replace(snapshot, assumptions=(METHOD, *hotspot_caveats(found))))
    if len(found.table):
        rows = hotspot_table(found).head(_MOST_HOTSPOTS)
        wanted = ["Rank", "Place", "Calls a year", "Late a year", "Late (%)", "Change", "Trend (%)"]
        rows = rows[[name for name in wanted if name in rows]]
        yield table(f"Hotspots of {which}, the most late first", rows.loc[:, (rows != "").any()])


def services_to_map(brief: Brief, scenario: Scenario | None = None) -> list[str]:
    """Return the service that was asked for, or else the first few that have stations or units.

    Args:
        brief: What the report is about.
        scenario: The scenario whose fleet counts.

    Raises:
        MissingDataError: If the study has no roads, or no stations.
    """
    brief.study.city()  # it refuses a study with no roads
    services = [brief.service] if brief.service else services_of(brief.study.fleet(scenario)[0])[:4]
    if not services:
        raise MissingDataError("The study has no stations. Add some on the Data page.")
    return services
