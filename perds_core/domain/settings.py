"""A study's settings."""

import math
import re
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from perds_core.domain.clock import time_zone
from perds_core.domain.conventions import Conventions
from perds_core.domain.costs import Costs
from perds_core.domain.errors import InputError
from perds_core.domain.road_classes import CLASS_SPEEDS_KMH
from perds_core.domain.road_settings import DEFAULT_VEHICLE, VEHICLES, RoadSettings, Vehicle
from perds_core.domain.services import service_type
from perds_core.support.text import listing, suggest

_Seconds = Annotated[float, Field(ge=0, le=86_400)]
_Shape = Annotated[float, Field(ge=0, le=50)]
_Speed = Annotated[float, Field(ge=1, le=200)]
_TILE_PLACEHOLDERS = ("z", "x", "y", "-y", "s", "r")
TARGET_KEYS = ("processing_target_seconds", "turnout_target_seconds", "target_seconds", "response_target_seconds")


def explain(error: ValidationError) -> str:
    """Return Pydantic's complaints as one line that names each field.

    Args:
        error: What validation raised.
    """
    problems = []
    for problem in error.errors():
        field = ".".join(str(part) for part in problem["loc"] if isinstance(part, str))
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            message = "is not a known key"
        elif problem["type"] == "missing":
            message = "is missing or incomplete"
        elif field:
            message = f"= {problem['input']!r}: {message}"
        problems.append(f"'{field}' {message}" if field else message)
    return "; ".join(problems)


def check_target(seconds: float) -> None:
    """Check a target that a caller gave.

    Args:
        seconds: The target.

    Raises:
        InputError: If it is not a number above zero.
    """
    if not (math.isfinite(seconds) and seconds > 0):
        raise InputError(f"The target must be a number of seconds above zero, not {seconds:g}.")


def tile_url_problem(url: str) -> str | None:
    """Return why a map could not draw tiles from an address, or None if it could.

    Leaflet throws on a placeholder that it does not know, and then draws nothing more.

    Args:
        url: The address.
    """
    unknown = [name for name in re.findall(r"\{ *([\w -]+?) *\}", url) if name not in _TILE_PLACEHOLDERS]
    if not unknown:
        return None
    return f"The tile address has {{{unknown[0]}}}, which a map cannot fill in. Put its value, such as your key, there."


