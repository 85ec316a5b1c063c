"""A map with the words that let it stand alone in a meeting."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from dashboard.maps.view import Bounds, MapView
from dashboard.wording import quantities as wording
from perds_core import Scenario, Study
from perds_core.city.routes import Route
from perds_core.coverage.impact import Impact


@dataclass(frozen=True, eq=False)
class Snapshot:
    view: MapView
    bounds: Bounds
    subtitle: str
    headline: str
    details: tuple[str, ...]
    footnote: str
    assumptions: tuple[str, ...] = ()


def snapshot_of(
    study: Study,
    view: MapView,
    bounds: Bounds,
    scenario: Scenario,
    headline: str,
    details: list[str],
    caveats: list[str],
) -> Snapshot:
    name = scenario.name or ("Unsaved changes" if scenario.changes else "Base")
    footnote = " ".join([*caveats, f"{view.credit}." if view.credit else "", wording.NOT_CERTIFIED])
    subtitle = f"{study.name} · Scenario: {name} · {date.today().isoformat()}"
    assumptions = wording.scenario_line(scenario, study.stations()), *({wording.DATES_IGNORED} & set(caveats))
    return Snapshot(view, bounds, subtitle, headline, tuple(details), footnote, assumptions)


def coverage_snapshot(
    study: Study, view: MapView, bounds: Bounds, scenario: Scenario, impact: Impact | None, routes: Mapping[str, Route]
) -> Snapshot:
    headline, details = "", []
    if impact:
        changed = impact.changed
        headline = wording.impact_sentence(impact) if scenario.changes else wording.coverage_sentence(changed)
        details += wording.coverage_lines(changed, impact.base if scenario.changes else None)
    details += [f"{name}: {wording.route_summary(route)}" for name, route in routes.items()]
    details += [f"• {wording.describe(change, study.stations())}" for change in scenario.changes]
    coverage = impact.changed if impact else None
    caveats = [*(coverage.notes[:6] if coverage else ()), *wording.coverage_caveats(study, coverage)]
    return snapshot_of(study, view, bounds, scenario, headline, details, caveats)
