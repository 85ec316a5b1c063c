"""Random jams, closures and unit outages."""

from collections.abc import Iterator

import numpy as np

from perds_core.city.city import City
from perds_core.dispatch import events
from perds_core.dispatch.simulation.call_sources import stream
from perds_core.dispatch.simulation.spec import Simulation
from perds_core.network.snapping import Place
from perds_core.routing.travel_model import road_groups

JAM_HOURS, CLOSURE_HOURS, OUTAGE_HOURS = 1, 2, 4
JAM_FACTORS = (1.5, 3)
Timed = tuple[float, events.Event]


def _spells(
    random: np.random.Generator, per_day: float, hours: float, start: float, end: float
) -> list[tuple[float, float]]:
    begins = np.sort(random.uniform(start, end, random.poisson(per_day * (end - start) / 86_400)))
    return list(zip(begins.tolist(), (begins + random.exponential(3600 * hours, len(begins))).tolist(), strict=True))


def road_disruptions(city: City, spec: Simulation, run: int, start: float, end: float) -> Iterator[Timed]:
    """On main roads, chosen by length. A jam slows a whole street, and a closure shuts one segment."""
    network, finder = city.network, city.roads.finder
    main = (road_groups(network) < 3) & network.connected
    length_m = network.length_m * (main if main.any() else network.usable.any(axis=1))
    for kind, per_day, hours in (
        ("traffic", spec.jams_per_day, JAM_HOURS),
        ("closure", spec.closures_per_day, CLOSURE_HOURS),
    ):
        random = stream(spec.seed, run, kind)
        for number, (begins, ends) in enumerate(_spells(random, per_day, hours, start, end)):
            segment = int(random.choice(len(network), p=length_m / length_m.sum()))
            fields: dict[str, object] = {"at": finder.point_of(Place(segment, 0.5, 0.0))}
            if kind == "traffic":
                street = network.name_of(segment)
                fields = ({"street": street} if street else fields) | {"factor": round(random.uniform(*JAM_FACTORS), 2)}
            yield begins, events.Change(kind, fields, f"{kind} {number}")
            yield ends, events.EndChange(f"{kind} {number}")


def outages(unit_id: str, spec: Simulation, run: int, start: float, end: float) -> Iterator[Timed]:
    """Each unit has its own stream, so that adding a unit leaves the others' outages as they were."""
    if not spec.outages_per_unit_day:
        return
    back = start
    for begins, ends in _spells(
        stream(spec.seed, run, f"outages {unit_id}"), spec.outages_per_unit_day, OUTAGE_HOURS, start, end
    ):
        if begins >= back:
            yield begins, events.SetStatus(unit_id, "out_of_service")
            yield (back := ends), events.SetStatus(unit_id, "available")
