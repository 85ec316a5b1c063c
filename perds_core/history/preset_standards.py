"""The published standards that come with PERDS. To add one, add its lines to `PRESETS`."""

from typing import Any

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


_URGENT: dict[str, Any] = {"priorities": ("critical", "high")}


PRESETS: dict[str, list[Target]] = {
    "NFPA 1710": [
        _line("Call processing", "received", "dispatched", 64, types=("ambulance", "fire"), **_URGENT),
        _line("Turnout, medical", "dispatched", "en_route", 60, types=("ambulance",), **_URGENT),
        _line("Turnout, fire", "dispatched", "en_route", 80, types=("fire",), **_URGENT),
        _line("Travel, first unit", "en_route", "on_scene", 240, types=("ambulance", "fire"), **_URGENT),
        _line(
            "Travel, advanced life support",
            "en_route",
            "on_scene",
            480,
            unit_type="ambulance",
            types=("ambulance",),
            **_URGENT,
        ),
        _line(
            "Travel, full alarm (4 units or more)",
            "en_route",
            "on_scene",
            480,
            unit="last",
            fewest_units=4,
            types=("fire",),
            **_URGENT,
        ),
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
}
