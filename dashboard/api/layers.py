"""Map layers, as GeoJSON."""

from typing import Annotated, Any, Literal, get_args

import geopandas as gpd
import pandas as pd
from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from typing_extensions import override

from dashboard.api import desk
from dashboard.api.analyses import ScenarioName, scenario_meant
from dashboard.api.common import OpenStudy, Service
from dashboard.documents.tables import render_geojson
from perds_core import Study
from perds_core.coverage import (
    change_layers,
    first_due_areas,
    point_layer,
    run_card_layer,
    shape_layer,
    station_layer,
    street_layer,
)

router = APIRouter(prefix="/layers", tags=["Layers"])
Layer = Literal[
    "stations",
    "units",
    "incidents",
    "calls",
    "closures",
    "traffic",
    "streets",
    "first_due_areas",
    "zones",
    "hotspots",
    "isochrones",
    "run_cards",
]
_OF_TIMES = ("streets", "first_due_areas", "isochrones", "run_cards")
_MOST_FEATURES = 100_000


class FeatureCollection(BaseModel):
    """Part of a layer, as GeoJSON."""

    type: Literal["FeatureCollection"]
    features: list[dict[str, Any]]
    attribution: str
    total: int
    next_offset: int | None = Field(description="The `offset` of the next page; null on the last.")


class GeoJSONResponse(JSONResponse):
    """A response whose body is GeoJSON already."""

    media_type = "application/geo+json"

    @override
    def render(self, content: bytes) -> bytes:
        return content


def _points(study: Study, name: Layer) -> pd.DataFrame:
    if name == "calls":
        history = study.parts.contents.counted_calls()
        calls = history.incidents[["id", "time", "latitude", "longitude", "type", "priority", "generated"]]
        return calls[history.is_placed].assign(time=lambda placed: placed["time"].dt.tz_convert(study.zone()))
    if name == "hotspots":
        return study.hotspots().table.reset_index()
    with study.desk() as view:
        engine = view.engine
        if name == "units":
            rows = [desk.unit_of(engine, unit).model_dump(mode="json") for unit in engine.units.values()]
        else:
            rows = [desk.incident_of(engine, call).model_dump() for call in engine.open_calls()]
    return pd.DataFrame(rows, columns=None if rows else ["latitude", "longitude"])


def _layer(study: Study, name: Layer, scenario_name: str | None, service: str | None) -> pd.DataFrame:
    if name in ("calls", "hotspots", "units", "incidents"):
        return _points(study, name)
    if name == "zones":
        return gpd.GeoDataFrame(study.zones(), crs=4326)  # type: ignore[no-any-return]
    scenario = scenario_meant(study, scenario_name)
    if name == "stations":
        return station_layer(study.fleet(scenario)[0])  # type: ignore[no-any-return]
    if name == "first_due_areas":
        return first_due_areas(study.coverage(type=service, scenario=scenario))  # type: ignore[no-any-return]
    if name == "isochrones":
        return shape_layer(study.isochrones(type=service, scenario=scenario))  # type: ignore[no-any-return]
    if name == "run_cards":
        return run_card_layer(study.run_cards(type=service, scenario=scenario))  # type: ignore[no-any-return]
    situation = study.city().under(scenario)
    if name == "streets":
        impact = study.impact(scenario, type=service) if service or situation.applied.stations else None
        return street_layer(situation, impact)  # type: ignore[no-any-return]
    return change_layers(situation)[name]  # type: ignore[no-any-return]


@router.get("")
def list_layers(_: OpenStudy) -> list[Layer]:
    """The layers' names."""
    return list(get_args(Layer))


@router.get("/{name}", response_class=GeoJSONResponse, response_model=FeatureCollection)
def get_layer(
    study: OpenStudy,
    name: Layer,
    scenario: Annotated[ScenarioName, Query()] = None,
    type: Annotated[Service | None, Query(description="Whose coverage a layer of times shows.")] = None,
    limit: Annotated[int, Query(ge=1, le=_MOST_FEATURES)] = _MOST_FEATURES,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> GeoJSONResponse:
    """One layer. `units` and `incidents` are the desk's now. No layer has callers' details."""
    whole = _layer(study, name, scenario, type)
    part = whole.iloc[offset : offset + limit]
    credit = study.city().network.credit if study.road_report() else ""
    caveats = study.caveats(travel=name in _OF_TIMES, history=name in ("calls", "hotspots"))
    about = {
        "attribution": " ".join(filter(None, [credit and f"{credit}.", *caveats])),
        "total": len(whole),
        "next_offset": offset + limit if offset + limit < len(whole) else None,
    }
    layer = part if "geometry" in part else point_layer(part)
    return GeoJSONResponse(render_geojson({name: layer}, about))
