"""Submitting, listing, updating and deleting calls."""

from datetime import datetime
from typing import Annotated, Literal

import pandas as pd
from fastapi import APIRouter, Header, Query, Response
from pydantic import BaseModel, Field

from dashboard.api.common import (
    Body,
    EditedStudy,
    Flag,
    Latitude,
    Longitude,
    NewId,
    OpenStudy,
    Page,
    Paged,
    Place,
    Priority,
    Service,
    Time,
)
from perds_core import Study
from perds_core.domain import CALLER_COLUMNS, NotFoundError, services_of
from perds_core.support import suggest

router = APIRouter(prefix="/calls", tags=["Calls"])
Status = Literal["waiting", "assigned", "on scene", "resolved", "cancelled", "recorded"]
_Short = Annotated[str, Field(max_length=200)]
_Long = Annotated[str, Field(max_length=10_000)]


class NewCall(Place):
    """A call to record."""

    id: NewId | Annotated[int, Field(ge=0, lt=10**18, strict=True)] | None = Field(
        default=None, description="Your own id for it, which also marks a retry."
    )
    time: Time | None = Field(default=None, description="By default, now.")
    type: Service | None = Field(default=None, description="By default, the study's first service.")
    priority: Priority = "medium"
    caller_name: _Short | None = None
    phone: _Short | None = None
    message: _Long | None = None
    open: Flag = Field(default=True, description="False files it in the history without putting it on the desk.")


class CallChanges(Body):
    """What is left out stays as it is. Null erases a caller's detail."""

    latitude: Latitude | None = None
    longitude: Longitude | None = None
    time: Time | None = None
    type: Service | None = None
    priority: Priority | None = None
    caller_name: _Short | None = None
    phone: _Short | None = None
    message: _Long | None = None
    status: Literal["resolved", "cancelled"] | None = None


class Call(BaseModel):
    """The caller's details are null for a viewer."""

    id: str
    time: datetime
    latitude: float | None = Field(description="Null, like `longitude`, for an imported call that is not on the map.")
    longitude: float | None
    type: str
    priority: str
    status: Status = Field(description="`recorded` is history that was never open.")
    units: list[str] = Field(description="Those on it now.")
    generated: bool = Field(description="Whether it is made up, like the demo's.")
    caller_name: str | None = None
    phone: str | None = None
    message: str | None = None
    notes: list[str] = Field(default=[], description="On submission, anything that may keep it from being answered.")


def _shown(table: pd.DataFrame) -> list[Call]:
    return [Call.model_validate(row) for row in table.to_dict("records")]


def _one(study: Study, call_id: str) -> Call:
    for call in _shown(study.parts.feed.find_calls(call_id=call_id)[1]):
        return call
    raise NotFoundError(f"There is no call '{call_id}'.", "id")


@router.post(
    "",
    status_code=201,
    response_model=Call,
    responses={200: {"model": Call, "description": "A retry: the call made before."}},
)
def submit_call(
    study: EditedStudy,
    call: NewCall,
    idempotency_key: Annotated[str | None, Header(max_length=200, description="The same on each retry.")] = None,
) -> Response:
    """Records a call and puts it on the desk.

    A retry makes no second call if it has the same `id` or `Idempotency-Key`, or has a `time` and is the same in every
    field.
    """
    fields = call.model_dump(exclude={"id", "open"}, exclude_none=True)
    with study.transaction():  # one look at the file serves all of this
        fields.setdefault("type", [*services_of(study.stations()), "ambulance"][0])
        receipt = study.parts.feed.submit_call(
            fields, call_id=None if call.id is None else str(call.id), key=idempotency_key, is_open=call.open
        )
        made = Call.model_validate(receipt.call)
        services = {unit.answers_as for unit in study.units()}
        services |= {kind for line in study.response_plan() for kind in line.call_types}
    if call.open and services and made.type not in services:
        made.notes = [f"The study has no '{made.type}' units.{suggest(made.type, services)}"]
    # A model would be checked again, in yet another thread.
    return Response(made.model_dump_json(), 201 if receipt.is_new else 200, media_type="application/json")


@router.get("")
def list_calls(
    study: OpenStudy,
    paging: Paged,
    since: Annotated[Time | None, Query()] = None,
    until: Annotated[Time | None, Query()] = None,
    type: Service | None = None,
    priority: Priority | None = None,
    status: Status | None = None,
) -> Page[Call]:
    """The study's calls, the oldest first. `since` is included and `until` is not."""
    total, table = study.parts.feed.find_calls(
        paging.rows, since=since, until=until, type=type, priority=priority, status=status
    )
    return paging.page(total, _shown(table))


@router.get("/{id:path}")
def get_call(study: OpenStudy, id: str) -> Call:
    """One call."""
    return _one(study, id)


@router.patch("/{id:path}")
def update_call(study: EditedStudy, id: str, changes: CallChanges) -> Call:
    """The desk follows a change of place, type or priority."""
    with study.transaction():
        _one(study, id)
        fields = changes.model_dump(exclude={"status"}, exclude_none=True)
        study.parts.feed.update_call(
            id, dict.fromkeys(changes.model_fields_set & set(CALLER_COLUMNS), "") | fields, changes.status
        )
        return _one(study, id)


@router.delete("/{id:path}", status_code=204)
def delete_call(study: EditedStudy, id: str) -> None:
    """Erases it with its caller's details, and cancels it at the desk."""
    study.edit_incidents(delete=[id])
