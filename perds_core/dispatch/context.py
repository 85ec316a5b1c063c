"""What a policy may look at in one round of decisions. It changes nothing."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from perds_core.dispatch.cover import Cover
from perds_core.dispatch.state import Call, Choice, Estimate, Vehicle
from perds_core.dispatch.travel_costs import Cost, Spot, Ways
from perds_core.dispatch.trips import Pace
from perds_core.domain.settings import DispatchSettings


@dataclass(slots=True)
class Board:
    now: float
    ways: Ways
    pace: Callable[[str, str], Pace]
    """For a type of unit and a priority."""
    settings: DispatchSettings
    cover: Cover
    calls_waiting: int
    """Exact up to three, which is as far as any policy asks."""
    _paces: dict[tuple[str, str], Pace] = field(default_factory=dict)
    _known: dict[Call, tuple[dict[Vehicle, Estimate], dict[Spot, Cost]]] = field(default_factory=dict)
    _rankings: dict[tuple[object, ...], list[Estimate]] = field(default_factory=dict)

    def _estimates(self, call: Call, units: Sequence[Vehicle]) -> list[Estimate]:
        known, costs = self._known.get(call) or self._known.setdefault(call, ({}, {}))
        estimates, service = [], None
        for unit in units:
            if (found := known.get(unit)) is None:
                if unit.type != service:
                    key = (service := unit.type), call.priority
                    startup, scale, _ = self._paces.get(key) or self._paces.setdefault(key, self.pace(*key))
                if unit.trip:
                    spot, lead_seconds, lead_m = unit.trip.next_start(self.now, call.spot)
                else:
                    spot = unit.spot
                    lead_seconds = startup + spot.start_seconds
                    lead_m = 0.0
                if (cost := costs.get(spot)) is None:
                    cost = costs[spot] = self.ways.cost(spot, call.spot)
                if self.ways.crews_walk and (journey := self.ways.on_foot(spot, call.spot, scale, cost[0])):
                    cost = journey.seconds, journey.metres
                seconds = lead_seconds + scale * cost[0]
                rounded = seconds if seconds == math.inf else int(seconds * 1000 + 0.5) / 1000
                found = known[unit] = Estimate(rounded, unit.order, lead_m + cost[1], unit)
            estimates.append(found)
        return estimates

    def estimate(self, unit: Vehicle, call: Call) -> Estimate:
        """Typical travel time by road from where the unit is, moving or not; infinite if there is no way."""
        return self._estimates(call, (unit,))[0]

    def ranked(self, call: Call, units: Sequence[Vehicle]) -> list[Estimate]:
        """The units that can reach it, quickest first; a tie goes to the lower id."""
        key = call, *units
        if (ranked := self._rankings.get(key)) is None:
            ranked = self._rankings[key] = sorted(self._estimates(call, units))
            while ranked and ranked[-1].seconds == math.inf:
                ranked.pop()
        return ranked


def in_turn(
    service: str,
    calls: Iterable[Call],
    units: Sequence[Vehicle],
    choose: Callable[[Call, list[Vehicle]], tuple[Vehicle, str] | None],
) -> list[Choice]:
    """Give each call in turn the units that `choose` picks from those still free."""
    free, choices = list(units), []
    for call in calls:
        for _ in range(call.wanted[service]):
            if free and (picked := choose(call, free)):
                free.remove(picked[0])
                choices.append(Choice(call, *picked))
        if not free:
            break
    return choices
