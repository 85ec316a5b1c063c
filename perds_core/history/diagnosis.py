"""Why calls were late, and what each cure would win back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.domain.clock import DAYS_A_YEAR
from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.notes import Note
from perds_core.domain.requirements import PlanLine
from perds_core.domain.services import URGENT
from perds_core.domain.settings import check_target
from perds_core.history.call_log import INTERVALS, plausible
from perds_core.history.performance import Performance
from perds_core.history.who_was_due import Due, who_was_due
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of, listing

CAUSES = ("processing", "turnout", "busy", "wrong_unit", "distance", "slow_drive", "unknown")
CauseGrouping = Literal["station", "hour", "type", "priority", "zone"]
_STAGES = ("processing", "turnout", "travel")


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """Why some past calls were late.

    Attributes:
        within_seconds: The target.
        interval: What it is for: `total`, from call to arrival; or `attendance`, from dispatch, if the calls lack that.
        timed: How many calls were timed.
        days: How many days the record covers.
        calls: A row for each late call: its `id`, `local` time, `type`, `priority`, `station` area, `zone`, `latitude`
            and `longitude`; its `seconds`, and each stage's; its main `cause`; the `unit` that came first; and the
            `due_station` and its `due_station_id`, with the `expected_seconds` of travel from there.
        gains: The calls a year that each cure would bring in on time: `processing` or `turnout` at target, always the
            `nearest_unit`, and `no_busy_units`. They overlap, so they do not add up. One that the
            calls cannot tell is None.
        notes: What the calls cannot tell.
    """

    within_seconds: float
    interval: str
    timed: int
    days: float
    calls: pd.DataFrame = field(repr=False)
    gains: dict[str, float | None]
    notes: tuple[Note, ...]

    @property
    def late(self) -> int:
        """How many calls were late."""
        return len(self.calls)

    @property
    def causes(self) -> dict[str, int]:
        """How many of them had each main cause."""
        return {cause: int((self.calls["cause"] == cause).sum()) for cause in CAUSES}

    def by(self, grouping: CauseGrouping) -> pd.DataFrame:
        """Return a row for each group that had a late call, with how many were `late` and a count for each cause.

        Args:
            grouping: `station`, `hour`, `type`, `priority` or `zone`.

        Raises:
            InputError: If there is no such grouping.
        """
        if grouping not in get_args(CauseGrouping):
            raise InputError(f"'{grouping}' is not one of {listing(get_args(CauseGrouping))}.")
        keys = self.calls["local"].dt.strftime("%H:00") if grouping == "hour" else self.calls[grouping].astype("str")
        counts = pd.crosstab(keys.replace("", "Not known").rename(grouping), self.calls["cause"].astype("str"))
        counts = counts.reindex(columns=list(CAUSES), fill_value=0).rename_axis(columns=None)
        counts.insert(0, "late", counts.sum(axis=1))
        if grouping != "hour":
            counts = counts.sort_values("late", ascending=False, kind="stable")
        return counts.reset_index()


def diagnose(found: Performance, city: City | None, plan: Sequence[PlanLine], within: float | None) -> Diagnosis:
    """Give each late call one main cause.

    Args:
        found: The calls, with each stage's target.
        city: The study in memory; None if it has no roads.
        plan: The response plan.
        within: The target in seconds. By default, the study's.

    Raises:
        InputError: If the target is not above zero.
        MissingDataError: If none of the calls was timed.
    """
    log = found.log
    interval = found.main_interval
    within = found.targets[interval] if within is None else within
    check_target(within)
    seconds = found.seconds(interval)
    if np.isnan(seconds).all():
        raise MissingDataError("None of these calls has a time of arrival, so none is known to be late.")
    late = np.flatnonzero(found.chosen)[seconds > within]
    total = seconds[seconds > within]
    first = log.responder("first")[late]
    names = _STAGES if interval == "total" else _STAGES[1:]
    # All are the first arrival's own, so that they add up to its total.
    stages = {name: plausible(log.span(*INTERVALS[name]))[first] for name in names}
    due = who_was_due(city, log, plan, late)
    cause = _main_stage(total, stages, found.targets)
    cause = np.where(cause == "travel", _why_travel(due, found.targets["travel"]), cause)

    calls = log.table.iloc[late][["local", "type", "priority", "station", "zone"]].reset_index(drop=True)
    calls.insert(0, "id", log.history.incidents["id"].array.take(late))
    calls = calls.assign(
        latitude=log.history.lonlat[late, 1],
        longitude=log.history.lonlat[late, 0],
        seconds=total,
        **{f"{name}_seconds": stages.get(name, np.nan) for name in _STAGES},
        cause=pd.Categorical(cause, CAUSES),
        unit=log.history.responses["unit"].array.take(first),
        due_station=np.array([*(station.name for station in log.stations), ""], object)[due.station],
        due_station_id=np.array([*(station.id for station in log.stations), ""], object)[due.station],
        expected_seconds=due.seconds,
    )
    a_year = DAYS_A_YEAR / max(found.days_on_record, 1 / 24)
    won = _won_back(calls, due, city, found.targets, within)
    is_shown = {name: calls[f"{name}_seconds"].notna().any() for name in _STAGES[:2]}
    is_shown |= dict.fromkeys(("nearest_unit", "no_busy_units"), (due.was_free | due.was_busy).any())
    gains = {cure: count * a_year if is_shown[cure] or calls.empty else None for cure, count in won.items()}
    notes = _notes(calls, due, city, interval, sum(found.targets[name] for name in names), within)
    return Diagnosis(within, interval, int((~np.isnan(seconds)).sum()), found.days_on_record, calls, gains, notes)


def _main_stage(total: Floats, stages: dict[str, Floats], targets: Mapping[str, float]) -> np.ndarray:
    """The stage that is most over its target. Those that were not recorded count as one, which is `unknown`."""
    seconds = np.array(list(stages.values()))
    limits = np.array([targets[name] for name in stages])[:, None]
    is_missing = np.isnan(seconds)
    rest_over = total - np.nansum(seconds, axis=0) - (limits * is_missing).sum(axis=0)
    over = np.vstack(
        [np.where(is_missing, -np.inf, seconds - limits), np.where(is_missing.any(axis=0), rest_over, -np.inf)]
    )
    return np.asarray(np.array([*stages, "unknown"], object)[over.argmax(axis=0)])


def _why_travel(due: Due, travel_target: float) -> np.ndarray:
    return np.select(
        [due.seconds > travel_target, due.was_busy, due.was_sent, due.was_free],
        ["distance", "busy", "slow_drive", "wrong_unit"],
        "unknown",
    )


def _won_back(
    calls: pd.DataFrame, due: Due, city: City | None, targets: Mapping[str, float], within: float
) -> dict[str, float]:
    over = calls["seconds"].to_numpy() - within
    won = {name: float((calls[f"{name}_seconds"] - targets[name] >= over).sum()) for name in _STAGES[:2]}
    # The unit that was due would have had the time that the call's other stages left.
    allowed = calls["travel_seconds"].to_numpy() - over
    chance = np.zeros(len(calls))
    is_possible = (allowed > 0) & np.isfinite(due.seconds)
    for (service, priority), own in calls[is_possible].groupby(["type", "priority"], observed=True):
        assert city is not None
        timing = city.timing(str(service), str(priority))
        chance[own.index] = timing.chance(due.seconds[own.index] / allowed[own.index], 1.0)
    won["nearest_unit"] = float(chance[due.was_free & ~due.was_sent].sum())
    won["no_busy_units"] = float(chance[due.was_busy].sum())
    return won


def _notes(
    calls: pd.DataFrame, due: Due, city: City | None, interval: str, stages_allow: float, within: float
) -> tuple[Note, ...]:
    notes = []
    if interval != "total":
        notes.append(
            Note.warning("no-call-times", "The calls lack the time of the call, so the clock starts at dispatch.")
        )
    if abs(stages_allow - within) > 0.1 * within:
        text = (
            f"The stages' own targets add up to {stages_allow:,.0f} s, and this target is {within:,.0f} s. Each cause "
            "is judged by its stage's target, so set those to match in the settings."
        )
        notes.append(Note.warning("stage-targets-differ", text))
    if 0 < (not_urgent := int((~calls["priority"].isin(URGENT)).sum())) < len(calls):
        text = f"Of the late calls, {not_urgent:,} were not urgent. Choose priorities to leave those out."
        notes.append(Note.info("priorities-mixed", text))
    is_unknown = (calls["cause"] == "unknown").to_numpy()
    stages = [f"{name}_seconds" for name in _STAGES[interval != "total" :]]
    lacks_a_stage = calls[stages].isna().any(axis=1).to_numpy()
    lacks_a_start = ~lacks_a_stage & np.isnan(due.seconds)
    no_start = (
        "the study has no roads" if city is None else "their units wait at no known station, or no road leads to them"
    )
    reasons = {
        "a stage's time is missing": lacks_a_stage,
        no_start: lacks_a_start,
        "the calls do not show whether the nearest unit was free, which takes the fleet, and each unit's id and the "
        "time at which it came free": ~lacks_a_stage & ~lacks_a_start,
    }
    for reason, applies in reasons.items():
        if count := int((is_unknown & applies).sum()):
            notes.append(
                Note.warning("cause-unknown", f"For {count_of(count, 'call')} the cause is unknown: {reason}.")
            )
    if (calls["cause"] == "wrong_unit").any():
        text = "A unit that was away for training, fuel or repairs looks free in the calls, and counts as passed over."
        notes.append(Note.info("absences-look-free", text))
    return tuple(notes)
