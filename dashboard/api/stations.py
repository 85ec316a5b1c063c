"""Adding, listing, updating and deleting stations."""

from dataclasses import asdict, replace
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

import perds_core
from dashboard.api.common import (
    Body,
    EditedStudy,
    Latitude,
    Longitude,
    Name,
    NewId,
    OpenStudy,
    Page,
    Paged,
    Place,
    Service,
)
from dashboard.studies import file_stem
from perds_core import ConflictError, Study
from perds_core.domain import NotFoundError
from perds_core.support import listing

router = APIRouter(prefix="/stations", tags=["Stations"])
_Capacity = Annotated[int, Field(ge=0, le=1_000_000, strict=True, description="How many units it holds.")]


class NewStation(Place):
    """A station or hospital to add."""

    id: NewId | None = Field(default=None, description="By default, made from its name.")
    name: Name
    type: Service
    capacity: _Capacity | None = None


class StationChanges(Body):
    """What is left out stays as it is. A null `capacity` takes the limit off."""

    name: Name | None = None
    type: Service | None = None
    latitude: Latitude | None = None
    longitude: Longitude | None = None
    capacity: _Capacity | None = None


class Station(BaseModel):
    """A station or hospital."""

    id: str
    name: str
    type: str
    latitude: float
    longitude: float
    capacity: int | None
    invented: bool


def _shown(station: perds_core.Station) -> Station:
    return Station(**asdict(station))


def _one(study: Study, station_id: str) -> perds_core.Station:
    for station in study.stations():
        if station.id == station_id:
            return station
    raise NotFoundError(f"There is no station '{station_id}'.", "id")


@router.post("", status_code=201, responses={200: {"model": Station, "description": "A retry: it was there already."}})
def add_station(study: EditedStudy, station: NewStation, response: Response) -> Station:
    """A desk that is under way keeps the stations that it started with."""
    new = perds_core.Station(station.id or file_stem(station.name) or "station", **station.model_dump(exclude={"id"}))
    study.parts.feed.near_the_roads(new.point)
    with study.transaction():
        if new in study.stations():
            response.status_code = 200
        elif any(each.id == new.id for each in study.stations()):
            raise ConflictError(f"Another station has the id '{new.id}'. Give this one its own, or update that.", "id")
        else:
            study.add_to_fleet(stations=[new])
    return _shown(new)


@router.get("")
def list_stations(study: OpenStudy, paging: Paged) -> Page[Station]:
    """The study's stations and hospitals."""
    return paging.of(list(study.stations()), _shown)


@router.get("/{id:path}")
def get_station(study: OpenStudy, id: str) -> Station:
    """One station or hospital."""
    return _shown(_one(study, id))


@router.patch("/{id:path}")
def update_station(study: EditedStudy, id: str, changes: StationChanges) -> Station:
    """Changes a station or hospital."""
    fields = changes.model_dump(exclude_none=True) | changes.model_dump(include={"capacity"}, exclude_unset=True)
    with study.transaction():
        changed = replace(_one(study, id), **fields)
        study.add_to_fleet(stations=[changed])
        if {"latitude", "longitude"} & fields.keys():
            study.parts.feed.near_the_roads(changed.point)
    return _shown(changed)


@router.delete("/{id:path}", status_code=204)
def delete_station(study: EditedStudy, id: str, with_units: bool = False) -> None:
    """Deletes a station. One that is home to units is kept, unless `with_units` deletes them too."""
    with study.transaction():
        gone = _one(study, id)
        own = [unit.id for unit in study.units() if unit.station == id]
        if own and not with_units:
            raise ConflictError(
                f"{gone.name} is home to {listing(own)}. Move them on the Data page, or pass with_units=true.", "id"
            )
        study.set_fleet(
            stations=[each for each in study.stations() if each != gone],
            units=[unit for unit in study.units() if unit.station != id],
        )
