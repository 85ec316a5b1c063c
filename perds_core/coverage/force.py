"""When units arrive, and not just the nearest station: the second, a class, a number of people, or a whole plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import NamedTuple

import numpy as np

from perds_core.city.demand_squares import DemandSquares
from perds_core.city.situation import Situation
from perds_core.coverage.availability import Availability, Chances, Peers, Work, chances_of
from perds_core.coverage.muster import Muster
from perds_core.coverage.percentiles import percentile_with_spread
from perds_core.domain.fleet import Station, Unit
from perds_core.domain.notes import Note
from perds_core.domain.requirements import Need, Requirement, crew_choices, why_never_met
from perds_core.network.snapping import Places
from perds_core.routing.arrivals import Arrivals
from perds_core.routing.nearest_few import NearestFew, Ranking
from perds_core.routing.travel_model import Timing
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of, listing

_MOSTLY_QUEUED = 0.3
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")


@dataclass(frozen=True)
class Force:
    """Which units a question is about.

    Attributes:
        needs: What must have arrived.
        availability: Whether `all` are in quarters, or some are away as in `history` or by the `model`.
        work_of: For those two: gives a group's work in a fleet.
        name: What to call it, if it is one of the response plan's.
    """

    needs: Requirement
    availability: Availability = "all"
    work_of: Callable[[tuple[Unit, ...], Peers], Work] | None = None
    name: str = ""

    def __str__(self) -> str:
        [need, *others] = self.needs
        if self.name or others:
            return f"the full force for {self.name}" if self.name else "the full force"
        if need.people:
            return str(need)
        nth = _ORDINALS[need.count - 1] if need.count <= len(_ORDINALS) else f"last of {need.count}"
        return f"the {nth} {str(replace(need, count=1)).removeprefix('1 ')}"


Outcomes = list[tuple[Floats, Floats]]
"""Each is a time for every place, and its chance there."""


class Timed(NamedTuple):
    """When a force is at each of some places.

    Attributes:
        arrivals: Its typical time, which with busy units is a mean; and the station that is first due.
        on_time: The chance that it is within the target.
        outcomes: For each need, every time that may come about; none if every unit is in quarters.
    """

    arrivals: Arrivals
    on_time: Floats
    outcomes: list[Outcomes]

    def p90_seconds(self, weight: Floats, timing: Timing, ceiling: float) -> float:
        """Return the time that nine runs in ten beat.

        Args:
            weight: How much each place counts.
            timing: The kind of run.
            ceiling: The most that it can be.
        """
        figures = []
        for outcomes in self.outcomes:
            # Runs within a second of one another are taken together, a column at a time, to keep memory small.
            mass = np.zeros(int(ceiling) + 2)
            for seconds, chances in outcomes:
                mass += np.bincount(
                    np.minimum(seconds + 0.5, len(mass) - 1).astype(np.intp), chances * weight, len(mass)
                )
            times = np.append(np.arange(len(mass) - 1.0), np.inf)
            figures.append(percentile_with_spread(times, mass, timing, ceiling))
        is_met = np.isfinite(self.arrivals.seconds).any()
        return (
            max(figures)
            if figures and is_met
            else percentile_with_spread(self.arrivals.seconds, weight, timing, ceiling)
        )


class ForceTimer:
    """Times one force under one scenario.

    Args:
        situation: The city under that scenario, for the force's vehicles.
        force: The force.
        timing: The kind of run.
        usual_turnout_seconds: Crews that take longer than this start late.
        moment: The time on the study's clock, at which only the units on duty count; or None.
    """

    def __init__(
        self, situation: Situation, force: Force, timing: Timing, usual_turnout_seconds: float, moment: datetime | None
    ) -> None:
        self.force = force
        self._situation = situation
        self._timing = timing
        self._turnout_seconds = usual_turnout_seconds
        self._moment = moment
        self._fleet = [unit for unit in situation.applied.units if moment is None or unit.roster.is_on(moment)]
        hour = None if moment is None else 24 * moment.weekday() + moment.hour
        self._muster = partial(Muster.of, usual_turnout_seconds=usual_turnout_seconds, hour=hour)
        self._searches: dict[object, NearestFew] = {}
        self.musters = [self._muster(need, self._fleet) for need in force.needs]
        choices = crew_choices(force.needs, self._fleet)
        homes = {station for muster in self.musters for station, _ in muster.starts}
        self.stations: tuple[Station, ...] = tuple(each for each in situation.applied.stations if each.id in homes)
        self._chances = [self._chances_of(muster) for muster in self.musters]
        # A shared crew can meet only one of two needs, so each choice of its vehicle is timed.
        self._choices = [(self.musters, self._chances)]
        if len(choices) > 1:
            musters = [[self._muster(need, fleet) for need in force.needs] for fleet in choices]
            self._choices = [(own, list(map(self._chances_of, own))) for own in musters]

    def ranking(self, muster: Muster, places: Places) -> Ranking:
        """Return each place's nearest starts.

        Args:
            muster: Whose starts.
            places: Places snapped on the base network.
        """
        key = muster.starts, muster.need.amount, muster.start_shares.tobytes()
        if key not in self._searches:
            if_busy = self.force.availability != "all"
            self._searches[key] = muster.nearest(self._situation, self._timing, if_busy=if_busy)
        return self._searches[key].rank(places, self._timing)

    def _chances_of(self, muster: Muster) -> Chances | None:
        def rank(units: Sequence[Unit], where: DemandSquares) -> tuple[Muster, Ranking]:
            peers = self._muster(Need(), units)
            return peers, self.ranking(peers, where.places)

        if self.force.availability == "all" or not muster.units:
            return None
        assert self.force.work_of is not None
        work_of = partial(self.force.work_of, self._situation.applied.units)
        return chances_of(muster, self._fleet, self.force.availability, work_of, rank, self._moment)

    def time(self, places: Places, within_seconds: float) -> Timed:
        """Time the force at some places. A force of several needs is as late as the latest.

        Args:
            places: Places snapped on the base network.
            within_seconds: The target for travel.
        """
        found = [self._time_choice(*choice, places, within_seconds) for choice in self._choices]
        if len(found) == 1:
            return found[0]
        best = max(found, key=lambda each: each.on_time.sum())
        seconds = np.min([each.arrivals.seconds for each in found], axis=0)
        first_due = np.choose(
            np.argmin([each.arrivals.seconds for each in found], axis=0), [each.arrivals.source for each in found]
        )
        on_time = np.max([each.on_time for each in found], axis=0)
        return Timed(Arrivals(seconds, first_due, best.arrivals.on_foot), on_time, best.outcomes)

    def _time_choice(
        self, musters: list[Muster], all_chances: list[Chances | None], places: Places, within_seconds: float
    ) -> Timed:
        seconds = np.zeros(len(places))
        on_time = np.ones(len(places))
        outcomes = []
        rankings = [self.ranking(muster, places) for muster in musters]
        for muster, chances, ranking in zip(musters, all_chances, rankings, strict=True):
            own_seconds, own_on_time, outcome = self._time_one(muster, chances, ranking, within_seconds)
            seconds = np.maximum(seconds, own_seconds)
            on_time = np.minimum(on_time, own_on_time)
            outcomes += [outcome] if outcome else []
        row_of = {station.id: row for row, station in enumerate(self.stations)}
        station_rows = np.array([*(row_of[station] for station, _ in musters[0].starts), -1])
        first_due = np.where(np.isinf(seconds), -1, station_rows.take(rankings[0].source[:, 0]))
        return Timed(Arrivals(seconds, first_due, rankings[0].on_foot), on_time, outcomes)

    def _time_one(
        self, muster: Muster, chances: Chances | None, ranking: Ranking, within_seconds: float
    ) -> tuple[Floats, Floats, Outcomes]:
        amount = muster.need.amount
        column = (
            muster.completing_column(ranking) if amount > 1 else (ranking.source[:, 0] < 0) * ranking.source.shape[1]
        )
        is_met = column < ranking.source.shape[1]
        if chances is None:
            seconds = np.where(is_met, ranking.seconds[np.arange(len(column)), column * is_met], np.inf)
            return seconds, self._timing.chance(seconds, within_seconds), []

        from perds_core.coverage import who_comes

        ranking.seconds[~is_met] = np.inf
        odds = who_comes.completion_chances(ranking.source, muster.first, muster.shares, amount, *chances[:4])
        odds[~is_met] = 0
        has_further = ranking.source.shape[1] < len(muster.starts)
        seconds, on_time, waits, if_waiting = who_comes.outcomes(
            ranking.seconds,
            odds,
            self._timing.chance(ranking.seconds, within_seconds),
            chances.waiting if has_further else 1.0,
            chances.wait_seconds,
            within_seconds + self._turnout_seconds if amount == 1 else 0.0,  # one that has just cleared is rolling
        )
        return seconds, on_time, [*zip(ranking.seconds.T, odds.T, strict=True), (if_waiting, waits)]

    @property
    def notes(self) -> list[Note]:
        """What must be said beside its figures."""
        notes = []
        when = "At that time" if self._moment else "Under this scenario"
        if why := why_never_met(self.force.needs, self._fleet):
            notes.append(Note.warning("force-never-met", f"{when} the force cannot be made up. {why}"))
        for muster, chances in zip(self.musters, self._chances, strict=True):
            need = muster.need
            if chances and chances.understaffed:
                text = f"For {chances.understaffed:.0%} of calls, the rosters have too few on duty for {need}."
                notes.append(Note.warning("force-never-met", text))
            if need.people and (unknown := [u.id for u in self._fleet if need.fits(u) and u.crew is None]):
                text = f"No crew is given for {count_of(len(unknown), 'unit')}, so they add nobody: {listing(unknown)}."
                notes.append(Note.warning("crews-unknown", text))
            if chances and not chances.overloaded and chances.waiting > _MOSTLY_QUEUED:
                text = f"{chances.waiting:.0%} of calls find no unit free. The model is rough then: simulate it."
                notes.append(Note.warning("units-overloaded", text))
            if chances and chances.overloaded:
                text = f"For {chances.overloaded:.0%} of calls, the units on duty have more work than they can do."
                notes.append(Note.warning("units-overloaded", text))
        units = [unit for muster in self.musters for unit in muster.units]
        if self.force.availability == "all" and not self._moment and any(unit.shift for unit in units):
            text = "Units count at all hours, whatever their rosters. Choose a time, or allow for busy units."
            notes.append(Note.info("rosters-ignored", text))
        if self._moment and any(unit.shift for unit in self._situation.applied.units):
            text = (
                "The units are those on duty at the chosen time, as if every call came then. For a whole year, "
                "choose no time and allow for busy units."
            )
            notes.append(Note.info("one-moment", text))
        if any(late for muster in self.musters for _, late in muster.starts):
            text = "A neighbour's delay, and a volunteer crew's longer turnout, count as travel."
            notes.append(Note.info("late-starts-counted", text))
        return list(dict.fromkeys(notes))
