"""What the routes share: their study, the caller's role, paging, and the types of their fields."""

import math
from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, Generic, Literal, TypeVar
from urllib.parse import unquote

from fastapi import Depends, Query, Request
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from dashboard import studies
from dashboard.access.gate import ROLE_HEADER, WHO_HEADER
from perds_core import InputError, Study
from perds_core.domain import ForbiddenError, NotFoundError
from perds_core.support import listing

Item = TypeVar("Item")


def _moment(value: object) -> datetime:
    try:
        moment = datetime.fromisoformat(value.strip() if isinstance(value, str) else "")
    except ValueError:
        raise ValueError("should be a time like 2026-03-01T08:30:00Z; in an address, write + as %2B") from None
    if not 1970 < moment.year < 2100:
        raise ValueError("should be a time from 1971 to 2099")
    return moment


Latitude = Annotated[float, Field(ge=-90, le=90, strict=True, examples=[-29.9092])]
Longitude = Annotated[float, Field(ge=-180, le=180, strict=True, examples=[-71.2484])]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"\S")]
Service = Annotated[Name, Field(description="ambulance, fire, police, or a name of your own.", examples=["ambulance"])]
NewId = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.:@/-]{0,63}$")]
Priority = Literal["critical", "high", "medium", "low"]
Flag = Annotated[bool, Field(strict=True)]
Time = Annotated[
    datetime,
    BeforeValidator(_moment),
    WithJsonSchema(
        {
            "type": "string",
            "description": "ISO 8601. With no offset, it is on the study's clock.",
            "examples": ["2026-03-01T08:30:00Z"],
        }
    ),
]


class Body(BaseModel):
    """A request's body. A misspelt field is an error, since ignoring it would lose what it held."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Place(Body):
    """A point, in degrees."""

    latitude: Latitude
    longitude: Longitude

    @property
    def point(self) -> tuple[float, float]:
        """Its (latitude, longitude)."""
        return self.latitude, self.longitude


class Page(BaseModel, Generic[Item]):
    """Part of a list."""

    items: list[Item]
    total: int
    next_offset: int | None = Field(description="The `offset` of the next page; null on the last.")


class Paging:
    """The part of a list that a request asks for.

    Args:
        limit: The most items to give.
        offset: How many to skip.
    """

    def __init__(
        self,
        limit: Annotated[int, Query(ge=1, le=1000)] = 100,
        offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    ) -> None:
        self.rows = slice(offset, offset + limit)

    def page(self, total: int, items: list[Item]) -> Page[Item]:
        """Return a page of items that have been picked out already.

        Args:
            total: The length of the whole list.
            items: The items at `rows`.
        """
        return Page(items=items, total=total, next_offset=self.rows.stop if self.rows.stop < total else None)

    def of(self, everything: list[Any], shown: Callable[[Any], Item]) -> Page[Item]:
        """Return a page of a whole list.

        Args:
            everything: The list.
            shown: Turns one of its members into an item.
        """
        return self.page(len(everything), [shown(each) for each in everything[self.rows]])


def _study(
    request: Request,
    study: Annotated[
        str | None, Query(description="A file in the studies folder; by default, the first study.")
    ] = None,
) -> Study:
    _refuse_unknown_parameters(request)
    path = studies.first_study() if study is None else studies.named_study(study)
    if path is None:
        names = listing(each.name for each in studies.known_studies())
        raise NotFoundError(f"There is no such study. The studies are {names}.", "study")
    return studies.shared_study(
        path, editor=request.headers.get(ROLE_HEADER) == "editor", who=unquote(request.headers.get(WHO_HEADER, ""))
    )


def _refuse_unknown_parameters(request: Request) -> None:
    """A misspelt filter would otherwise give a wrong list that looks right."""
    known = set()
    waiting = [request.scope["route"].dependant]
    while waiting:
        each = waiting.pop()
        known |= {parameter.alias for parameter in each.query_params}
        waiting += each.dependencies
    for name in (name for name in request.query_params if request.query_params.getlist(name)[1:]):
        raise InputError(f"'{name}' can be given only once.", name)
    for name in request.query_params.keys() - known:
        raise InputError(f"'{name}' is not a parameter here. These are: {listing(sorted(known))}.", name)


OpenStudy = Annotated[Study, Depends(_study)]
Paged = Annotated[Paging, Depends()]


async def _editable(study: OpenStudy) -> Study:
    if study.is_for_viewer:
        raise ForbiddenError("That needs an editor's token.")
    return study


EditedStudy = Annotated[Study, Depends(_editable)]


def finite(number: float) -> float | None:
    """Return a number as JSON can hold it: what cannot be reached is null.

    Args:
        number: A time or a distance.
    """
    return number if math.isfinite(number) else None
