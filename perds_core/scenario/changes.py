"""The changes that a scenario can make. Each is one TOML table, named by its `kind`."""

import math
from datetime import date, datetime, time, tzinfo
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator
from typing_extensions import override

from perds_core.domain.apparatus import capability_names
from perds_core.domain.clock import in_zone
from perds_core.domain.conventions import local
from perds_core.domain.errors import InputError
from perds_core.domain.points import Point, check_point
from perds_core.domain.rosters import read_roster, read_turnouts
from perds_core.scenario.repeats import read_hours, read_weekdays, repeats
from perds_core.support.text import squash

Direction = Literal["both", "north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"]


def _on_the_globe(point: Point) -> Point:
    try:
        return check_point(*point)
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None


_Point = Annotated[Point, AfterValidator(_on_the_globe)]
Text = Annotated[str, Field(min_length=1)]
Area = Annotated[tuple[_Point, ...], Field(min_length=3)]


def _where(point: Point) -> str:
    return f"{point[0]:.4f}, {point[1]:.4f}"


def _station(name: str) -> str:
    return name if "station" in name.lower() else f"station {name}"


class Change(BaseModel):
    """One change to a study's roads or fleet. `kind` is the name of its table in a scenario file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, str_strip_whitespace=True
    )
    kind: ClassVar[str]

    def describe(self) -> str:
        """Return the change as a short instruction, such as `Close all of High Street`."""
        raise NotImplementedError


class RoadChange(Change):
    """Names roads by `at`, `street` or `area`. With one of the other two, `street` narrows the choice.

    With `divided`, `at` means both carriageways of a divided road.
    """

    at: _Point | None = None
    street: Text | None = None
    area: Area | None = None
    direction: Direction = "both"
    start: datetime | None = None
    end: datetime | None = None
    weekdays: tuple[str, ...] | None = None
    hours: tuple[str, ...] | None = None
    name: Text | None = None
    divided: bool = False

    @field_validator("weekdays", "hours", mode="before")
    @classmethod
    def _repeating(cls, value: object, info: ValidationInfo) -> object:
        if value is None:
            return None
        read = read_weekdays if info.field_name == "weekdays" else read_hours
        return read(value) or None

    @field_validator("direction", mode="before")
    @classmethod
    def _any_spelling(cls, value: object) -> object:
        return squash(value).removesuffix("bound") if isinstance(value, str) else value

    @field_validator("start", "end", mode="before")
    @classmethod
    def _no_bare_numbers(cls, value: object) -> object:
        if isinstance(value, int | float | time):
            raise ValueError("write a date and time, such as 2026-03-01T08:00:00")
        if isinstance(value, str):
            return datetime.fromisoformat(value.strip())
        return datetime.combine(value, time()) if type(value) is date else value

    @model_validator(mode="after")
    def _names_roads(self) -> Self:
        if not (self.at or self.street or self.area):
            raise ValueError("name its roads with 'at', 'street' or 'area'")
        if self.at and self.area:
            raise ValueError("give 'at' or 'area', not both")
        if self.divided and not self.at:
            raise ValueError("'divided' goes with 'at'")
        if self.start and self.end:
            if (self.start.tzinfo is None) != (self.end.tzinfo is None):
                raise ValueError("give both 'start' and 'end' an offset, or neither")
            if self.end <= self.start:
                raise ValueError("'end' must come after 'start'")
        return self

    @property
    def is_timed(self) -> bool:
        """Whether it has dates, weekdays or hours."""
        return bool(self.start or self.end or self.weekdays or self.hours)

    def applies(self, moment: datetime | None, zone: tzinfo) -> bool:
        """Return whether the change is in force.

        Args:
            moment: When. With None, every change applies, whatever its dates.
            zone: The study's time zone.
        """
        if moment is None:
            return True
        now = in_zone(moment, zone).timestamp()
        return any(start <= now for start, _ in self.spells(now, now + 1, zone))

    def spells(self, since: float, until: float, zone: tzinfo) -> list[tuple[float, float]]:
        """Return the start and end of each spell in force that touches a period. Spells that meet are joined.

        Args:
            since: The period's start, in seconds since 1970, as are the results.
            until: Its end.
            zone: The study's time zone.
        """
        first = in_zone(self.start, zone).timestamp() if self.start else -math.inf
        last = in_zone(self.end, zone).timestamp() if self.end else math.inf
        if not (self.weekdays or self.hours):
            return [(first, last)] if max(first, since) < min(last, until) else []

        # Where the dates are whole days, a night that runs past midnight goes with the day that it starts.
        starts_on_a_day = self.start is not None and self.start.time() == time()
        ends_on_a_day = self.end is not None and self.end.time() == time()
        if max(first, since) >= min(last + 86_400 * ends_on_a_day, until):
            return []
        latest_end = math.inf if ends_on_a_day else last
        spells: list[tuple[float, float]] = []
        for start, end in repeats(self.weekdays or (), self.hours or (), max(first, since), zone):
            if start >= min(last, until):
                break
            if start < first and starts_on_a_day:
                continue
            if spells and spells[-1][1] >= start:
                start, earlier_end = spells.pop()
                end = max(end, earlier_end)
            spells.append((max(start, first), min(end, latest_end)))
        return [spell for spell in spells if spell[1] > since]

    def _roads(self) -> str:
        if self.at:
            text = f"{self.street or 'the road'} at {_where(self.at)}"
        elif self.area:
            text = f"{self.street or 'all roads'} in the area at {_where(self.area[0])}"
        else:
            text = f"all of {self.street}"
        if self.direction != "both":
            text += f", {self.direction}bound"
        elif self.divided:
            text += ", both sides"
        for word, moment in (("from", self.start), ("until", self.end)):
            text += f" {word} {local().day(moment)} {moment:%H:%M}" if moment else ""
        for repeat in filter(None, (self.weekdays, self.hours)):
            text += f", {' '.join(repeat).title()}"
        return text


class Closure(RoadChange):
    """Stops vehicles. Crews get through on foot, unless it is `impassable`, as a flood or a fallen bridge is."""

    kind = "closure"
    impassable: bool = False

    @override
    def describe(self) -> str:
        return f"Close {self._roads()}{' (impassable)' if self.impassable else ''}"


class Reopening(RoadChange):
    """Lifts the closures listed before it."""

    kind = "reopen"

    @override
    def describe(self) -> str:
        return f"Reopen {self._roads()}"


class Traffic(RoadChange):
    """Makes its roads take `factor` times as long."""

    kind = "traffic"
    factor: float = Field(ge=0.1, le=100)

    @override
    def describe(self) -> str:
        return f"Traffic ×{self.factor:g} on {self._roads()}"


class RemovedJunction(Change):
    """Stops all traffic through the junction nearest a point."""

    kind = "remove_junction"
    at: _Point
    impassable: bool = False

    @override
    def describe(self) -> str:
        return (
            f"Remove the {local().words('junction')} at {_where(self.at)}{' (impassable)' if self.impassable else ''}"
        )


class NewRoad(Change):
    """Joins the roads nearest its two ends, and passes over any that it crosses on the way."""

    kind = "new_road"
    path: tuple[_Point, ...] = Field(min_length=2)
    name: str = "New road"
    speed_kmh: float = Field(50, ge=1, le=200)
    oneway: bool = False

    @override
    def describe(self) -> str:
        name = "a road" if self.name == "New road" else self.name
        return f"Build {name} ({local().speed(self.speed_kmh)}{', one-way' if self.oneway else ''})"


class NewStation(Change):
    """Adds a station, with no units. Its id is its name, unless one is given."""

    kind = "add_station"
    name: Text
    type: Text
    at: _Point
    id: Text | None = None
    capacity: int | None = Field(None, ge=0)

    @override
    def describe(self) -> str:
        return f"Add {self.type} station {self.name}"


class MovedStation(Change):
    """Moves a station, named by its id or name, together with its units."""

    kind = "move_station"
    station: Text
    at: _Point

    @override
    def describe(self) -> str:
        return f"Move {_station(self.station)} to {_where(self.at)}"


class ClosedStation(Change):
    """Closes a station. Its units leave the fleet, unless an earlier change moved them."""

    kind = "close_station"
    station: Text

    @override
    def describe(self) -> str:
        return f"Close {_station(self.station)}"


class UnitChange(Change):
    """Gives a unit some details, which are as for `Unit`. One that is None is left as it is."""

    shift: str | None = None
    apparatus: str | None = None
    crew: int | None = Field(None, ge=0, le=50)
    capabilities: tuple[str, ...] | None = None
    cross_staffed: str | None = None
    turnout: str | None = None
    muster_chance: float | None = Field(None, gt=0, le=1)
    delay_seconds: float | None = Field(None, ge=0, le=7200)

    @field_validator("capabilities", mode="before")
    @classmethod
    def _from_text(cls, value: object) -> object:
        return capability_names(value) if isinstance(value, str) else value

    @field_validator("shift", "turnout")
    @classmethod
    def _readable(cls, text: str | None, info: ValidationInfo) -> str | None:
        try:
            (read_roster if info.field_name == "shift" else read_turnouts)(text or "")
        except InputError as error:
            raise ValueError(str(error).rstrip(".")) from None
        return text

    @property
    def details(self) -> dict[str, Any]:
        """Those that it gives."""
        return self.model_dump(include=set(UnitChange.model_fields), exclude_none=True)

    def _details_in_words(self) -> str:
        said = self.details | ({"shift": "all hours"} if self.shift == "" else {})
        if self.capabilities is not None:
            said["capabilities"] = " and ".join(self.capabilities)
        names = {"shift": "roster", "apparatus": "class"}
        return ", ".join(
            f"{names.get(key, key.replace('_', ' '))} {'none' if value == '' else value}" for key, value in said.items()
        )


class NewUnit(UnitChange):
    """Adds a unit at a station. It is of the station's service, unless a `type` is given."""

    kind = "add_unit"

    id: Text
    station: Text
    type: Text | None = None

    @override
    def describe(self) -> str:
        return f"Add unit {self.id} at {self.station}" + (f": {self._details_in_words()}" if self.details else "")


