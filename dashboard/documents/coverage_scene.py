"""Coverage under a scenario, gathered once for a page or an export."""

from dataclasses import dataclass
from datetime import datetime

from dashboard.documents.formats import Layers
from dashboard.documents.snapshot import Snapshot, coverage_snapshot
from dashboard.maps import palette
from dashboard.maps.coverage_map import BASE_ROUTE, ROUTE, Shading, coverage_map
from dashboard.maps.view import Bounds, MapView, Pin
from perds_core import Scenario, Study
from perds_core.city.demand_weights import Weighting
from perds_core.city.routes import Route, route_from_station
from perds_core.city.situation import Situation
from perds_core.coverage.impact import Impact
from perds_core.domain.points import Point
from perds_core.routing.driving import Measure


@dataclass(frozen=True, eq=False)
class Scene:
    """`impact` is None in a study with no stations."""

    study: Study
    scenario: Scenario
    situation: Situation
    impact: Impact | None
    routes: dict[str, Route]
    view: MapView

    def snapshot(self, bounds: Bounds) -> Snapshot:
        return coverage_snapshot(self.study, self.view, bounds, self.scenario, self.impact, self.routes)

    def layers(self) -> Layers:
        from perds_core.coverage.gis_layers import map_layers

        return map_layers(self.situation, self.impact, self.routes)


def build_scene(
    study: Study,
    scenario: Scenario,
    shading: Shading,
    *,
    service: str | None = None,
    within_seconds: float | None = None,
    weighted_by: Weighting | None = None,
    at: datetime | None = None,
    origin: Point | None = None,
    destination: Point | None = None,
    by: Measure = "time",
) -> Scene:
    """With a `destination` and no `origin`, the route starts at the nearest station."""
    city = study.city()
    situation = city.under(scenario, at)
    impact = None
    if city.stations or situation.applied.stations or service:
        impact = study.impact(scenario, type=service, at=at, within_seconds=within_seconds, weighted_by=weighted_by)
    routes = {}
    for name, each in {BASE_ROUTE: None, ROUTE: scenario}.items() if scenario.changes else [(ROUTE, None)]:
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