class DispatchSettings(BaseModel):
    """How units work. A calibration's own stage times replace these, unless `use_fitted_times` is off.

    A `shape` is a Weibull distribution's: 1 is exponential, more is steadier, and 0 is always the mean.

    Attributes:
        use_fitted_times: Whether a calibration's stage times replace these.
        processing_seconds: From a call to its dispatch.
        turnout_seconds: From dispatch to a unit leaving its station.
        on_scene_seconds: The mean time on scene.
        on_scene_shape: How steady that time is.
        hospital_seconds: The mean time at hospital.
        hospital_shape: How steady that time is.
        share_transported: The share of ambulance calls that go to hospital.
        non_urgent_factor: How many times as long a drive takes without sirens, where calibration has not said.
        script_on_scene_seconds: For a script's incidents that it never resolves.
        divert: Whether a unit on its way to a lesser call may be sent to a critical one.
        divert_gain_seconds: How much a diversion must save.
        fuzzy_range_km: Where two calls' distances differ by more, the fuzzy policy serves the nearer first.
        busy_share: In positioning, the chance that a unit now free is busy when a call comes.
        least_move_gain: The least rise in the share reached in time that is worth a move.
        least_move_seconds: The least fall in mean travel that is worth a move to a hotspot.
        longest_move_seconds: Under a move-up table, a unit that is waiting is not sent further than this.
        most_moves_per_day: How often one unit may be moved.
        fairness_floor_seconds: No move may put a zone's mean travel beyond this. At 0 there is no floor.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    use_fitted_times: bool = True
    processing_seconds: _Seconds = 60
    turnout_seconds: _Seconds = 60
    on_scene_seconds: _Seconds = 1200
    on_scene_shape: _Shape = 2
    hospital_seconds: _Seconds = 1500
    hospital_shape: _Shape = 2.5
    share_transported: float = Field(default=0.6, ge=0, le=1)
    non_urgent_factor: float = Field(default=1, gt=0, le=10)
    script_on_scene_seconds: _Seconds = 300
    divert: bool = True
    divert_gain_seconds: _Seconds = 60
    fuzzy_range_km: float = Field(default=30, ge=0)
    busy_share: float = Field(default=0.3, ge=0, lt=1)
    least_move_gain: float = Field(default=0.003, ge=0, le=1)
    least_move_seconds: _Seconds = 3
    most_moves_per_day: int = Field(default=24, ge=0)
    fairness_floor_seconds: _Seconds = 900
    longest_move_seconds: _Seconds = 1200


class Exclusions(BaseModel):
    """Which past calls no figure counts. They stay in the study, and in its exports.

    Attributes:
        tests: Whether to leave out tests, drills and exercises, by the agency's type or disposition.
        cancelled: Whether to leave out cancelled calls, likewise.
        duplicates: Whether to leave out a second record of one call.
        types: The agency's own types or dispositions to leave out.
        slower_than_seconds: Leave out calls whose first unit took longer than this. At 0, none.
        faster_than_seconds: Leave out calls whose first unit took less than this. At 0, none.
        default_points: Whether to take calls off the map where many are piled on one point. Their times still count.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    tests: bool = False
    cancelled: bool = False
    duplicates: bool = False
    types: tuple[str, ...] = ()
    slower_than_seconds: _Seconds = 0
    faster_than_seconds: _Seconds = 0
    default_points: bool = False

    @field_validator("types", mode="before")
    @classmethod
    def _from_text(cls, types: object) -> object:
        return [part.strip() for part in types.split(";") if part.strip()] if isinstance(types, str) else types

    @model_validator(mode="after")
    def _leaves_some(self) -> Self:
        if 0 < self.slower_than_seconds <= self.faster_than_seconds:
            raise ValueError("slower_than_seconds must be more than faster_than_seconds")
        return self


