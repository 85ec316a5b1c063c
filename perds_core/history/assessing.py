"""Holding past calls to a standard."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from perds_core.city.zone_groups import people_per_km2
from perds_core.domain.apparatus import ENGINE
from perds_core.domain.errors import MissingDataError
from perds_core.domain.requirements import Need, PlanLine, planned_for
from perds_core.domain.services import PRIORITIES
from perds_core.history.call_filter import CallFilter
from perds_core.history.call_log import CallLog, plausible
from perds_core.history.responders import Responders
from perds_core.history.standards import Target
from perds_core.network.speeds import KM_IN_A_MILE
from perds_core.support.arrays import Bools, Floats, Ints
from perds_core.support.intervals import mean_interval, share_interval
from perds_core.support.text import count_of

RoadMetres = Callable[[Need, Floats], Floats]
"""Gives the road metres to each (longitude, latitude) from the nearest station that has a unit of some kind."""
_MILE_M = 1000 * KM_IN_A_MILE
_COMPANIES = (ENGINE, "ladder", "rescue")


@dataclass(eq=False)
class Assessor:
    """Holds a study's calls to the lines of standards.

    Attributes:
        log: The calls.
        plan: The response plan, which says what a call's full force is.
        road_metres: For lines that are about distance.
    """

    log: CallLog
    plan: Sequence[PlanLine] = ()
    road_metres: RoadMetres | None = None

    def __post_init__(self) -> None:
        self._responders = Responders(self.log)

    def assess(self, wanted: CallFilter, targets: Sequence[Target]) -> pd.DataFrame:
        """Return the table that `Study.assess` describes.

        Args:
            wanted: Which calls.
            targets: The standard's lines.
        """
        chosen = self.log.matching(wanted)
        lines = []
        groups = []
        for target in targets:
            applies = np.zeros(len(self.log), np.bool_)
            values = np.full(len(self.log), np.nan)
            missing = ""
            try:
                applies = chosen & self._applies(target)
                values, remark = self._measure(target, applies)
            except MissingDataError as error:
                missing = remark = str(error)
            row = _row(target, values[applies])
            if row["calls"] and not (row["count"] or missing):
                missing = remark or "The calls lack these times."
            if (
                target.unit == "force"
                and row["met"]
                and row["share_within"] * row["count"] < target.share * row["calls"]
            ):
                row["settled"] = False  # it turns on whether the forces that never arrived were stood down
            lines.append(row | {"group": "", "missing": missing, "remark": "" if missing else remark})
            for group, rows in self._groups(target, applies & ~np.isnan(values)):
                groups.append(_row(target, values[rows]) | {"group": group, "missing": "", "remark": ""})
        return pd.DataFrame([*lines, *groups])

    def seconds(self, target: Target) -> Floats:
        """Return each call's time on a line's clock; NaN where the line does not apply, or the time is not known.

        Args:
            target: The line.
        """
        try:
            applies = self._applies(target)
            return np.where(applies, self._measure(target, applies)[0], np.nan)
        except MissingDataError:
            return np.full(len(self.log), np.nan)

    def under_no_line(self, wanted: CallFilter, targets: Sequence[Target]) -> pd.DataFrame:
        """Return the table that `Study.calls_under_no_line` describes.

        Args:
            wanted: Which calls.
            targets: The standard's lines.
        """
        left = self.log.matching(wanted).copy()
        for target in targets:
            with suppress(MissingDataError):
                left &= ~self._applies(target)
        counts = self.log.table[left].groupby(["type", "priority"], observed=True).size().reset_index(name="calls")
        priorities = {priority for target in targets for priority in target.priorities or PRIORITIES}
        return counts.astype({"type": "str", "priority": "str"}).assign(
            is_of_its_priorities=counts["priority"].isin(priorities)
        )

    def _applies(self, target: Target) -> Bools:
        has_enough = np.bincount(self.log.history.incident_row, minlength=len(self.log)) >= target.fewest_units
        if target.unit == "force":
            has_enough |= self._planned[0] >= 0
        return np.asarray(self.covers(target) & has_enough)

    def covers(self, target: Target) -> Bools:
        """Return whether each call is of the types, priorities and places that a line names.

        Args:
            target: The line.

        Raises:
            MissingDataError: If it goes by density, and no zone has a population.
        """
        log = self.log
        applies = log.matching(CallFilter(types=target.types, priorities=target.priorities))
        if target.zones:
            applies = applies & log.table["zone"].isin(target.zones).to_numpy()
        if target.least_density or target.most_density:
            applies = (
                applies & (self.density >= target.least_density) & (self.density < (target.most_density or np.inf))
            )
        return np.asarray(applies)

    @cached_property
    def density(self) -> Floats:
        """People to a square mile in each call's zone; NaN outside every zone.

        Raises:
            MissingDataError: If no zone has a population.
        """
        zones = self.log.zones
        if not zones["population"].sum() > 0:
            raise MissingDataError("It goes by population density. Import zones with their populations.")
        density = np.append(people_per_km2(zones) * KM_IN_A_MILE**2, np.nan)
        return np.asarray(density[self.log.zone_rows])

    @cached_property
    def _planned(self) -> tuple[Ints, list[tuple[Need, ...]]]:
        """For each call, its row among the plan's requirements of more than one unit, or -1; and those."""
        kind, kinds = self.log.kinds
        planned = [planned_for(self.plan, *each) for each in kinds]
        # A line that only counts a service's units says what is sent, and not what the force is.
        forces = list(dict.fromkeys(each for each in planned if _is_a_force(each)))
        return np.array([forces.index(each) if each in forces else -1 for each in planned])[kind], forces

    def _measure(self, target: Target, applies: Bools) -> tuple[Floats, str]:
        """Each call's seconds, or metres; and what a reader should know of them."""
        log = self.log
        need = target.need
        if target.road_miles:
            return self._metres(need, applies), ""
        if target.unit in ("first", "second", "last") and not (need.apparatus or need.capability):
            return plausible(log.interval(target.start, target.stop, target.unit, need.service or None)), ""
        remark = ""
        if target.unit == "force":
            rows, remark = self._force(need, applies)
        elif target.unit == "first due":
            rows, remark = self._first_due(need, applies)
        elif target.unit == "second company":
            companies = [replace(need, apparatus=each) for each in _COMPANIES]
            self._require(companies[:1], applies)
            rows = log.completing(np.sum([self._responders.shares(each) for each in companies], axis=0), need.count)
        else:
            self._require([need], applies)
            shares = self._responders.shares(need)
            arrived = np.bincount(log.history.incident_row, shares * ~np.isnan(log.waited), len(log))
            rows = log.completing(shares, arrived.clip(1) if target.unit == "last" else need.count)
        if need.apparatus or target.unit == "second company":
            remark = self._about_unclassed(applies)
        seconds = np.append(log.span(target.start, target.stop), np.nan)[rows]
        if target.unit == "force" and target.start == "dispatched":  # from the first alarm, and not the unit's own
            later = np.append(log.span("received", "dispatched"), np.nan)[rows] - log.interval("received", "dispatched")
            seconds = seconds + np.nan_to_num(later)
        return plausible(seconds), remark

    def _require(self, needs: Sequence[Need], calls: Bools) -> None:
        among = calls[self.log.history.incident_row]
        for need in needs:
            if among.any() and (lacking := self._responders.lacks(need, among)):
                raise MissingDataError(f"{lacking}. Give them on the Data page, or build the fleet from the calls.")

    def _about_unclassed(self, applies: Bools) -> str:
        arrived = applies[self.log.history.incident_row] & ~np.isnan(self.log.waited)
        unknown = int((arrived & self._responders.without_a_class()).sum())
        text = f"{count_of(unknown, 'arrival')} had no known class"
        if unknown > arrived.sum() / 2:
            raise MissingDataError(f"{text}, which is most of them. Give the units' classes on the Data page.")
        return f"{text}, and are not counted." if unknown else ""

    def _first_due(self, need: Need, applies: Bools) -> tuple[Ints, str]:
        responders = self._responders
        is_a_fire = (self.log.history.incidents["type"] == "fire").to_numpy()
        engine = replace(need, apparatus=need.apparatus or ENGINE)
        first = responders.completing([need])
        if not (applies & is_a_fire).any():
            return first, ""
        is_unclassed = responders.without_a_class()
        first_engine = self.log.completing(
            np.maximum(responders.shares(engine), is_unclassed & (responders.shares(need) > 0)), 1
        )
        assumed = int(np.append(is_unclassed, False)[first_engine[applies & is_a_fire]].sum())
        if responders.lacks(engine, (applies & is_a_fire)[self.log.history.incident_row]):
            return first, "The units' classes are not known, so at a fire any unit counts as the first engine."
        remark = (
            f"At {count_of(assumed, 'fire')}, a unit of no known class counts as the first engine." if assumed else ""
        )
        return np.where(is_a_fire, first_engine, first), remark

    def _force(self, need: Need, applies: Bools) -> tuple[Ints, str]:
        log = self.log
        planned, forces = self._planned
        rows = np.full(len(log), -1)
        for number, needs in enumerate([[need] if need.people else [], *forces], -1):
            own = applies & (planned == number)
            if needs and own.any():
                self._require(needs, own)
                rows[own] = self._responders.completing(needs)[own]
        if applies.any() and not need.people and (planned[applies] < 0).all():
            raise MissingDataError("The response plan gives these calls no force, and this line no people.")
        remarks = []
        if short := int((applies & (rows < 0)).sum()):
            remarks.append(f"At {count_of(short, 'call')} the force never all arrived, and those are not timed.")
        arrived = applies[log.history.incident_row] & ~np.isnan(log.waited)
        if unknown := int((arrived & self._responders.without_a_crew()).sum()):
            remarks.append(f"No crew is known for {count_of(unknown, 'arrival')}, which count as nobody.")
        return rows, " ".join(remarks)

    def _metres(self, need: Need, applies: Bools) -> Floats:
        if self.road_metres is None:
            raise MissingDataError("It goes by distance on the roads. Import roads and stations.")
        history = self.log.history
        metres = np.full(len(history), np.nan)
        metres[applies & history.is_placed] = self.road_metres(need, history.lonlat[applies & history.is_placed])
        return metres

    def _groups(self, target: Target, timed: Bools) -> Iterator[tuple[str, Ints]]:
        if not (target.each and timed.any()):
            return
        calls = self.log.table[timed]
        keys = calls.assign(month=calls["local"].dt.to_period("M"))[list(target.each)]
        for key, own in keys.groupby(list(target.each), observed=True):
            yield ", ".join(str(part) or "no zone" for part in key), own.index.to_numpy()


