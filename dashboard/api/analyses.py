"""Routes and batch allocation. They change nothing, so viewers may ask."""

from collections import Counter
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter
from pydantic import BaseModel, Field

from dashboard.api.common import Body, Flag, Name, OpenStudy, Place, Priority, Service, Time, finite
from perds_core import InputError, Scenario, Study
from perds_core import Route as FoundRoute
from perds_core.domain import Point

router = APIRouter(tags=["Analyses"])
ScenarioName = Annotated[
    Name | None, Field(description="A saved scenario, or `base`. By default, the roads as they are at the desk.")
]
_MOST_WITH_PATHS = 200


def scenario_meant(study: Study, name: str | None) -> Scenario:
    """Return the scenario that a request means.

    Args:
        study: The open study.
        name: A saved scenario; or None for the roads as they are at the desk.
    """
    return study.parts.desk.roads() if name is None and study.parts.shared_desk.exists() else study.scenario(name)


class Pair(Body):
    """The two ends of a route."""

    origin: Place | None = Field(default=None, description="By default, the nearest station of the type.")
    destination: Place


class RouteRequest(Body):
    """Routes to find."""

    pairs: Annotated[list[Pair], Field(min_length=1, max_length=20_000)]
    type: Service | None = None
    priority: Priority | None = None
    at: Time | None = None
    by: Literal["time", "distance"] = "time"
    paths: Flag = Field(
        default=False, description=f"Adds each one's line and streets, for up to {_MOST_WITH_PATHS} pairs."
    )
    scenario: ScenarioName = None


class Route(BaseModel):
    """One route. `seconds` and `metres` are null where there is no way."""

    seconds: float | None
    metres: float | None
    walk_m: float = Field(default=0, description="How many of those metres are on foot, past a closure.")
    station: str | None = None
    streets: list[str] | None = None
    geometry: dict[str, Any] | None = Field(default=None, description="A GeoJSON LineString.")
    notes: list[str] = []


class Routes(BaseModel):
    """A route for each pair, in order."""

    routes: list[Route]
    caveats: list[str]


class BatchCall(Place):
    """A call to assign, which need not be in the study."""

    id: Name
    type: Service = Field(default="other", description="`other` may go to a station of any service.")
    priority: Priority = "medium"


class AllocationRequest(Body):
    """Calls to assign to stations."""

    calls: Annotated[list[BatchCall], Field(min_length=1, max_length=20_000)] | None = Field(
        None, description="The oldest first. By default, the study's open calls."
    )
    objective: Literal["time", "distance", "worst"] = "time"
    straight_line: Flag = False
    scenario: ScenarioName = None


class Assignment(BaseModel):
    """A call, and the station that takes it."""

    call: str
    priority: str
    station: str
    seconds: float | None
    metres: float


class Queued(BaseModel):
    """A call that no station takes, and why."""

    call: str
    priority: str
    reason: str


class Allocation(BaseModel):
    """Which station takes each call."""

    assignments: list[Assignment]
    queued: list[Queued]
    triage_applied: bool = Field(description="Whether capacity ran out, so that the less urgent calls wait.")
    caveats: list[str]


def _described(found: FoundRoute, with_path: bool) -> Route:
    route = Route(
        seconds=finite(found.seconds), metres=finite(found.metres), walk_m=found.walk_m, notes=list(found.notes)
    )
    route.station = found.station.id if found.station else None
    if with_path and found.reachable:
        route.streets = list(found.streets)
        route.geometry = {"type": "LineString", "coordinates": [point[::-1] for point in found.path]}
    return route


@router.post("/routes")
def find_routes(study: OpenStudy, asked: RouteRequest) -> Routes:
    """Travel time and distance for each pair, in order."""
    options = asked.model_dump(include={"type", "priority", "by"})
    options |= {"at": asked.at, "scenario": scenario_meant(study, asked.scenario)}
    whole = [(pair.origin.point, pair.destination.point) for pair in asked.pairs if pair.origin]
    if len(asked.pairs) <= _MOST_WITH_PATHS:
        routes = [_described(_one_route(study, pair, options), asked.paths) for pair in asked.pairs]
    elif len(whole) == len(asked.pairs) and not asked.paths:
        routes = _batch(study, whole, options)
    else:
        raise InputError(f"Over {_MOST_WITH_PATHS} pairs, each needs an origin and paths must be off.", "pairs")
    return Routes(routes=routes, caveats=[*study.caveats()])


def _one_route(study: Study, pair: Pair, options: dict[str, Any]) -> FoundRoute:
    if pair.origin:
        return study.route(pair.origin.point, pair.destination.point, **options)
    return study.route_from_station(pair.destination.point, **options)


def _batch(study: Study, pairs: list[tuple[Point, Point]], options: dict[str, Any]) -> list[Route]:
    table = study.routes(pairs, **options)
    situation = study.city().under(options["scenario"], options["at"])
    gaps = table[["from_gap_m", "to_gap_m"]].max(axis=1)
    return [
        Route(
            seconds=finite(seconds), metres=finite(metres), walk_m=walk_m, notes=[*situation.gap_note("One end", gap_m)]
        )
        for seconds, metres, walk_m, gap_m in zip(table["seconds"], table["metres"], table["walk_m"], gaps, strict=True)
    ]


@router.post("/allocations")
def allocate(study: OpenStudy, asked: AllocationRequest) -> Allocation:
    """Assigns calls to stations within their capacities, the most urgent first. It sends no unit."""
    for key, count in Counter(call.id for call in asked.calls or ()).most_common(1):
        if count > 1:
            raise InputError(f"More than one call has the id '{key}'.", "calls")
    found = study.allocate(
        objective=asked.objective,
        straight_line=asked.straight_line,
        only_open=True,
        scenario=scenario_meant(study, asked.scenario),
        calls=pd.DataFrame([call.model_dump() for call in asked.calls]) if asked.calls else None,
    )
    assignments, queued = (
        table.rename(columns={"id": "call"}).to_dict("records") for table in (found.assignments, found.queued)
    )
    return Allocation(
        assignments=[Assignment.model_validate(row | {"seconds": finite(row["seconds"])}) for row in assignments],
        queued=[Queued.model_validate(row) for row in queued],
        triage_applied=found.triage_applied,
        caveats=[*found.notes, *study.caveats(travel=found.by_road, history=asked.calls is None)],
    )
