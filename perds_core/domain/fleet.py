"""Stations and units."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from perds_core.domain.apparatus import AMBULANCE, ENGINE, TRANSPORT, USUAL_APPARATUS, apparatus_name, capability_names
from perds_core.domain.errors import InputError
from perds_core.domain.points import Point, check_point
from perds_core.domain.rosters import Roster, read_roster, read_turnouts
from perds_core.domain.services import HOSPITAL, SERVICES, service_type
from perds_core.support.arrays import Floats
from perds_core.support.text import count_of, listing, squash

_LARGEST_CREW = 50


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
        station: The id of its home, which may be another service's station.
        shift: Its roster, like `07:00-19:00` or `mon-fri 08:00-18:00; break 12:00-12:30`; blank for all hours.
        apparatus: Its class, such as `engine` or `ladder`; blank if that is not known.
        crew: How many people it carries, or None if that is not known.
        capabilities: What it can do, such as `als`, `transport` and `first-response`.
        cross_staffed: Units at one station that have the same word here share a crew, so only one can leave.
        turnout: A volunteer or on-call crew's own turnout in seconds, like `240; mon-fri 07:00-18:00 420`.
        muster_chance: The chance that its crew turns out at all.
        delay_seconds: How much later it is alerted than the rest, as a neighbour's unit is.
        roams: Whether it waits on the streets, so that its past runs are not taken to start from its station.
    """

    id: str
    type: str
    station: str
    shift: str = ""
    apparatus: str = ""
    crew: int | None = None
    capabilities: tuple[str, ...] = ()
    cross_staffed: str = ""
    turnout: str = ""
    muster_chance: float = 1.0
    delay_seconds: float = 0.0
    roams: bool = False

    def __post_init__(self) -> None:
        if not self.id.strip():
            raise InputError("A unit needs an id.")
        if not self.type.strip():
            raise InputError(f"Unit '{self.id}' needs a type, such as ambulance, fire or police.")
        is_an_engine = apparatus_name(self.type) == ENGINE
        object.__setattr__(self, "apparatus", apparatus_name(self.apparatus) or ENGINE * is_an_engine)
        object.__setattr__(self, "type", service_type(self.type))
        object.__setattr__(self, "capabilities", capability_names(self.capabilities))
        try:
            self._check()
        except InputError as error:
            raise InputError(f"Unit '{self.id}': {error}") from None

    def _check(self) -> None:
        read_roster(self.shift)
        read_turnouts(self.turnout)
        if self.crew is not None and self.crew not in range(_LARGEST_CREW + 1):
            raise InputError(f"A crew is a whole number of people from 0 to {_LARGEST_CREW}, not {self.crew}.")
        if not 0 < self.muster_chance <= 1:
            raise InputError(f"The chance of mustering is above 0 and at most 1, not {self.muster_chance:g}.")
        if not 0 <= self.delay_seconds <= 7200:
            raise InputError(f"A delay is from 0 to 7,200 seconds, not {self.delay_seconds:g}.")

    @property
    def apparatus_class(self) -> str:
        """Its class; or, if it has none, the one that goes without saying in its service. Internal."""
        return self.apparatus or USUAL_APPARATUS.get(self.type, "")

    def can(self, capability: str) -> bool:
        """Return whether it has a capability. An ambulance has `transport` without saying so.

        Args:
            capability: Such as `als`.
        """
        return capability in self.capabilities or (capability == TRANSPORT and self.apparatus_class == AMBULANCE)

    @property
    def answers_as(self) -> str:
        """The service whose calls it is for. A fire department's ambulance is for medical ones. Internal."""
        return "ambulance" if self.type == "fire" and self.can(TRANSPORT) else self.type

    @property
    def is_paid(self) -> bool:
        """Whether the service pays for its hours, as it does not for volunteers' or a neighbour's. Internal."""
        return not (self.turnout or self.delay_seconds or self.muster_chance < 1)

    @property
    def crew_key(self) -> tuple[str, ...]:
        """The same for units that share a crew. Internal."""
        return (self.station, self.cross_staffed) if self.cross_staffed else (self.id,)

    @property
    def roster(self) -> Roster:
        """When it is staffed. Internal."""
        return read_roster(self.shift)

    def later_by(self, usual_turnout_seconds: float) -> Floats:
        """Return how many seconds later than a usual unit it sets out, in each hour of the week. Internal.

        Args:
            usual_turnout_seconds: A usual unit's turnout.
        """
        longer: Floats = np.nan_to_num(read_turnouts(self.turnout) - usual_turnout_seconds).clip(0)
        return self.delay_seconds + longer

    def as_row(self) -> dict[str, Any]:
        """Return its fields as a table holds them, with `;` between capabilities. Internal."""
        return asdict(self) | {"capabilities": ";".join(self.capabilities)}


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


def services_of(stations: Sequence[Station], units: Sequence[Unit] = ()) -> list[str]:
    """Return the services that send units, the usual ones first.

    Args:
        stations: A study's stations.
        units: Its units. A service that is only housed in others' stations comes after those that have their own.
    """
    own = {station.type for station in stations} - {HOSPITAL}
    housed = {unit.answers_as for unit in units} - own - {HOSPITAL}
    return [name for names in (own, housed) for name in (*SERVICES, *sorted(names - set(SERVICES))) if name in names]


def stations_serving(service: str, stations: Sequence[Station], units: Sequence[Unit]) -> list[int]:
    """Return the rows of a service's stations: its own, and others' that house one of its units.

    Where it has stations of its own, only a unit that has been given a class makes another count.

    Args:
        service: The service.
        stations: A study's stations.
        units: Its units.
    """
    has_its_own = any(station.type == service for station in stations)
    homes = {unit.station for unit in units if (unit.apparatus or not has_its_own) and unit.answers_as == service}
    return [row for row, station in enumerate(stations) if station.type == service or station.id in homes]