class ChangedUnit(UnitChange):
    """Gives a unit another crew, roster or class."""

    kind = "change_unit"

    unit: Text

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.details:
            raise ValueError("give what changes, such as 'shift' or 'crew'")
        return self

    @override
    def describe(self) -> str:
        return f"Change unit {self.unit}: {self._details_in_words()}"


class MovedUnit(Change):
    """Gives a unit another home station."""

    kind = "move_unit"
    unit: Text
    station: Text

    @override
    def describe(self) -> str:
        return f"Move unit {self.unit} to {self.station}"


class RemovedUnit(Change):
    """Takes a unit out of the fleet."""

    kind = "remove_unit"
    unit: Text

    @override
    def describe(self) -> str:
        return f"Remove unit {self.unit}"


class StageLimit(Change):
    """Cuts every call's processing, or every turnout, to at most some seconds. It shows in simulations."""

    kind = "limit_stage"
    stage: Literal["processing", "turnout"]
    seconds: float = Field(ge=0, le=86_400)

    @override
    def describe(self) -> str:
        return f"Keep {self.stage} within {self.seconds:g} s"


ROAD_KINDS = (Closure, Reopening, Traffic, RemovedJunction, NewRoad)
FLEET_KINDS = (NewStation, MovedStation, ClosedStation, NewUnit, MovedUnit, RemovedUnit, ChangedUnit)
