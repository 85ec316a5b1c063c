"""Reading a script: a table of `time,command,arg1,…`."""

from collections.abc import Callable
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.city.city import City
from perds_core.dispatch import events
from perds_core.dispatch.simulation.scripts import ScriptLine
from perds_core.domain.clock import in_zone, time_zone
from perds_core.domain.errors import InputError, PerdsError
from perds_core.domain.points import Point
from perds_core.domain.services import check_priority, service_type
from perds_core.ingest.tables.delimited import TOO_MANY_CELLS
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.table import parse_numbers
from perds_core.network.addresses.book import AddressBook
from perds_core.network.roads import RoadNetwork
from perds_core.scenario.selection import RoadFinder
from perds_core.support.text import listing, squash, suggest

_Commands = dict[str, tuple[str, Callable[..., events.Event]]]
_STATUSES: dict[str, Any] = {
    "available": "available",
    "unavailable": "out_of_service",
    "outofservice": "out_of_service",
    "offshift": "off_shift",
}


def _number(text: str) -> float:
    value = float(parse_numbers(pd.Series([text], dtype="str"), small=True)[0])
    if np.isnan(value):
        raise InputError(f"'{text}' is not a number.")
    return value


def _word(text: str, words: dict[str, Any]) -> Any:
    if squash(text) not in words:
        raise InputError(f"'{text}' is not one of {listing(word.upper() for word in words)}.")
    return words[squash(text)]


def _needs(text: str) -> dict[str, float]:
    """`AMBULANCE`, `FIRE_TRUCK*2+AMBULANCE`, or weights such as `FIRE=1+POLICE=0.5`."""
    parts = [part.replace("=", "*").partition("*") for part in text.split("+") if part.strip()]
    needs: dict[str, float] = {}
    for name, mark, amount in parts:
        number = _number(amount) if mark else 1.0
        if "=" not in text and not (number >= 1 and number.is_integer()):
            raise InputError(f"In '{text}', a count of units must be a whole number above zero.")
        needs[service_type(name)] = needs.get(service_type(name), 0) + number
    return needs


def _report(incident: str, place: events.Where, priority: str, needs: str, on_scene: str = "") -> events.Event:
    wanted = _needs(needs)
    seconds = _number(on_scene) if on_scene else None
    if not wanted:
        raise InputError(f"'{needs}' names no type of unit.")
    weights = wanted if "=" in needs else {}
    lists_units = not weights and ("*" in needs or "+" in needs)
    counts = {service: int(count) for service, count in wanted.items()} if lists_units else {}
    return events.Report(incident, place, next(iter(wanted)), check_priority(priority), counts, weights, seconds)


def _edge(add: bool) -> Callable[..., events.Event]:
    def make(start: str, end: str, km: str, seconds: str, availability: str = "", status: str = "") -> events.Event:
        is_open = _word(status or "open", {"open": True, "closed": False})
        return events.UpdateEdge(
            start, end, 1000 * _number(km), _number(seconds), _number(availability or "1"), is_open, add
        )

    return make


class _Names(NamedTuple):
    """Reads a script's places."""

    finder: RoadFinder
    addresses: AddressBook | None

    def point(self, text: str) -> Point:
        return self.finder.point_named(text, self.addresses)

    def where(self, text: str) -> events.Where:
        """Anything but an address is left for the run to find, since the script may add that junction itself."""
        return (self.addresses.sure_point(text) if self.addresses else None) or text

    def roads(self, kind: str, place: str, direction: str, **more: Any) -> events.Event:
        fields = self.finder.roads_named(place, self.addresses)
        return events.Change(kind, {"direction": direction or "both", **more, **fields})


