"""The records that everything else shares: points, stations and units."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from perds_core.domain.errors import InputError
from perds_core.support.text import count_of, listing, squash

Point = tuple[float, float]
"""Latitude, then longitude, in degrees."""

DAYS_A_YEAR = 365.25
SERVICES = ("ambulance", "fire", "police")
HOSPITAL = "hospital"
PRIORITIES = ("critical", "high", "medium", "low")
URGENT = PRIORITIES[:2]
"""Driven under lights and sirens."""

_TYPE_SPELLINGS = {
    "ambulance": "ambulance ambulancestation ambulances ems medic ambulancia",
    "fire": "fire firestation firehouse firetruck fireengine engine bomberos pompiers caserne incendie",
    "police": "police policecar policestation policia comisaria commissariat",
    "hospital": "hospital hopital",
}
_TYPES = {word: name for name, words in _TYPE_SPELLINGS.items() for word in words.split()}


def service_type(text: str) -> str:
    """Our name for a type of station or unit: `Fire Station` is `fire`. Other names are kept, in lower case."""
    return _TYPES.get(squash(text), " ".join(text.lower().split()))


def check_priority(text: str) -> str:
    if text.strip().lower() not in PRIORITIES:
        raise InputError(f"'{text}' is not a priority. Use one of {listing(PRIORITIES)}.")
    return text.strip().lower()


def check_point(latitude: float, longitude: float) -> Point:
    if not (math.isfinite(latitude) and -90 <= latitude <= 90):
        raise InputError(f"Latitude {latitude} is not between -90 and 90. Give latitude first, in degrees.")
    if not (math.isfinite(longitude) and -180 <= longitude <= 180):
        raise InputError(f"Longitude {longitude} is not between -180 and 180. Give it in degrees.")
    return float(latitude), float(longitude)


def parse_point(text: str) -> Point:
    """Read `LAT,LON`."""
    parts = re.split(r"\s*[,;]\s*|\s+", text.replace("−", "-").strip().strip("()[]").strip())
    try:
        latitude, longitude = map(float, parts)
    except ValueError:
        raise InputError(f"'{text}' is not a point. Write LAT,LON, such as -29.9027,-71.2519.") from None
    return check_point(latitude, longitude)


@dataclass(frozen=True)
class Station:
    """A base for units, or a hospital. `invented` marks made-up data, which is labelled wherever it shows."""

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
        return self.latitude, self.longitude


@dataclass(frozen=True)
class Unit:
    """A vehicle and its crew. `station` is the id of its home. A daily `shift` is like `07:00-19:00`."""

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
    """When a daily shift starts and ends, in minutes after midnight; None for all day."""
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
    """Refuse repeated ids, and units whose home is not among the stations."""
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
    """Finds a station as files refer to it: by id, by name, or by its number without leading zeros."""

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
    """Return a function that finds the one station with a bare number in its name: `345` for `Fire Station 345`."""
    numbers = [re.findall(r"0*(\d+)", station.name) for station in stations]
    counts = Counter(own[0] for own in numbers if len(own) == 1)
    by_number = {
        own[0]: station for own, station in zip(numbers, stations, strict=True) if len(own) == 1 and counts[own[0]] == 1
    }
    return lambda text: by_number.get(text.strip().lstrip("0"))


def services_of(stations: Sequence[Station]) -> list[str]:
    """The types of station that send units, the usual services first."""
    present = {station.type for station in stations} - {HOSPITAL}
    return [name for name in SERVICES if name in present] + sorted(present - set(SERVICES))