def _is_a_force(needs: Sequence[Need]) -> bool:
    return sum(need.amount for need in needs) > 1 and not all(need.is_plain for need in needs)


def _row(target: Target, values: Floats) -> dict[str, Any]:
    """A line's verdict on some calls' seconds or metres."""
    limit = target.road_miles * _MILE_M if target.road_miles else target.target_seconds
    known = values[~np.isnan(values)]
    row = target.model_dump(include={"label", "statistic", "share", "target_seconds"})
    row |= {"calls": len(values), "count": len(known), "seconds": np.nan, "share_within": np.nan, "met": None}
    row |= {"interval": None, "settled": None, "target_metres": np.nan, "metres": np.nan}
    if target.road_miles:
        row |= {"target_seconds": np.nan, "target_metres": limit}
    if not len(known):
        return row
    share = float((known <= limit).mean())
    if target.statistic == "mean":
        figure = float(known.mean())
        low, high = mean_interval(known)
        is_settled = not low <= limit <= high
    else:
        figure = float(np.quantile(known, target.share, method="inverted_cdf"))
        low, high = share_interval(share, len(known))
        is_settled = not low < target.share <= high
    verdict = {"share_within": share, "met": figure <= limit, "interval": (low, high), "settled": is_settled}
    return row | verdict | {"metres" if target.road_miles else "seconds": figure}
