"""What a calibration rests on, and saying when that has changed."""

import hashlib
import json
from collections.abc import Sequence

from perds_core.domain.fleet import Station
from perds_core.domain.notes import Note, Severity
from perds_core.domain.services import HOSPITAL
from perds_core.domain.settings import Settings
from perds_core.history.calibration.clocks import CLOCK_WORDS, STAGES_BEFORE_TRAVEL, Clock
from perds_core.history.calibration.result import Calibration, CalibrationBasis


def speeds_digest(edges: int | None, length_km: float | None, settings: Settings) -> str:
    """Return text that identifies the roads' size and speeds. Calibrations from format 1 have only this to go by.

    Args:
        edges: The number of road edges, if there are roads.
        length_km: Their length.
        settings: The study's settings.
    """
    facts = [edges, length_km, settings.class_speeds_kmh, float(settings.off_road_kmh)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:16]


def basis_of(
    road_digest: str, stations: Sequence[Station], settings: Settings, clock: Clock, import_ids: Sequence[int]
) -> CalibrationBasis:
    """Return what a fit made now would rest on.

    Args:
        road_digest: Text that is the same only for the same roads.
        stations: The study's stations.
        settings: The study's settings.
        clock: `travel`, `attendance` or `response`.
        import_ids: The numbers of the imports of calls and of units.
    """
    return CalibrationBasis(
        roads=road_digest,
        stations=tuple((station.id, *station.point) for station in stations if station.type != HOSPITAL),
        stage_settings=tuple(getattr(settings.dispatch, f"{stage}_seconds") for stage in STAGES_BEFORE_TRAVEL[clock]),
        imports=tuple(import_ids),
        exclusions=settings.exclude,
    )


def changes_since(fit: Calibration, speeds: str, now: CalibrationBasis) -> list[str]:
    """Return what has changed since a calibration, in words.

    Args:
        fit: The calibration.
        speeds: Today's `speeds_digest`.
        now: Today's `basis_of`.
    """
    then = fit.basis
    changed = {
        "roads or speeds": fit.roads != speeds or then.roads not in (None, now.roads),
        "stations": then.stations is not None and _sites(then) != _sites(now),
        "assumed stage times": then.stage_settings not in (None, now.stage_settings),
        "imports that it was fitted on": not set(then.imports or ()) <= set(now.imports or ()),
        "exclusion rules": then.exclusions != now.exclusions,
    }
    return [what for what, has_changed in changed.items() if has_changed]


def _sites(basis: CalibrationBasis) -> set[tuple[str, float, float]]:
    return {(key, round(latitude, 6), round(longitude, 6)) for key, latitude, longitude in basis.stations or ()}


def calibration_caveat(fit: Calibration, changed: Sequence[str]) -> Note:
    """Return what must be said beside any travel time from a calibration.

    Args:
        fit: The calibration.
        changed: From `changes_since`.
    """
    trips = f"{fit.trips_used:,} {'generated ' if fit.on_generated_calls else ''}trips"
    lines = [
        f"Travel times are calibrated on {trips}, with a mean error of {fit.error_seconds:.0f} s on held-out ones."
    ]
    if stages := STAGES_BEFORE_TRAVEL[fit.clock]:
        lines.append(
            f"Those ran from {CLOCK_WORDS[fit.clock]}, so an assumed {fit.assumed_seconds:.0f} s of "
            f"{' and '.join(stages)} is taken out."
        )
    if not fit.beats_constant:
        lines.append("That is no better than one constant.")
    if changed:
        lines.append(f"That score is out of date: the {' and the '.join(changed)} have changed, so calibrate again.")
        return Note.warning("calibration-outdated", " ".join(lines))
    return Note(" ".join(lines), "calibrated", Severity.INFO if fit.beats_constant else Severity.WARNING)
