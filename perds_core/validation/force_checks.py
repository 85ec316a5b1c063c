"""The first unit with others busy, the second unit and the full force, beside what really happened."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from perds_core.city.city import City
from perds_core.coverage.availability import Availability
from perds_core.coverage.first_arrival import timer_of
from perds_core.coverage.force import Force
from perds_core.dispatch.past_work import PastWork
from perds_core.dispatch.rules import Rules
from perds_core.domain.apparatus import ENGINE
from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Unit, services_of
from perds_core.domain.requirements import Need
from perds_core.domain.services import URGENT
from perds_core.history.calibration.clocks import CLOCK_INTERVALS, STAGES_BEFORE_TRAVEL, Clock
from perds_core.history.calibration.stage_times import typical_seconds
from perds_core.history.call_log import INTERVALS, CallLog, plausible
from perds_core.history.responders import Responders
from perds_core.support.intervals import share_interval
from perds_core.validation.checks import FEWEST_IN_A_GROUP, Check, p90_interval

BY_FORCE = "force"
_HOUSE_FIRE_PEOPLE = 17
# As NFPA 1710 allows them beyond the first engine.
_SECOND_UNIT_SECONDS = 120
_FULL_FORCE_SECONDS = 240
_HOW = {"all": "", "history": ", busy as in history", "model": ", busy by the model"}


def force_checks(city: City, log: CallLog, rules: Rules, clock: Clock, since: float, within: float) -> list[Check]:
    """Return the checks that the fleet and the held-out urgent calls allow. Earlier calls say how busy units are.

    Args:
        city: The study in memory, with the model to check. With no units, each station counts as one.
        log: Its calls that are on the map.
        rules: Its response plan and stage times.
        clock: What the times count.
        since: When the held-out calls begin, in seconds since 1970.
        within: The first unit's target on that clock.
    """
    if not city.units:
        stand_ins = (
            Unit(f"at {each.id}", each.type, each.id)
            for each in city.stations
            if each.type in services_of(city.stations)
        )
        city = replace(city, units=tuple(stand_ins))
    if not city.units:
        return []
    has_engines = any(unit.apparatus == ENGINE for unit in city.units)
    service = "fire" if has_engines else Counter(unit.answers_as for unit in city.units).most_common(1)[0][0]
    first = Need(apparatus=ENGINE) if has_engines else Need(service)
    is_earlier = log.history.received < since
    earlier = replace(log, history=log.history.only(is_earlier))
    work = PastWork(city, earlier, rules) if log.units and is_earlier.any() else None
    assumed = typical_seconds(rules.fitted, rules.settings, service, STAGES_BEFORE_TRAVEL[clock])
    responders = Responders(log)
    is_checked = ~is_earlier & log.history.incidents["priority"].isin(URGENT).to_numpy()
    timing = city.timing(service)

    def check(need: Need, target: float, availability: Availability) -> Iterator[Check]:
        spans = np.append(log.span(*INTERVALS[CLOCK_INTERVALS[clock]]), np.nan)
        seconds = plausible(spans[responders.completing([need])])
        calls = np.flatnonzero(is_checked & ~np.isnan(seconds))
        if len(calls) < FEWEST_IN_A_GROUP or need.shortfall(city.units) or target <= assumed:
            return
        force = Force((need,), availability, work.of if work else None)
        places = city.roads.finder.index.snap(log.history.lonlat[calls])
        timed = timer_of(city, city.under(service=service), force, timing).time(places, target - assumed)
        # What the roads do not reach says nothing of the model.
        is_reached = np.isfinite(timed.arrivals.seconds)
        if (count := int(is_reached.sum())) < FEWEST_IN_A_GROUP:
            return
        observed = seconds[calls[is_reached]]
        p90 = assumed + timed.p90_seconds(is_reached.astype(np.float64), timing, city.settings.ceiling_seconds)
        group = (f"full force of {need.people}" if need.people else str(force).removeprefix("the ")) + _HOW[
            availability
        ]
        share = float((observed <= target).mean())
        predicted = float(timed.on_time[is_reached].mean())
        yield Check(
            f"Share within {target:g} s, {group}",
            share,
            predicted,
            count,
            share_interval(share, count),
            "share_within",
            BY_FORCE,
            group,
        )
        seen = float(np.quantile(observed, 0.9, method="inverted_cdf"))
        yield Check(
            f"90th percentile, {group}", seen, p90, count, p90_interval(observed), "p90_seconds", BY_FORCE, group
        )

    checks: list[Check] = []
    usual: Availability = "all"
    if work:
        for availability in ("model", "history"):
            with suppress(MissingDataError):
                checks += check(first, within, availability)
                usual = availability
    checks += check(replace(first, count=2), within + _SECOND_UNIT_SECONDS, usual)
    checks += check(Need("fire", people=_HOUSE_FIRE_PEOPLE), within + _FULL_FORCE_SECONDS, usual)
    return checks
