"""Closing and slowing roads at the desk."""

import hashlib
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from dashboard.api.common import Body, EditedStudy, Flag, Name, NewId, OpenStudy, Page, Paged, Place
from perds_core import ConflictError, InputError, ScenarioError, Study
from perds_core.dispatch import events
from perds_core.scenario import Direction, RoadChange, make_change

router = APIRouter(prefix="/closures", tags=["Closures"])


class NewClosure(Body):
    """Name the roads by `at`, `street` or `area`. It lasts until it is deleted."""

    id: NewId | None = None
    at: Place | None = Field(default=None, description="The one road segment nearest this place.")
    street: Name | None = Field(default=None, description="The whole street, or its part `at` a place or in an `area`.")
    area: Annotated[list[Place], Field(min_length=3, max_length=1000)] | None = None
    direction: Direction = "both"
    factor: Annotated[float, Field(ge=1, le=100, strict=True)] | None = Field(
        None, description="With this, the roads stay open and travel takes that many times as long."
    )
    impassable: Flag = Field(default=False, description="Crews cannot get through on foot either, as in a flood.")


class Closure(BaseModel):
    """A closure, or traffic, that is in force at the desk."""

    id: str
    kind: str = Field(description="closure, traffic or reopen.")
    description: str
    edges: int = Field(description="How many road segments it covers, counting each direction.")


def _in_force(study: Study) -> dict[str, tuple[RoadChange, Closure]]:
    with study.desk() as view:
        return {
            key: (change, Closure(id=key, kind=change.kind, description=change.describe(), edges=len(edges)))
            for key, (_, change, edges) in view.engine.roads.changes.items()
            if isinstance(change, RoadChange)
        }


@router.post("", status_code=201, responses={200: {"model": Closure, "description": "A retry: it is in force."}})
def close_road(study: EditedStudy, closure: NewClosure, response: Response) -> Closure:
    """Units on their way are rerouted at once."""
    fields = closure.model_dump(include={"street", "direction", "factor"}, exclude_none=True)
    fields |= {"at": closure.at and closure.at.point, "area": [each.point for each in closure.area or ()] or None}
    fields |= {"impassable": True} if closure.impassable else {}
    if closure.impassable and closure.factor:
        raise InputError("A road with a factor stays open, so it cannot be impassable too.", "impassable")
    kind = "traffic" if closure.factor else "closure"
    key = closure.id or f"C-{hashlib.sha256(repr(fields).encode()).hexdigest()[:10]}"
    try:
        change = make_change(kind, **fields)
        with study.transaction():
            earlier = _in_force(study).get(key)
            if earlier is None:
                study.tell_desk(events.Change(kind, fields, key))
            elif earlier[0] == change:
                response.status_code = 200
            else:
                raise ConflictError(f"Another closure has the id '{key}'.", "id")
            return _in_force(study)[key][1]
    except ScenarioError as error:
        error.field = next((name for name in ("area", "at", "street") if fields.get(name)), "at")
        raise


@router.get("")
def list_closures(study: OpenStudy, paging: Paged) -> Page[Closure]:
    """The closures and traffic in force at the desk."""
    return paging.of(list(_in_force(study).values()), lambda both: both[1])


@router.delete("/{id:path}", status_code=204)
def reopen_road(study: EditedStudy, id: str) -> None:
    """Ends a closure, or traffic."""
    study.tell_desk(events.EndChange(id))
