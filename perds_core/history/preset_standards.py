"""The published standards that come with PERDS. To add one, add its lines to `PRESETS`."""

from typing import Any

from perds_core.domain.apparatus import ALS, ENGINE
from perds_core.history.call_log import Stage
from perds_core.history.standards import Target

CHECK_YOUR_EDITION = "The presets come mostly from secondary sources. Check them against your own edition."


def _line(label: str, start: Stage, stop: Stage, seconds: float, **more: Any) -> Target:
    return Target(label=label, start=start, stop=stop, target_seconds=seconds, **more)


def _nhs(category: int, priority: str, mean_minutes: int | None, p90_minutes: int) -> list[Target]:
    which: dict[str, Any] = {"types": ("ambulance",), "priorities": (priority,)}
    p90 = _line(f"Category {category}, 90%", "received", "on_scene", 60 * p90_minutes, **which)
    if mean_minutes is None:
        return [p90]
    mean = _line(f"Category {category}, mean", "received", "on_scene", 60 * mean_minutes, statistic="mean", **which)
    return [mean, p90]


def _volunteers(area: str, people: int, minutes: int, share: float, **density: float) -> Target:
    which = _FIRES | density | {"unit": "force", "fewest_units": 2}
    return _line(
        f"{area}: {people} people", "dispatched", "on_scene", 60 * minutes, people=people, share=share, **which
    )


def _iso(label: str, miles: float, **units: str) -> Target:
    return _line(label, "en_route", "on_scene", 0, road_miles=miles, types=("fire",), **units)


def _travel(label: str, seconds: float, **more: Any) -> Target:
    return _line(f"Travel, {label}", "en_route", "on_scene", seconds, **more)


_URGENT: dict[str, Any] = {"priorities": ("critical", "high")}
_FIRES = _URGENT | {"types": ("fire",)}
_MEDICAL = _URGENT | {"types": ("ambulance",)}
_BOTH = _URGENT | {"types": ("ambulance", "fire")}
PRESETS: dict[str, list[Target]] = {
    "NFPA 1710": [
        _line("Call processing", "received", "dispatched", 64, **_BOTH),
        _line("Turnout, medical", "dispatched", "en_route", 60, **_MEDICAL),
        _line("Turnout, fire", "dispatched", "en_route", 80, **_FIRES),
        _travel("first unit", 240, unit="first due", **_BOTH),
        _travel("advanced life support", 480, capability=ALS, **_MEDICAL),
        _travel("full alarm (4 units or more)", 480, unit="force", people=17, fewest_units=4, **_FIRES),
        _travel("first engine", 240, apparatus=ENGINE, **_FIRES),
        _travel("second company", 360, unit="second company", **_FIRES),
        _line("Call processing, 95%", "received", "dispatched", 106, share=0.95, **_BOTH),
    ],
    "NHS England": [
        *_nhs(1, "critical", 7, 15),
        *_nhs(2, "high", 18, 40),
        *_nhs(3, "medium", None, 120),
        *_nhs(4, "low", None, 180),
    ],
    "London Fire Brigade": [
        _line("First engine", "dispatched", "on_scene", 360, statistic="mean", unit_type="fire", types=("fire",)),
        _line(
            "Second engine",
            "dispatched",
            "on_scene",
            480,
            statistic="mean",
            unit="second",
            unit_type="fire",
            types=("fire",),
        ),
    ],
    "NFPA 1720": [
        _volunteers("Urban", 15, 9, 0.9, least_density=1000),
        _volunteers("Suburban", 10, 10, 0.8, least_density=500, most_density=1000),
        _volunteers("Rural", 6, 14, 0.8, most_density=500),
    ],
    "ISO road miles": [
        _iso("Engine", 1.5, apparatus=ENGINE),
        _iso("Ladder", 2.5, apparatus="ladder"),
        _iso("Any fire station", 5, unit_type="fire"),
    ],
    "Ambulance contract": [
        _line(
            "Call to ambulance",
            "received",
            "on_scene",
            539,
            unit_type="ambulance",
            each=("month", "zone", "priority"),
            **_MEDICAL,
        )
    ],
}
