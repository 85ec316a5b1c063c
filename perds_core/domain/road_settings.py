"""The settings that decide which roads a vehicle may take, and at what cost."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

_Seconds = Annotated[float, Field(ge=0, le=86_400)]


class RoadSettings(BaseModel):
    """How crews treat gates, banned turns, ferries and doubtful roads.

    Attributes:
        gate_seconds: The delay at a gate or a removable bollard.
        turn_restrictions: `obey` never takes a banned turn, and `delay` takes it at a cost.
        turn_delay_seconds: That cost.
        ferries: Whether vehicle ferries may be used.
        ferry_wait_seconds: The wait for each crossing.
        seasonal_roads: Whether seasonal, winter and ice roads may be used.
        impassable_roads: Whether roads that are mapped as impassable may be used.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    gate_seconds: _Seconds = 60
    turn_restrictions: Literal["obey", "delay"] = "obey"
    turn_delay_seconds: _Seconds = 30
    ferries: bool = False
    ferry_wait_seconds: _Seconds = 900
    seasonal_roads: bool = False
    impassable_roads: bool = False


class Vehicle(BaseModel):
    """The size of a service's vehicle, which passes a limit that it does not exceed.

    Attributes:
        height_m: Its height.
        width_m: Its width.
        weight_t: Its laden weight, in tonnes.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    height_m: float = Field(default=2.8, ge=0, le=10)
    width_m: float = Field(default=2.2, ge=0, le=10)
    weight_t: float = Field(default=4.5, ge=0, le=200)


DEFAULT_VEHICLE = "ambulance"
"""Whose vehicle is meant where no service is named, or a service has no size of its own."""
VEHICLES = {
    DEFAULT_VEHICLE: Vehicle(),
    "fire": Vehicle(height_m=3.4, width_m=2.5, weight_t=18),
    "police": Vehicle(height_m=1.6, width_m=1.9, weight_t=2.2),
}
