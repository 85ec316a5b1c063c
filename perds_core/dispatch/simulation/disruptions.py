"""Random jams, closures and unit outages."""

from collections.abc import Iterator

import numpy as np

from perds_core.city.city import City
from perds_core.dispatch import events
from perds_core.dispatch.simulation.drawing import random_stream
from perds_core.dispatch.simulation.options import Simulation
from perds_core.network.snapping import Place
from perds_core.routing.travel_model import road_groups

JAM_HOURS = 1
CLOSURE_HOURS = 2
OUTAGE_HOURS = 4
JAM_FACTORS = (1.5, 3)
Timed = tuple[float, events.Event]


def _spells(
    random: np.random.Generator, per_day: float, hours: float, start: float, end: float
) -> list[tuple[float, float]]:
    count = random.poisson(per_day * (end - start) / 86_400)
    begins = np.sort(random.uniform(start, end, count))
    ends = begins + random.exponential(3600 * hours, count)
    return list(zip(begins.tolist(), ends.tolist(), strict=True))


def road_disruptions(city: City, spec: Simulation, run: int, start: float, end: float) -> Iterator[Timed]:
    """Yield the time and event of each jam and closure, and of its end.

    They fall on main roads, chosen by length. A jam slows a whole street, and a closure shuts one segment.

    Args:
        city: The study in memory.
        spec: What to simulate.
        run: The run's number, from 0.
        start: When the run starts, in seconds since 1970.
        end: When it ends.
    """
    network = city.network
    finder = city.roads.finder
    main = (road_groups(network) < 3) & network.connected
    length_m = network.length_m * (main if main.any() else network.usable.any(axis=1))
    for kind, per_day, hours in (
        ("traffic", spec.jams_per_day, JAM_HOURS),
        ("closure", spec.closures_per_day, CLOSURE_HOURS),
    ):
        random = random_stream(spec.seed, run, kind)
        for number, (begins, ends) in enumerate(_spells(random, per_day, hours, start, end)):
            segment = int(random.choice(len(network), p=length_m / length_m.sum()))
            fields: dict[str, object] = {"at": finder.point_of(Place(segment, 0.5, 0.0))}
            if kind == "traffic":
                street = network.name_of(segment)
                fields = ({"street": street} if street else fields) | {"factor": round(random.uniform(*JAM_FACTORS), 2)}
            yield begins, events.Change(kind, fields, f"{kind} {number}")
            yield ends, events.EndChange(f"{kind} {number}")


def outages(unit_id: str, spec: Simulation, run: int, start: float, end: float) -> Iterator[Timed]:
    """Yield the time and event of each of a unit's outages, and of its end.

    Each unit has its own random stream, so that adding a unit leaves the others' outages as they were.

    Args:
        unit_id: The unit's id.
        spec: What to simulate.
        run: The run's number, from 0.
        start: When the run starts, in seconds since 1970.
        end: When it ends.
    """
    if not spec.outages_per_unit_day:
        return
    back = start
    random = random_stream(spec.seed, run, f"outages {unit_id}")
    for begins, ends in _spells(random, spec.outages_per_unit_day, OUTAGE_HOURS, start, end):
        if begins >= back:
            yield begins, events.SetStatus(unit_id, "out_of_service")
            yield ends, events.SetStatus(unit_id, "available")
            back = ends
