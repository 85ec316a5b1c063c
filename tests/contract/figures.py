"""Routes, coverage and critical roads in the made-up town, as numbers."""

from tests.contract.scenarios import CLOSURE_SCENARIOS
from tests.contract.values import plain
from tests.towns import at

SCENARIOS = ("base", *CLOSURE_SCENARIOS)
# On an open road; a short and a long way along Mill Lane; on West Bridge; and across the river.
PLACES = [at(2500, 600), at(3200, 0), at(3800, 0), at(0, 800), at(400, 1600), at(2600, 2200)]
_COVERAGE = ("mean_seconds", "p90_seconds", "share_within", "share_unreachable", "total_weight")
_HARMS = ["mean_seconds", "share_unreachable", "delay", "lost_cover", "cut_off"]


def figures_under(scenario, study):
    study.change_settings(walk_limit_m=0)
    routes = study.routes([(at(500, 0), place) for place in PLACES], scenario=scenario)
    figures = {
        "routes": routes[["seconds", "metres"]],
        "from a station": [study.route_from_station(place, scenario=scenario).seconds for place in PLACES],
        "critical roads": _critical_roads(study, scenario),
    }
    for weighting in ("demand", "population", "incidents", "streets"):
        impact = study.impact(scenario, weighted_by=weighting)
        cover = study.coverage(scenario=scenario, weighted_by=weighting)
        figures[f"coverage by {weighting}"] = {key: getattr(cover, key) for key in _COVERAGE}
        figures[f"impact by {weighting}"] = {"lost_cover": impact.lost_cover, "cut_off": impact.cut_off}
    return plain(figures)


def _critical_roads(study, scenario):
    """Sorted again, since roads that tie may come in either order."""
    ranked = study.critical_roads(scenario=scenario).ranked(100).round(6)
    return ranked.sort_values(["delay", "name"], ascending=[False, True])[["name", *_HARMS]]
