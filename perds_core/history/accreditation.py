"""The tables of a Standards of Cover: 90th percentiles for each programme and risk class, year by year."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.errors import MissingDataError
from perds_core.domain.requirements import PlanLine, lines_planned_for
from perds_core.domain.services import PRIORITIES
from perds_core.history.assessing import Assessor
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import INTERVALS, CallLog
from perds_core.history.performance import summarise_times
from perds_core.history.standards import Target
from perds_core.support.arrays import Bools, Floats

URBAN_DENSITY = 1000
"""People to a square mile, from which NFPA 1720 calls a zone urban."""
_MOST_YEARS = 5
_COLUMNS = ["programme", "risk", "measure", "arrival", "area", "period", "p90_seconds", "count", "target_seconds"]
_STAGES = ("processing", "turnout", "travel")
_MEASURES = (*_STAGES, "attendance", "total")


class _Row(NamedTuple):
    measure: str
    arrival: str
    seconds: Floats
    targets: Floats


def accreditation_table(
    assessor: Assessor, wanted: CallFilter, standard: Sequence[Target], measures: Sequence[str]
) -> pd.DataFrame:
    """Return the table that `Study.accreditation` describes.

    Args:
        assessor: Times the study's calls.
        wanted: Which calls to count.
        standard: The lines that give the targets, and say which units count.
        measures: The intervals that the calls have.
    """
    log = assessor.log
    chosen = log.matching(wanted)
    year = log.local.dt.year.to_numpy()
    years = np.unique(year[chosen])[-_MOST_YEARS:]
    chosen = chosen & np.isin(year, years)
    periods = {"all": chosen, **{str(each): year == each for each in years[::-1]}}
    areas = _areas(assessor)
    risk = _risk_classes(log, assessor.plan)
    rows = list(_rows(assessor, [line for line in standard if not line.road_miles], measures))
    records = []
    for programme in log.table["type"][chosen].astype("str").value_counts().index:
        in_programme = chosen & (log.table["type"] == programme).to_numpy()
        for name in sorted(set(risk[in_programme]), key=_most_urgent_first):
            own = in_programme & (risk == name)
            for measure, arrival, seconds, targets in rows:
                for area, in_area in ({"": own} if measure in ("processing", "turnout") else areas).items():
                    held_to = np.unique(targets[own & in_area])
                    target = held_to[0] if len(held_to) == 1 else np.nan
                    for period, in_period in periods.items():
                        figures = summarise_times(seconds[own & in_area & in_period], 0)
                        label = programme, name, measure, arrival, area, period
                        records.append((*label, figures["p90_seconds"], figures["count"], target))
    return pd.DataFrame(records, columns=_COLUMNS)


def _areas(assessor: Assessor) -> dict[str, Bools]:
    try:
        density = assessor.density
    except MissingDataError:
        return {"": np.ones(len(assessor.log), np.bool_)}
    areas = {"urban": density >= URBAN_DENSITY, "rural": density < URBAN_DENSITY, "no zone": np.isnan(density)}
    return {name: calls for name, calls in areas.items() if name != "no zone" or calls.any()}


def _risk_classes(log: CallLog, plan: Sequence[PlanLine]) -> Any:
    """Each call's risk, as the response plan names it. Where it names none, the priority stands in."""
    kind, kinds = log.kinds
    names = [
        next(
            (line.risk for line in lines_planned_for(plan, service, priority, own) if line.risk), f"{priority} priority"
        )
        for service, priority, own in kinds
    ]
    return np.array(names, object)[kind]


def _most_urgent_first(name: str) -> tuple[int, str]:
    by_priority = [f"{priority} priority" for priority in PRIORITIES]
    return by_priority.index(name) if name in by_priority else -1, name


def _is_about(line: Target, arrival: str) -> bool:
    if arrival == "force":
        return line.unit == "force"
    return line.unit in ("first", "first due") and not (line.capability or line.apparatus)


def _rows(assessor: Assessor, lines: Sequence[Target], measures: Sequence[str]) -> Iterator[_Row]:
    for measure in (each for each in _MEASURES if each in measures):
        for arrival in ("first", "force") if INTERVALS[measure][1] == "on_scene" else ("first",):
            seconds = _seconds(assessor, lines, measure, arrival)
            yield _Row(measure, arrival, seconds, _targets(assessor, lines, measure, arrival))


def _covered(assessor: Assessor, line: Target) -> Bools:
    try:
        return assessor.covers(line)
    except MissingDataError:
        return np.zeros(len(assessor.log), np.bool_)


def _seconds(assessor: Assessor, lines: Sequence[Target], measure: str, arrival: str) -> Floats:
    """The units that count at a call are those of the first line that covers it, so that the two tables agree."""
    start, stop = INTERVALS[measure]
    plain = Target.model_validate(
        {"label": measure, "start": start, "stop": stop, "target_seconds": 1, "unit": arrival}
    )
    own = [line for line in lines if line.stop == stop and _is_about(line, arrival)]
    for_any_priority = [line.model_copy(update={"priorities": ()}) for line in own]
    timed = cache(assessor.seconds)
    seconds = timed(plain)
    for line in reversed(own + for_any_priority):
        units = line.model_dump(include={"unit", "unit_type", "people", "fewest_units", "types"})
        seconds = np.where(_covered(assessor, line), timed(plain.model_copy(update=units)), seconds)
    return seconds


def _targets(assessor: Assessor, lines: Sequence[Target], measure: str, arrival: str) -> Floats:
    """For each call, the standard's own 90th percentile; or, from call to arrival, the sum of its stages'."""
    targets = np.full(len(assessor.log), np.nan)
    if measure == "total":
        stages = [_targets(assessor, lines, stage, arrival if stage == "travel" else "first") for stage in _STAGES]
        targets = np.sum(stages, axis=0)
    for line in reversed(lines):
        is_the_90th = line.statistic == "percentile" and line.share == 0.9
        if is_the_90th and (line.start, line.stop) == INTERVALS[measure] and _is_about(line, arrival):
            targets[_covered(assessor, line)] = line.target_seconds
    return targets
