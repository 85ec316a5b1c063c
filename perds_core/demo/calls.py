"""A year of made-up calls for the demo, with made-up responses."""

from typing import Any

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.demand.generate import CallStream, around, draw, weekly
from perds_core.domain.incidents import INCIDENT_COLUMNS, RESPONSE_COLUMNS, History, moments, table_with
from perds_core.domain.requirements import PlanLine
from perds_core.domain.services import HOSPITAL, PRIORITIES, SERVICES
from perds_core.network.snapping import Places
from perds_core.support.arrays import Bools, Floats, Ints

YEAR = 2025
_MEDICAL_DAY = (6, 5, 4, 4, 3, 4, 5, 7, 10, 12, 13, 13, 13, 12, 12, 12, 12, 12, 12, 12, 11, 10, 9, 7)
_EVENING_PEAK = (9, 7, 6, 4, 3, 3, 3, 5, 7, 8, 9, 10, 10, 11, 11, 12, 13, 14, 15, 15, 15, 14, 13, 11)
_WORKING_HOURS = weekly([0] * 8 + [1] * 11 + [0] * 5, (1, 1, 1, 1, 1, 0.6, 0.3))
_LATE_NIGHTS = weekly([1] * 4 + [0] * 17 + [1] * 3, (0.4, 0.3, 0.3, 0.5, 1.2, 2, 1.5))

# Calls a day, the pattern of the week, and the shares of critical, high, medium and low priority.
_SERVICES = {
    "ambulance": (120, weekly(_MEDICAL_DAY, (1.06, 1, 0.98, 0.98, 1.02, 1, 0.96)), (0.12, 0.43, 0.3, 0.15)),
    "fire": (15, weekly(_EVENING_PEAK, (1, 0.95, 0.95, 0.95, 1, 1.1, 1.05)), (0.2, 0.4, 0.25, 0.15)),
    "police": (85, weekly(_EVENING_PEAK, (0.9, 0.88, 0.9, 0.95, 1.15, 1.25, 1)), (0.08, 0.27, 0.4, 0.25)),
}
# The two town centres by day; the seafront and the port by night. Each has a share of the calls, and a radius.
_HOTSPOTS = (
    (0.09, (-29.9045, -71.2500), 450, _WORKING_HOURS),
    (0.06, (-29.9560, -71.3375), 400, _WORKING_HOURS),
    (0.05, (-29.9230, -71.2775), 400, _LATE_NIGHTS),
    (0.03, (-29.9490, -71.3355), 300, _LATE_NIGHTS),
)
_MEDIAN_SECONDS = {"ambulance": (50, 900), "fire": (70, 1500), "police": (25, 1200)}  # turnout, on scene
_TRANSPORTED = 0.62
_STRUCTURE_FIRE = "Structure fire"
# For each priority, two types of fire call and the share of the first.
_FIRE_TYPES = (
    (_STRUCTURE_FIRE, "Vehicle fire", 0.4),
    ("Outside fire", "Fire alarm", 0.5),
    ("Fire alarm", "Service call", 0.6),
    ("Fire alarm", "Service call", 0.2),
)
_FULL_ALARM = {"engine": 3, "ladder": 1, "chief": 1}
RESPONSE_PLAN = (
    *(
        PlanLine(call_type=_STRUCTURE_FIRE, risk="House fire", apparatus=kind, count=n)
        for kind, n in _FULL_ALARM.items()
    ),
    PlanLine(call_type=_STRUCTURE_FIRE, risk="House fire", unit_type="fire", people=17),
)


def generate_history(city: City, seed: int) -> History:
    """Return a year of calls and responses for the demo city.

    Args:
        city: The study in memory.
        seed: The seed of the generated calls.
    """
    random = np.random.default_rng(seed)
    fire_random = np.random.default_rng([seed, 1])  # apart, so that the other services' calls do not depend on it
    demand = city.demands.get("population")
    on_a_street = demand.places.gap_m == 0
    places = demand.places.take(on_a_street)
    people = demand.weight[on_a_street]
    lonlat = city.network.lines.point_at(places.segment, places.fraction).round(6)
    hours = pd.date_range(f"{YEAR}-01-01", f"{YEAR + 1}-01-01", freq="h", inclusive="left", tz=city.settings.timezone)

    tables = []
    for service in SERVICES:
        per_day, pattern, priorities = _SERVICES[service]
        streams = [CallStream(per_day * (1 - sum(hotspot[0] for hotspot in _HOTSPOTS)), pattern, people)]
        streams += [
            CallStream(per_day * share, when, around(lonlat, people, centre, radius))
            for share, centre, radius, when in _HOTSPOTS
        ]

        seconds, place = map(np.concatenate, zip(*(draw(stream, hours, random) for stream in streams), strict=True))
        order = np.argsort(seconds)
        time = np.floor(hours[0].timestamp() + seconds[order])
        place = place[order]

        priority = random.choice(len(PRIORITIES), len(time), p=priorities)
        calls = {"time": time, "longitude": lonlat[place, 0], "latitude": lonlat[place, 1], "type": service}
        kinds = _fire_types(priority, fire_random) if service == "fire" else np.full(len(time), "")
        table = pd.DataFrame({**calls, "priority": np.array(PRIORITIES)[priority], "agency_type": kinds})
        responses = _respond(city, table, places.take(place), priority >= 2, random, fire_random)
        tables.append(table.join(responses, how="right").assign(unit_type=service))

    table = pd.concat(tables).rename_axis("call").reset_index().sort_values("time", kind="stable", ignore_index=True)
    opens_a_call = ~table.duplicated(["type", "call"])
    ids = [f"G{number:06}" for number in opens_a_call.cumsum()]
    times = ("time", "dispatched", "en_route", "on_scene", "transporting", "at_hospital", "available")
    columns: dict[Any, Any] = dict(table.items()) | {name: moments(table[name].to_numpy().round()) for name in times}
    return History(
        table_with(INCIDENT_COLUMNS, columns | {"id": ids, "generated": True})[opens_a_call].reset_index(drop=True),
        table_with(RESPONSE_COLUMNS, columns | {"incident": ids}),
    )