class Settings(BaseModel):
    """Everything about a study that is a choice rather than data.

    Attributes:
        name: What to call the study.
        credit: Whose data the maps show, beside the roads' own credit.
        timezone: The study's clock, such as `Europe/London`.
        standard: The standard that the targets were taken from, until one of them is changed.
        target_seconds: The target for travel.
        processing_target_seconds: The target from a call to its dispatch.
        turnout_target_seconds: The target from dispatch to leaving the station.
        response_target_seconds: From call to arrival. At 0 it is the sum of the three targets above.
        ceiling_seconds: Unreachable places count at this time in means and percentiles, and it caps every other time.
        off_road_kmh: The speed across the gap between a place and its road.
        max_gap_m: A place further than this from every road cannot be reached.
        walk_limit_m: How far a crew goes on foot when a closure stops its vehicle.
        walk_kmh: A crew's speed on foot.
        class_speeds_kmh: The speed on each class of road, where the data gives no limit.
        dispatch: How units work.
        tile_url: The address of background tiles for the live map, if any.
        tile_credit: Whose those tiles are.
        exclude: Which past calls no figure counts.
        roads: How crews treat gates, banned turns, ferries and doubtful roads.
        vehicles: The size of each service's vehicle.
        costs: What units and posts cost.
        display: The units, date order and terms of pages, summaries and documents.
        retention_days: Callers' details are erased from calls older than this. At 0, they are kept.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: str = ""
    credit: str = ""
    timezone: str = "UTC"
    standard: str = ""
    target_seconds: float = Field(default=480, gt=0)
    processing_target_seconds: float = Field(default=64, gt=0)
    turnout_target_seconds: float = Field(default=80, gt=0)
    response_target_seconds: float = Field(default=0, ge=0)
    ceiling_seconds: float = Field(default=3600, gt=0)
    off_road_kmh: _Speed = 20
    max_gap_m: float = Field(default=2000, gt=0)
    walk_limit_m: float = Field(default=400, ge=0, le=2000)
    walk_kmh: float = Field(default=4.5, ge=0.5, le=20)
    class_speeds_kmh: dict[str, _Speed] = Field(default_factory=dict, validate_default=True)
    dispatch: DispatchSettings = DispatchSettings()
    tile_url: str = ""
    tile_credit: str = ""
    exclude: Exclusions = Exclusions()
    roads: RoadSettings = RoadSettings()
    vehicles: dict[str, Vehicle] = Field(default_factory=dict, validate_default=True)
    costs: Costs = Costs()
    display: Conventions = Conventions()
    retention_days: int = Field(default=0, ge=0, le=36_500)

    @field_validator("vehicles")
    @classmethod
    def _every_service(cls, vehicles: dict[str, Vehicle]) -> dict[str, Vehicle]:
        return VEHICLES | {service_type(service): vehicle for service, vehicle in vehicles.items()}

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        time_zone(name)
        return name

    @field_validator("class_speeds_kmh")
    @classmethod
    def _every_class(cls, speeds: dict[str, float]) -> dict[str, float]:
        if unknown := speeds.keys() - CLASS_SPEEDS_KMH.keys():
            raise ValueError(f"{listing(sorted(unknown))} is not among {listing(CLASS_SPEEDS_KMH, 30)}")
        return {name: float(kmh) for name, kmh in (CLASS_SPEEDS_KMH | speeds).items()}

    @field_validator("tile_url")
    @classmethod
    def _tile_template(cls, url: str) -> str:
        if url and not (url.startswith(("http://", "https://")) and "{z}" in url):
            raise ValueError("it should look like https://host/{z}/{x}/{y}.png")
        return url

    def changed(self, **changes: Any) -> "Settings":
        """Return these settings with some changed. Changing a target forgets the standard that it came from.

        Args:
            **changes: New values by field. `dispatch`, `exclude`, `roads` and `vehicles` may be dicts of only some of
                their fields.

        Raises:
            InputError: If a field is unknown, or a value is not allowed.
        """
        values = self.model_dump()
        for table in changes.keys() & {"dispatch", "exclude", "roads", "vehicles", "costs", "display"}:
            changes[table] = _merged(values[table], changes[table])
        try:
            new = Settings.model_validate(values | changes)
        except ValidationError as error:
            raise InputError(f"Setting {explain(error)}.") from None
        if "standard" not in changes and any(getattr(new, key) != getattr(self, key) for key in TARGET_KEYS):
            return new.model_copy(update={"standard": ""})
        return new

    @property
    def call_to_arrival_seconds(self) -> float:
        """The target for response time: its own, or else the sum of those for processing, turnout and travel."""
        stages = self.processing_target_seconds + self.turnout_target_seconds + self.target_seconds
        return self.response_target_seconds or stages

    @property
    def conventions(self) -> Conventions:
        """`display`, with what it leaves `local` taken from the time zone."""
        return self.display.at(self.timezone)

    def flat(self) -> dict[str, Any]:
        """Return every setting by key, with dotted keys for tables: `class_speeds_kmh.service`."""
        return _flattened(self.model_dump(mode="json"))

    def vehicle(self, service: str | None) -> Vehicle:
        """Return the size of a service's vehicle.

        Args:
            service: The service, or None for an ambulance.
        """
        return self.vehicles.get(service or DEFAULT_VEHICLE) or self.vehicles[DEFAULT_VEHICLE]

    def parse_changes(self, assignments: list[str]) -> dict[str, Any]:
        """Return arguments for `changed` from the command line's text.

        Args:
            assignments: `KEY=VALUE` texts, with keys as in `flat`.

        Raises:
            InputError: If a key is unknown.
        """
        changes: dict[str, Any] = {}
        for assignment in assignments:
            key, equals, value = (part.strip() for part in assignment.partition("="))
            if not equals or key not in self.flat():
                raise InputError(f"'{assignment}' is not KEY=VALUE with a known key.{suggest(key, self.flat())}")
            top, *path = key.split(".")
            change: Any = value
            for step in reversed(path):
                change = {step: change}
            changes[top] = _merged(changes.get(top, self.model_dump()[top]), change)
        return changes


def _merged(old: Any, new: Any) -> Any:
    """Tables are merged at every depth. Anything else is replaced."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def _flattened(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