def _commands(names: _Names, plane: Callable[[float, float], Point]) -> _Commands:
    """Each command's arguments, with the optional ones in brackets, and how to make its event."""
    point, where = names.point, names.where
    return {
        "REGISTER_UNIT": (
            "id type status place",
            lambda unit, kind, status, place: events.AddUnit(
                unit, kind, where(place), _word(status, _STATUSES) == "available"
            ),
        ),
        "SET_UNIT_STATUS": ("id status", lambda unit, status: events.SetStatus(unit, _word(status, _STATUSES))),
        "MOVE_UNIT": ("id place", lambda unit, place: events.MoveUnit(unit, where(place))),
        "REPOSITION_UNIT": ("id place", lambda unit, place: events.Reposition(unit, where(place))),
        "REPORT_INCIDENT": (
            "id place priority type [seconds-on-scene]",
            lambda incident, place, *rest: _report(incident, where(place), *rest),
        ),
        "UPGRADE_INCIDENT": (
            "id priority [more-units]",
            lambda incident, priority, more: events.Upgrade(
                incident, check_priority(priority), {kind: int(count) for kind, count in _needs(more).items()}
            ),
        ),
        "CANCEL_INCIDENT": ("id", events.Cancel),
        "RESOLVE_INCIDENT": ("id", events.Resolve),
        "SEND_UNIT": ("unit incident", lambda unit, incident: events.Send(incident, unit)),
        "TRANSPORT": ("unit", events.Transport),
        "UPDATE_EDGE": ("from to km seconds [availability] [status]", _edge(add=False)),
        "ADD_EDGE": ("from to km seconds [availability] [status]", _edge(add=True)),
        "REMOVE_EDGE": ("from to", lambda start, end: events.UpdateEdge(start, end, open=False)),
        "CLOSE_ROAD": (
            "point-or-street [direction]",
            lambda place, direction: names.roads("closure", place, direction),
        ),
        "REOPEN_ROAD": (
            "point-or-street [direction]",
            lambda place, direction: names.roads("reopen", place, direction),
        ),
        "SLOW_ROAD": (
            "point-or-street factor [direction]",
            lambda place, factor, direction: names.roads("traffic", place, direction, factor=_number(factor)),
        ),
        "ADD_ROAD": (
            "from to [km/h]",
            lambda start, end, kmh: events.Change(
                "new_road", {"path": [point(start), point(end)], "speed_kmh": _number(kmh or "50")}
            ),
        ),
        "ADD_NODE": ("id x y", lambda name, x, y: events.AddJunction(name, plane(_number(x), _number(y)))),
        "REMOVE_NODE": ("place", lambda place: events.RemoveJunction(where(place))),
        "ADD_STATION": (
            "id type place [capacity]",
            lambda name, kind, place, capacity: events.Change(
                "add_station", {"name": name, "type": kind, "at": point(place), "capacity": capacity or None}
            ),
        ),
        "REMOVE_STATION": ("id", lambda name: events.Change("close_station", {"station": name})),
        "PREPOSITION": ("horizon-seconds", lambda seconds: events.Preposition(_number(seconds))),
    }


def read_script(path: Path, city: City, addresses: AddressBook | None = None) -> list[ScriptLine]:
    """Read a script's commands, in order of time.

    Args:
        path: The file.
        city: The study in memory, whose clock and places the script uses.
        addresses: The study's.

    Raises:
        InputError: If any line is bad. The message gives its number.
    """
    table = open_table(path, ["time", "command", "arg1", "arg2"])
    columns = table.choose({"time": ("time",), "command": ("command",)}, {})
    table.require(columns, ["time", "command"])

    commands = _commands(_Names(city.roads.finder, addresses), partial(_new_node_point, city.network))
    zone = time_zone(city.settings.timezone)
    numbered = [header for number in range(1, len(table.headers)) if (header := table.find(f"arg{number}"))]
    arguments = table.cells[numbered] if numbered else table.cells.drop(columns=list(columns.values()))

    lines = []
    for row, cells in table.cells.iterrows():
        assert isinstance(row, int)
        if cells.iloc[0].startswith("#"):
            continue
        try:
            if table.broken.get(row) == TOO_MANY_CELLS:
                raise InputError(
                    "It has more cells than the header. Give the header arg1 to arg6, "
                    'and put quotes round a point, as in "51.5,-0.1".'
                )
            make_event = _checked(commands, cells[columns["command"]], list(arguments.loc[row]))
            lines.append(ScriptLine(row, _moment(cells[columns["time"]], zone), make_event()))
        except PerdsError as error:
            raise InputError(f"{table.name}, line {row}: {error}") from None

    if not lines:
        raise InputError(f"{table.name} has a header and no commands.")
    return sorted(lines, key=lambda line: line.time)


def _checked(commands: _Commands, typed: str, arguments: list[Any]) -> Callable[[], events.Event]:
    """Check a line's command and how many arguments it has. Returns the function that makes its event."""
    name = next((name for name in commands if squash(name) == squash(typed)), None)
    if name is None:
        advice = suggest(typed, commands) or f" Use {listing(commands, 30)}."
        raise InputError(f"'{typed}' is not a command.{advice}")
    usage, make = commands[name]
    parameters = usage.split()
    values = (arguments + [""] * len(parameters))[: len(parameters)]
    lacks_one = any(not value and parameter[0] != "[" for parameter, value in zip(parameters, values, strict=True))
    if lacks_one or any(arguments[len(parameters) :]):
        raise InputError(f"{typed} takes: {', '.join(parameters)}.")
    return partial(make, *values)


def _new_node_point(network: RoadNetwork, x: float, y: float) -> Point:
    """A schematic network keeps no x and y, so a new node is drawn beside it; it is placed by its roads."""
    if not network.is_schematic:
        return y, x
    low = network.node_lonlat.min(axis=0)
    high = network.node_lonlat.max(axis=0)
    longitude, latitude = (high + (high - low).max() * (0.3 + 0.2 * np.tanh([x / 10, y / 10]))).tolist()
    return latitude, longitude


def _moment(text: str, zone: tzinfo) -> float:
    try:
        return in_zone(datetime.fromisoformat(text.upper()), zone).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is not a time. Write it like 2026-03-01T08:30:00.") from None
