"""What a policy may look at in one round of decisions. It changes nothing."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from perds_core.dispatch.cover import PostCover
from perds_core.dispatch.state import Call, Estimate, LiveUnit
from perds_core.dispatch.travel_costs import Location, TravelCostCache
from perds_core.domain.settings import DispatchSettings
from perds_core.routing.anchor_tree import Cost
from perds_core.routing.travel_model import Pace, travel_seconds


@dataclass(slots=True)
class DispatchContext:
    """What a policy may look at in one round of decisions. Looking changes nothing.

    Attributes:
        now: The engine's time, in seconds since 1970.
        costs_for: Gives a service's times and distances between locations. Internal.
        pace: Gives the pace of a type of unit at a priority. Internal.
        settings: The study's dispatch settings.
        cover: How well each post covers the demand. Internal.
        calls_waiting: How many calls wait. It is exact only up to three.
        hour_of_week: Gives the hour on the study's clock, from 0 on Monday. Internal.
    """

    now: float
    costs_for: Callable[[str], TravelCostCache]
    pace: Callable[[str, str], Pace]
    settings: DispatchSettings
    cover: PostCover
    calls_waiting: int
    hour_of_week: Callable[[], int]
    _paces: dict[tuple[str, str], Pace] = field(default_factory=dict)
    _known: dict[Call, dict[LiveUnit, Estimate]] = field(default_factory=dict)
    _costs_to: dict[tuple[Call, str], dict[Location, Cost]] = field(default_factory=dict)
    _rankings: dict[tuple[object, ...], list[Estimate]] = field(default_factory=dict)

    def _estimates(self, call: Call, units: Sequence[LiveUnit]) -> list[Estimate]:
        known = self._known.setdefault(call, {})
        estimates = []
        service = None

        for unit in units:
            found = known.get(unit)
            if found is None:
                if unit.type != service:
                    service = unit.type
                    costs = self.costs_for(service)
                    cost_from = self._costs_to.setdefault((call, service), {})
                    startup, scale, _ = self._pace(service, call.priority)
                if unit.trip:
                    location, lead_seconds, lead_m = unit.trip.next_start(self.now, call.location)
                else:
                    location = unit.location
                    lead_seconds = startup + location.start_seconds
                    lead_m = 0.0
                    if unit.later_by and location is unit.post.location:
                        lead_seconds += unit.later_by[self.hour_of_week()]

                if location not in cost_from:
                    cost_from[location] = costs.cost(location, call.location)
                road_seconds, metres = cost_from[location]
                if costs.crews_walk and (journey := costs.on_foot(location, call.location, scale, road_seconds)):
                    road_seconds = journey.seconds
                    metres = journey.metres

                seconds = travel_seconds(lead_seconds, scale, road_seconds)
                rounded = seconds if seconds == math.inf else int(seconds * 1000 + 0.5) / 1000
                found = Estimate(rounded, unit.order, lead_m + metres, unit)
                known[unit] = found
            estimates.append(found)
        return estimates

    def _pace(self, service: str, priority: str) -> Pace:
        if (service, priority) not in self._paces:
            self._paces[service, priority] = self.pace(service, priority)
        return self._paces[service, priority]

    def estimate(self, unit: LiveUnit, call: Call) -> Estimate:
        """Return the typical travel time by road to a call from where a unit is, moving or not.

        Args:
            unit: The unit.
            call: The call.
        """
        return self._estimates(call, (unit,))[0]

    def ranked(self, call: Call, units: Sequence[LiveUnit]) -> list[Estimate]:
        """Return the estimates of the units that can reach a call, quickest first. A tie goes to the lower id.

        Args:
            call: The call.
            units: The units to consider.
        """
        key = call, *units
        ranked = self._rankings.get(key)
        if ranked is None:
            ranked = sorted(self._estimates(call, units))
            self._rankings[key] = ranked
            while ranked and ranked[-1].seconds == math.inf:
                ranked.pop()
        return ranked