def _fire_types(priority: Ints, random: np.random.Generator) -> np.ndarray:
    one, other, share = (np.array(column)[priority] for column in zip(*_FIRE_TYPES, strict=True))
    return np.where(random.random(len(priority)) < share, one, other)


def _respond(
    city: City,
    calls: pd.DataFrame,
    places: Places,
    routine: np.ndarray,
    random: np.random.Generator,
    fire_random: np.random.Generator,
) -> pd.DataFrame:
    """A row for each unit sent, by call. Each call gets the units that can be there first, setting out from home."""
    situation = city.under()
    service = calls["type"].iloc[0]
    count = len(calls)

    def about(median: float | Floats, spread: float) -> Floats:
        return median * random.lognormal(0, spread, count)

    stations, homes = situation.stations_of(service)
    drives = {
        station.id: situation.router.tree(homes.take([row])).reach(places).seconds
        for row, station in enumerate(stations)
    }
    units = [unit for unit in city.units if unit.type == service]
    drive = np.column_stack([drives[unit.station] for unit in units])
    travel = (40 + drive * np.where(routine, 1.2, 0.95)[:, None]) * about(1, 0.25)[:, None]
    ready = calls["time"].to_numpy() + about(55, 0.45)
    turnout, scene = (about(median, 0.4) for median in _MEDIAN_SECONDS[service])
    transported = random.random(count) < (_TRANSPORTED if service == "ambulance" else 0)
    hospital = situation.tree(HOSPITAL).reach(places)
    to_hospital = np.where(transported, about(60 + 1.2 * hospital.seconds, 0.25), np.nan)
    after_the_scene = np.nan_to_num(to_hospital + about(1300, 0.4))

    classes = np.array([unit.apparatus_class for unit in units])
    one_unit = [classes == classes[0]]
    full_alarm = [classes == kind for kind, number in _FULL_ALARM.items() for _ in range(number)]
    wanted = [full_alarm if kind == _STRUCTURE_FIRE else one_unit for kind in calls["agency_type"]]
    call, unit, dispatched = _first_to_arrive(ready, travel, turnout + scene + after_the_scene, wanted)
    is_first = np.diff(call, prepend=-1) > 0
    en_route = dispatched + turnout[call] * np.where(is_first, 1, fire_random.lognormal(0, 0.2, len(call)))
    on_scene = en_route + travel[call, unit]
    leaves = dispatched + turnout[call] + travel[call, unit] + scene[call]
    hospitals = np.array([station.name for station in situation.stations_of(HOSPITAL)[0]])
    times = {
        "unit": np.array([each.id for each in units])[unit],
        "dispatched": dispatched,
        "en_route": en_route,
        "on_scene": on_scene,
        "transporting": np.where(transported[call], leaves, np.nan),
        "at_hospital": leaves + to_hospital[call],
        "available": leaves + after_the_scene[call],
        "hospital": np.where(transported, hospitals[hospital.source], "")[call],
    }
    return pd.DataFrame(times, call)


def _first_to_arrive(
    ready: Floats, travel: Floats, other_work: Floats, wanted: list[list[Bools]]
) -> tuple[Ints, Ints, Floats]:
    """For each kind of unit that each call wants, send the one that would be there first, driving from home.

    Returns:
        For each unit sent: its call, which it is, and when it was sent.
    """
    home_at = np.zeros(travel.shape[1])
    sent = []
    for call, moment in enumerate(ready.tolist()):
        for fits in wanted[call]:
            starts = np.maximum(home_at, moment)
            chosen = np.where(fits, starts + travel[call], np.inf).argmin()
            sent.append((call, chosen, starts[chosen]))
            home_at[chosen] = starts[chosen] + other_work[call] + 2 * travel[call, chosen]
    calls, units, times = zip(*sent, strict=True)
    return np.array(calls), np.array(units), np.array(times)
