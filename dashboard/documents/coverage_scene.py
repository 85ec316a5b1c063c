"""Coverage under a scenario, gathered once for a page or an export."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from dashboard.documents.formats import Layers
from dashboard.documents.snapshot import Snapshot, snapshot_of
from dashboard.maps import palette
from dashboard.maps.coverage_map import BASE_ROUTE, ROUTE, Shading, coverage_map
from dashboard.maps.view import Bounds, MapView, Pin
from dashboard.wording.coverage import (
    coverage_caveats,
    coverage_lines,
    coverage_sentence,
    impact_sentence,
    route_summary,
)
from dashboard.wording.scenarios import describe_change
from perds_core import Impact, Route, Scenario, Study
from perds_core.city import Situation, Weighting, route_from_station
from perds_core.domain import Point
from perds_core.routing import Measure


@dataclass(frozen=True, eq=False)
class Scene:
    """A scenario's coverage, routes and map. Its `impact` is None in a study with no stations."""

    study: Study
    scenario: Scenario
    situation: Situation
    impact: Impact | None
    routes: dict[str, Route]
    view: MapView

    def snapshot(self, bounds: Bounds) -> Snapshot:
        """Return the map with its words.

        Args:
            bounds: The part of the map to show.
        """
        changes = self.scenario.changes
        coverage = self.impact.changed if self.impact else None
        headline = ""
        details = []
        if self.impact:
            headline = impact_sentence(self.impact) if changes else coverage_sentence(self.impact.changed)
            details += coverage_lines(self.impact.changed, self.impact.base if changes else None)
        details += [f"{name}: {route_summary(route)}" for name, route in self.routes.items()]
        details += [f"• {describe_change(change, self.study.stations())}" for change in changes]
        caveats = [*(coverage.notes[:6] if coverage else ()), *coverage_caveats(self.study, coverage)]
        return snapshot_of(self.study, self.view, bounds, self.scenario, headline, details, caveats)

    def layers(self) -> Layers:
        """Return the scene as layers for GIS."""
        from perds_core.coverage import map_layers

        return map_layers(self.situation, self.impact, self.routes)


def build_scene(
    study: Study,
    scenario: Scenario,
    shading: Shading,
    *,
    service: str | None = None,
    within_seconds: float | None = None,
    weighted_by: Weighting | None = None,
    units: Mapping[str, Any] | None = None,
    at: datetime | None = None,
    origin: Point | None = None,
    destination: Point | None = None,
    by: Measure = "time",
) -> Scene:
    """Work out a scenario's coverage, and any route, and draw them.

    Args:
        study: The open study.
        scenario: The scenario.
        shading: What colours the streets.
        service: The service, such as `ambulance`.
        within_seconds: The travel-time target. By default, the study's.
        weighted_by: What to weight places by. By default, the first that the study has.
        units: The keywords of `Study.coverage` that say which units to time.
        at: The moment, for that hour's speeds and the changes then in force.
        origin: Where a route starts. By default, at the nearest station.
        destination: Where it ends. With none, there is no route.
        by: What the route minimises: `time` or `distance`.
    """
    city = study.city()
    situation = city.under(scenario, at)
    impact = None
    if city.stations or situation.applied.stations or service:
        keywords: dict[str, Any] = {"type": service, "within_seconds": within_seconds, "weighted_by": weighted_by}
        impact = study.impact(scenario, at=at, **keywords | dict(units or {}))
    routes = {}
    to_route: dict[str, Scenario | None] = {BASE_ROUTE: None, ROUTE: scenario} if scenario.changes else {ROUTE: None}
    for name, each in to_route.items():
        if origin and destination:
            routes[name] = study.route(origin, destination, type=service, scenario=each, at=at, by=by)
        elif destination and impact:
            # Not through `Study`, which refuses a service that only the scenario has.
            under = situation if each else city.under()
            routes[name] = route_from_station(under, impact.base.type, destination, by, "cch", impact.base.timing)
    view = coverage_map(city, situation, impact, shading, routes)
    ends = ((origin, "▶", "Start"), (destination, "●", "Destination"))
    view.pins += [Pin(point, letter, palette.ROUTE, label) for point, letter, label in ends if point]
    return Scene(study, scenario, situation, impact, routes, view)
