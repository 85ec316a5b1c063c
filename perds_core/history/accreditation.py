"""The tables of a Standards of Cover: 90th percentiles for each programme and risk class, year by year."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.errors import MissingDataError
from perds_core.domain.requirements import PlanLine, lines_planned_for
from perds_core.domain.services import PRIORITIES
from perds_core.history.assessing import Assessor
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog, Stage
from perds_core.history.performance import summarise_times
from perds_core.history.standards import Target
from perds_core.support.arrays import Bools, Floats

URBAN_DENSITY = 1000
"""People to a square mile, from which NFPA 1720 calls a zone urban."""
_MOST_YEARS = 5
_COLUMNS = ["programme", "risk", "measure", "arrival", "area", "period", "p90_seconds", "count", "target_seconds"]
_CLOCKS: dict[str, tuple[Stage, Stage]] = {
    "processing": ("received", "dispatched"),
    "turnout": ("dispatched", "en_route"),
    "travel": ("en_route", "on_scene"),
    "attendance": ("dispatched", "on_scene"),
    "total": ("received", "on_scene"),
}
_STAGES = ("processing", "turnout", "travel")


class _Row(NamedTuple):
    measure: str
    arrival: str
    seconds: Floats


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
    records = []
    for programme in log.table["type"][chosen].astype("str").value_counts().index:
        lines = [line for line in standard if not line.road_miles and programme in (line.types or [programme])]
        in_programme = chosen & (log.table["type"] == programme).to_numpy()
        rows = list(_rows(assessor, programme, lines, measures))
        for name in sorted(set(risk[in_programme]), key=_most_urgent_first):
            own = in_programme & (risk == name)
            priorities = set(log.table["priority"][own])
            targets = [line for line in lines if priorities <= set(line.priorities or PRIORITIES)]
            for measure, arrival, seconds in rows:
                target = _target(targets, measure, arrival)
                for area, in_area in ({"": own} if measure in ("processing", "turnout") else areas).items():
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


def _rows(assessor: Assessor, programme: str, lines: Sequence[Target], measures: Sequence[str]) -> Iterator[_Row]:
    """The units that count are those of the standard's own lines, so that the two tables agree."""
    for measure in (each for each in _CLOCKS if each in measures):
        start, stop = _CLOCKS[measure]
        for arrival in ("first", "force") if stop == "on_scene" else ("first",):
            line = next((each for each in lines if each.stop == stop and _is_about(each, arrival)), None)
            units = line.model_dump(include={"unit", "unit_type", "people", "fewest_units"}) if line else {}
            timed = Target.model_validate(
                {"label": measure, "start": start, "stop": stop, "target_seconds": 1, "types": [programme]}
                | (units or {"unit": arrival})
            )
            yield _Row(measure, arrival, assessor.seconds(timed))


def _target(lines: Sequence[Target], measure: str, arrival: str) -> float:
    """The standard's own 90th percentile; or, from call to arrival, the sum of its stages'."""
    for line in lines:
        is_the_90th = line.statistic == "percentile" and line.share == 0.9
        if is_the_90th and (line.start, line.stop) == _CLOCKS[measure] and _is_about(line, arrival):
            return line.target_seconds
    if measure != "total":
        return np.nan
    return sum(_target(lines, stage, arrival if stage == "travel" else "first") for stage in _STAGES)
