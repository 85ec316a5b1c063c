"""Stations and units."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from perds_core.domain.errors import InputError
from perds_core.domain.points import Point, check_point
from perds_core.domain.services import HOSPITAL, SERVICES, service_type
from perds_core.support.text import count_of, listing, squash


@dataclass(frozen=True)
class Station:
    """A base for units, or a hospital.

    Attributes:
        id: Unique in the study.
        name: As maps show it. If blank, it is the id.
        type: Its service, such as `fire`; or `hospital`.
        latitude: Degrees north.
        longitude: Degrees east.
        capacity: How many units it holds, or None for no limit.
        invented: Whether it is made up, and so is labelled wherever it shows.
    """

    id: str
    name: str
    type: str
    latitude: float
    longitude: float
    capacity: int | None = None
    invented: bool = False

    def __post_init__(self) -> None:
        if not self.id.strip():
            raise InputError(f"Station '{self.name}' needs an id.")
        if not self.type.strip():
            raise InputError(f"Station '{self.id}' needs a type, such as ambulance, fire, police or hospital.")
        if self.capacity is not None and self.capacity < 0:
            raise InputError(f"Station '{self.id}' has a capacity below zero.")
        try:
            check_point(self.latitude, self.longitude)
        except InputError as error:
            raise InputError(f"Station '{self.id}': {error}") from None
        object.__setattr__(self, "type", service_type(self.type))
        object.__setattr__(self, "name", self.name or self.id)

    @property
    def point(self) -> Point:
        """Its (latitude, longitude)."""
        return self.latitude, self.longitude


@dataclass(frozen=True)
class Unit:
    """A vehicle and its crew.

    Attributes:
        id: Unique in the study.
        type: Its service, such as `ambulance`.
        station: The id of its home.
        shift: Its daily hours, like `07:00-19:00`; blank for all day.
    """

    id: str
    type: str
    station: str
    shift: str = ""

    def __post_init__(self) -> None:
        if not self.id.strip():
            raise InputError("A unit needs an id.")
        if not self.type.strip():
            raise InputError(f"Unit '{self.id}' needs a type, such as ambulance, fire or police.")
        object.__setattr__(self, "type", service_type(self.type))
        shift_minutes(self.shift)


def shift_minutes(shift: str) -> tuple[int, int] | None:
    """Return when a daily shift starts and ends, in minutes after midnight; None for all day.

    Args:
        shift: Text like `07:00-19:00`, or blank.

    Raises:
        InputError: If it cannot be read.
    """
    if not shift.strip():
        return None
    parts = re.fullmatch(
        r"\s*([01]?\d|2[0-4])(?:[:h]?([0-5]\d))?\s*[-–]\s*([01]?\d|2[0-4])(?:[:h]?([0-5]\d))?\s*", shift
    )
    if parts is None:
        raise InputError(f"'{shift}' is not a shift. Write it like 07:00-19:00, or leave it blank for all day.")
    start, end = ((int(parts[at]) * 60 + int(parts[at + 1] or 0)) % 1440 for at in (1, 3))
    return None if start == end else (start, end)


def check_fleet(stations: Sequence[Station], units: Sequence[Unit]) -> None:
    """Check that stations and units fit together.

    Args:
        stations: All the stations.
        units: All the units.

    Raises:
        InputError: If an id is repeated, or a unit's home is not among the stations.
    """
    for noun, records in (("station", stations), ("unit", units)):
        repeated = [key for key, count in Counter(record.id for record in records).items() if count > 1]
        if repeated:
            raise InputError(f"More than one {noun} has the id {listing(repeated)}. Give each its own.")
    known = {station.id for station in stations}
    homeless = [unit for unit in units if unit.station not in known]
    if homeless:
        raise InputError(
            f"{count_of(len(homeless), 'unit')} ({listing(unit.id for unit in homeless)}) would have no station: "
            f"{listing(sorted({unit.station for unit in homeless}))} is not among the stations. "
            "Move or delete those units first."
        )


def station_lookup(stations: Sequence[Station]) -> Callable[[str], Station | None]:
    """Return a function that finds a station by its id or name, whatever their case or leading zeros.

    Args:
        stations: The stations to search. Text that fits more than one finds none.
    """

    def loosely(text: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", squash(text))

    by_id = {station.id: station for station in stations}
    loose: dict[str, Station | None] = {}
    for attribute in ("name", "id"):
        keys = [loosely(getattr(station, attribute)) for station in stations]
        counts = Counter(keys)
        loose |= {
            key: station if counts[key] == 1 else None for key, station in zip(keys, stations, strict=True) if key
        }
    return lambda text: by_id.get(text) or loose.get(loosely(text))


def station_lookup_by_number(stations: Sequence[Station]) -> Callable[[str], Station | None]:
    """Return a function that finds a station by the number in its name: `345` for `Fire Station 345`.

    Args:
        stations: The stations to search. A number that fits more than one finds none.
    """
    numbers = [re.findall(r"0*(\d+)", station.name) for station in stations]
    counts = Counter(own[0] for own in numbers if len(own) == 1)
    by_number = {
        own[0]: station for own, station in zip(numbers, stations, strict=True) if len(own) == 1 and counts[own[0]] == 1
    }
    return lambda text: by_number.get(text.strip().lstrip("0"))


def services_of(stations: Sequence[Station]) -> list[str]:
    """Return the services that send units, the usual ones first.

    Args:
        stations: Stations, among which hospitals are ignored.
    """
    present = {station.type for station in stations} - {HOSPITAL}
    return [name for name in SERVICES if name in present] + sorted(present - set(SERVICES))
