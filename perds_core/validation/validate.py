"""The model beside the service's own history, on days that it was not fitted to."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.dispatch.rules import Rules
from perds_core.domain.errors import MissingDataError
from perds_core.domain.notes import Note
from perds_core.history.calibration.calibrate import predicted_figures, trips_to_judge_by, with_assumed_stages
from perds_core.history.calibration.clocks import Clock
from perds_core.history.calibration.starts import FROM_THE_AREA, nearest_stations
from perds_core.history.calibration.trips import observed_trips
from perds_core.history.call_log import CallLog
from perds_core.routing.travel_model import PERIODS, travel_seconds
from perds_core.support.arrays import Floats
from perds_core.support.intervals import share_interval
from perds_core.support.text import count_of, natural_order
from perds_core.validation.checks import FEWEST_IN_A_GROUP, Check, p90_interval
from perds_core.validation.force_checks import force_checks
from perds_core.validation.replay_checks import replay, workload_checks

OVERALL = "overall"
IN_QUARTERS = "every unit in quarters"
BY_STATION = "station"
BY_PERIOD = "time of day"
BY_UNIT = "unit"


@dataclass(frozen=True, eq=False)
class Validation:
    """The model beside the first unit's real times, on held-out calls.

    Attributes:
        checks: A row for each comparison: `name`, `observed`, `predicted`, `count`, the 95% `interval` of the observed
            figure, and whether the prediction `agrees`. `figure` gives its unit, and `by` and `group` its calls.
        clock: What the times count: `travel`, `attendance` or `response`.
        within_seconds: The target on that clock.
        first_day: The first day checked.
        last_day: The last.
        calls: How many calls were checked.
        urgent_only: Whether they are only the urgent ones.
        calibrated: Whether the model is a fit.
        notes: What was not checked.
    """

    checks: pd.DataFrame = field(repr=False)
    clock: Clock
    within_seconds: float
    first_day: date
    last_day: date
    calls: int
    urgent_only: bool
    known_starts_only: bool
    """Whether units whose start could only be guessed were left out, so that another may really have been first."""
    calibrated: bool
    notes: tuple[Note, ...]


def _travel_seconds(city: City, trips: pd.DataFrame, hours: "pd.Series[int]") -> Floats:
    """What a route would give for each trip, from where it really started."""
    situation = city.under()
    starts = situation.index.snap(trips[["from_longitude", "from_latitude"]].to_numpy())
    ends = situation.index.snap(trips[["longitude", "latitude"]].to_numpy())
    kinds = zip(trips["service"], trips["urgent"], hours, strict=True)
    timings = [city.model.timing(service, None if urgent else "low", hour) for service, urgent, hour in kinds]
    scales = np.array([timing.scale for timing in timings])
    effects = np.array([city.model.station_seconds.get(station, 0.0) for station in trips["station"]])
    road_seconds = np.empty(len(trips))
    for service, rows in trips.groupby("service", observed=True).indices.items():
        own = situation.for_service(str(service))
        origins, destinations = (own.conditions.locate(places.take(np.asarray(rows))) for places in (starts, ends))
        road_seconds[rows] = own.router.routes(origins, destinations, scales[rows])[:, 0]
    return np.asarray(travel_seconds(city.model.startup_seconds + effects, scales, road_seconds))


def _time_checks(city: City, trips: pd.DataFrame, travel: str, within: float, by: str, group: str) -> list[Check]:
    """The share on time and the 90th percentile, as predicted from the column `travel`."""
    seconds = trips["seconds"].to_numpy()
    share = float((seconds <= within).mean())
    p90 = float(np.quantile(seconds, 0.9, method="inverted_cdf"))
    predicted_share, predicted_p90 = predicted_figures(
        trips[travel].to_numpy(), trips["assumed_seconds"].to_numpy(), city.model.timing(), within
    )
    suffix = f", {group}" if group else ""
    count = len(trips)
    interval = share_interval(share, count)
    return [
        Check(f"Share on time{suffix}", share, predicted_share, count, interval, "share_within", by, group),
        Check(f"90th percentile{suffix}", p90, predicted_p90, count, p90_interval(seconds), "p90_seconds", by, group),
    ]


def _groups(trips: pd.DataFrame, names: dict[str, str]) -> Iterator[tuple[str, str, pd.DataFrame]]:
    by_station = dict(list(trips[trips["station"] != ""].groupby("station")))
    for key in sorted(map(str, by_station), key=lambda each: natural_order(names[each])):
        yield BY_STATION, names[key], by_station[key]
    for code, period in enumerate(PERIODS):
        yield BY_PERIOD, period, trips[trips["period"] == code]


def _share_check(name: str, observed: pd.Series, predicted: float, by: str, group: str) -> Check:
    share = float(observed.mean())
    return Check(name, share, predicted, len(observed), share_interval(share, len(observed)), "share_first", by, group)


def _first_station_checks(trips: pd.DataFrame, replayed: pd.DataFrame | None, names: dict[str, str]) -> list[Check]:
    """Who really came first, beside who does in a replay, or with no replay, the nearest."""
    named = trips[(trips["station"] != "") & (trips["is_known"] | (trips["start"] == FROM_THE_AREA))]
    if replayed is None:
        modelled = named.assign(first=named["nearest"])
    else:
        modelled = named.merge(replayed, on="call")
        named = named[named["call"].isin(replayed["call"])]
    if len(named) < FEWEST_IN_A_GROUP:
        return []
    is_known = named["is_known"].mean() >= 0.5
    checks = [
        _share_check(
            "The nearest station came first" if is_known else "The call's own station is the nearest",
            named["station"] == named["nearest"],
            float((modelled["first"] == modelled["nearest"]).mean()),
            OVERALL,
            "",
        )
    ]
    came_first = {*named["station"], *modelled["first"]} - {""}
    for key in sorted(came_first, key=lambda each: natural_order(names[each])):
        predicted = float((modelled["first"] == key).mean())
        checks.append(
            _share_check(f"Came first, {names[key]}", named["station"] == key, predicted, BY_STATION, names[key])
        )
    return checks


def validate(city: City, log: CallLog, rules: Rules, clock: Clock, since: float, within: float) -> Validation:
    """Compare a model with the calls from one time on.

    Args:
        city: With a model that has not seen those calls.
        log: The study's past calls.
        rules: With stage times that have not seen them.
        clock: What the calls' times count.
        since: In seconds since 1970.
        within: The target, in seconds on that clock.

    Raises:
        MissingDataError: If too few of those calls have a timed first arrival from a known or likely start.
    """
    trips, aside = observed_trips(city, log, clock, since, to_check=True)
    trips, urgent_only, known_only = trips_to_judge_by(with_assumed_stages(trips, city, clock, rules.fitted))
    trips = trips[trips["is_first_known" if known_only else "is_first"]]
    left_out = "; ".join(f"{reason} ({count:,})" for reason, count in aside.most_common())
    if len(trips) < FEWEST_IN_A_GROUP:
        raise MissingDataError(
            f"Only {count_of(len(trips), 'held-out call')} can be checked, and it takes {FEWEST_IN_A_GROUP}. "
            f"Hold out more days, or import more calls.{f' Set aside: {left_out}.' if left_out else ''}"
        )
    nearest, from_nearest = nearest_stations(city, trips)
    trips = trips.assign(
        travel=_travel_seconds(city, trips, log.local.dt.hour.iloc[trips["call"]]),
        nearest=np.array([*(station.id for station in city.stations), ""], object)[nearest],
        from_nearest=from_nearest,
    )
    names = {station.id: station.name for station in city.stations}
    checks = _time_checks(city, trips, "travel", within, OVERALL, "")
    covered = trips[trips["nearest"] != ""]
    if len(covered) >= FEWEST_IN_A_GROUP:
        checks += _time_checks(city, covered, "from_nearest", within, IN_QUARTERS, IN_QUARTERS)
    for by, group, own in _groups(trips, names):
        if len(own) >= FEWEST_IN_A_GROUP and (by != BY_PERIOD or log.has_clock):
            checks += _time_checks(city, own, "travel", within, by, group)

    checks += force_checks(city, log, rules, clock, since, within)
    notes = []
    if left_out:
        notes.append(Note.info("responses-not-checked", f"Held-out responses that are not checked: {left_out}."))
    replayed = replay(city, log, rules, since)
    checks += _first_station_checks(trips, replayed.first_stations if replayed else None, names)
    if replayed:
        checks += workload_checks(log, replayed, BY_UNIT)
        notes += replayed.notes
    else:
        text = "The calls name none of the study's units, so there is no replay to check their workloads by."
        notes.append(Note.info("no-replay", text))
    return Validation(
        checks=pd.DataFrame(checks).assign(agrees=[check.agrees for check in checks]),
        clock=clock,
        within_seconds=within,
        first_day=trips["day"].min().date(),
        last_day=trips["day"].max().date(),
        calls=len(trips),
        urgent_only=urgent_only,
        known_starts_only=known_only,
        calibrated=city.model.source == "fit",
        notes=tuple(notes),
    )
