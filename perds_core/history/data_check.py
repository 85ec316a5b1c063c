"""Checking a study's past calls for what would make its figures wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from perds_core.domain.conventions import local
from perds_core.domain.incidents import SECOND_TO_ARRIVE, History
from perds_core.history import suspect_calls
from perds_core.history.call_log import CallLog, Stage
from perds_core.network.snapping import RoadIndex
from perds_core.support.text import count_of, listing

_MOST_SNAPPED = 20_000
_FAR_FROM_A_ROAD_M = 250
_WORTH_MENDING = 0.01
_USUAL_SHARE_MISSING = 0.3
"""Many units are stood down on the way, so some lack the later stages."""
_EXCLUDE = "in the data check on the Import page, or with `perds settings STUDY exclude.{}=true`"
_STAGES: dict[Stage, tuple[str, str]] = {
    "dispatched": ("Dispatch", "Processing and turnout times, and how busy units are."),
    "en_route": ("Setting out", "Turnout and travel times. Calibration falls back on a longer clock."),
    "on_scene": ("Arrival", "Response times, standards and calibration."),
    "transporting": ("Leaving for hospital", "Time on scene and the share transported, in simulations."),
    "at_hospital": ("At hospital", "Time at hospital, in simulations."),
    "available": ("Free again", "How busy units are, overlapping calls, and simulations."),
}


@dataclass(frozen=True)
class DataFinding:
    """One thing that was checked.

    Attributes:
        check: `gaps`, `missing`, `out_of_order`, `not_on_the_map`, `default_points`, `far_from_roads`, `duplicates`,
            `tests`, `cancelled` or `no_home`.
        stage: For `missing` and `out_of_order`, the stage; otherwise blank.
        count: How many days, responses, calls or units are affected.
        share: Their share of all, from 0 to 1.
        is_serious: Whether it is enough to move a figure.
        text: What was found, as a sentence.
        affects: The analyses that it affects.
        cure: How to mend it.
    """

    check: str
    stage: str
    count: int
    share: float
    is_serious: bool
    text: str
    affects: str
    cure: str


@dataclass(frozen=True)
class DataCheck:
    """What a study's calls cover, and what is wrong with them. The user's exclusion rules are applied first.

    Attributes:
        calls: How many calls count.
        first_day: The first day on record.
        last_day: The last.
        gaps: The first and last day of each spell with no records.
        findings: Each thing that was checked, whether or not it is wrong.
    """

    calls: int
    first_day: date
    last_day: date
    gaps: tuple[tuple[date, date], ...]
    findings: tuple[DataFinding, ...]


def check_calls(log: CallLog, roads: RoadIndex | None) -> DataCheck:
    """Check some calls.

    Args:
        log: The past calls.
        roads: The study's roads, if it has any.
    """
    days = log.days
    one_day = pd.Timedelta(days=1)
    breaks = np.flatnonzero(days[1:] - days[:-1] > one_day).tolist()
    gaps = tuple(((days[at] + one_day).date(), (days[at + 1] - one_day).date()) for at in breaks)
    findings = (_gaps(log, gaps), *_stages(log), *_places(log.history, roads), *_suspects(log.history), *_homes(log))
    return DataCheck(len(log), days[0].date(), days[-1].date(), gaps, findings)


def _finding(check: str, count: int, total: int, text: str, affects: str, cure: str) -> DataFinding:
    share = count / total if total else 0.0
    return DataFinding(check, "", count, share, share >= _WORTH_MENDING, text, affects, cure)


def _some(count: int, total: int, noun: str) -> str:
    share = count / total if total else 0
    return f"{count:,} of {count_of(total, noun)} ({'under 0.1%' if 0 < share < 0.001 else f'{share:.1%}'})"


def _gaps(log: CallLog, gaps: tuple[tuple[date, date], ...]) -> DataFinding:
    total = (log.days[-1] - log.days[0]).days + 1
    missing = total - len(log.days)
    text = f"Days with no records: {_some(missing, total, 'day')}."
    if gaps:
        first, last = max(gaps, key=lambda gap: gap[1] - gap[0])
        text += f" The longest gap is from {local().day(first)} to {local().day(last)}."
    if strays := int((~log.local.dt.normalize().isin(log.days)).sum()):
        text += f" Dated far from the rest: {count_of(strays, 'call')}."
    affects = "Forecasts, trends and calls a year, which leave those days out."
    return _finding("gaps", missing, total, text, affects, "Import the files for those days.")


def _stages(log: CallLog) -> Iterator[DataFinding]:
    responses = log.history.responses
    if not len(responses):
        affects = "Response times, standards and calibration, none of which can be worked out."
        cure = "Name the columns of stage times or durations, or import the file of units sent."
        yield replace(
            _finding("missing", len(log), len(log), "No call has a response.", affects, cure), stage="on_scene"
        )
        return
    times = log.history.stage_seconds
    has_duration = responses["attendance_seconds"].notna().to_numpy()
    took_a_patient = ~np.isnan(times["transporting"]) | ~np.isnan(times["at_hospital"])
    latest = times["received"]
    for stage, (name, affects) in _STAGES.items():
        due = took_a_patient if stage in ("transporting", "at_hospital") else np.ones(len(responses), np.bool_)
        is_missing = due & np.isnan(times[stage]) & ~(has_duration & (stage == "on_scene"))
        noun = "hospital trip" if due is took_a_patient else "response"
        text = f"{name}: missing for {_some(int(is_missing.sum()), int(due.sum()), noun)}."
        cure = f"If the file has this time, undo the import and choose its column for `{stage}`."
        missing = _finding("missing", int(is_missing.sum()), int(due.sum()), text, affects, cure)
        if due.any():
            yield replace(missing, stage=stage, is_serious=missing.share > _USUAL_SHARE_MISSING)

        if timed := int((~np.isnan(times[stage])).sum()):
            count = int((times[stage] < latest).sum())
            text = f"{name}: before an earlier stage in {_some(count, timed, noun)}."
            cure = (
                "Negative intervals are left out of the figures. If there are many, check the column and its time zone."
            )
            yield replace(_finding("out_of_order", count, timed, text, affects, cure), stage=stage)
        latest = np.where(np.isnan(times[stage]), latest, times[stage])


def _places(history: History, roads: RoadIndex | None) -> Iterator[DataFinding]:
    affects = "Maps, hotspots, forecasts, coverage weighted by calls, calibration and simulations."
    total = len(history)
    unplaced = int((~history.is_placed).sum())
    text = f"Not on the map: {_some(unplaced, total, 'call')}. They count in the time figures alone."
    yield _finding("not_on_the_map", unplaced, total, text, affects, "Geocode them, and import the file afresh.")

    piled = history.lonlat[suspect_calls.on_default_points(history)]
    text = f"Piled on one point: {_some(len(piled), total, 'call')}."
    if len(piled):
        points, counts = np.unique(piled, axis=0, return_counts=True)
        longitude, latitude = points[counts.argmax()]
        text += f" The biggest pile is {counts.max():,}, at {latitude:.5f}, {longitude:.5f}."
    cure = f"If that is not a real address, take them off the map {_EXCLUDE.format('default_points')}."
    yield _finding("default_points", len(piled), total, text, affects, cure)

    placed = history.lonlat[history.is_placed]
    if roads is not None and len(placed):
        sample = placed[:: len(placed) // _MOST_SNAPPED + 1]
        far = round((roads.pick(sample, None).gap_m > _FAR_FROM_A_ROAD_M).mean() * len(placed))
        about = "about " * (len(sample) < len(placed))
        text = f"Over {local().near(_FAR_FROM_A_ROAD_M)} from any road: {about}{_some(far, len(placed), 'call')}."
        affects = "Coverage weighted by calls, calibration and simulations, which cross the gap slowly or not at all."
        cure = "Import roads for the whole area, or check the file's coordinate system."
        yield _finding("far_from_roads", far, len(placed), text, affects, cure)


def _suspects(history: History) -> Iterator[DataFinding]:
    kinds = {
        "duplicates": (
            "Marked as duplicates, or of one type and place within two minutes",
            suspect_calls.duplicates(history),
        ),
        "tests": ("Marked as tests or drills", suspect_calls.marked_as(history, suspect_calls.TESTS)),
        "cancelled": ("Marked as cancelled", suspect_calls.marked_as(history, suspect_calls.CANCELLED)),
    }
    for check, (what, found) in kinds.items():
        text = f"{what}: {_some(int(found.sum()), len(history), 'call')}."
        affects = "Every count of calls, hotspots, forecasts and response times."
        yield _finding(
            check, int(found.sum()), len(history), text, affects, f"Leave them out {_EXCLUDE.format(check)}."
        )


def _homes(log: CallLog) -> Iterator[DataFinding]:
    responses = log.history.responses
    names = responses["from_station"].where(responses["from_station"] != "", responses["unit"])
    is_named = (~names.isin(["", SECOND_TO_ARRIVE])).to_numpy()
    if not is_named.any():
        return
    homeless = names[is_named & np.isnan(log.origin[:, 0])].value_counts()
    text = f"From a unit with no home in the study: {_some(int(homeless.sum()), int(is_named.sum()), 'response')}."
    if len(homeless):
        text += f" The busiest: {listing(homeless.index, 5)}."
    affects = "Calibration, which must guess or skip where they set out from; times by station; and replays."
    cure = (
        "Import the stations, and the units with their stations. A unit that roams has no home, and that is no fault."
    )
    yield _finding("no_home", int(homeless.sum()), int(is_named.sum()), text, affects, cure)
