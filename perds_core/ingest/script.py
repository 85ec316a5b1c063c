"""Reading a script: a table of `time,command,arg1,…`."""

from collections.abc import Callable
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from perds_core.dispatch import events
from perds_core.dispatch.simulation.running import ScriptLine
from perds_core.domain.errors import InputError, PerdsError
from perds_core.domain.fleet import Point, check_priority, parse_point, service_type
from perds_core.ingest.tables.delimited import TOO_MANY_CELLS
from perds_core.ingest.tables.formats import open_table
from perds_core.ingest.tables.table import parse_numbers
from perds_core.scenario.changes import in_zone
from perds_core.support.text import listing, squash, suggest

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


def _report(incident: str, place: str, priority: str, needs: str, on_scene: str = "") -> events.Event:
    wanted, seconds = _needs(needs), _number(on_scene) if on_scene else None
    if not wanted:
        raise InputError(f"'{needs}' names no type of unit.")
    counts = {} if "=" in needs or not set(needs) & set("*+") else {kind: int(count) for kind, count in wanted.items()}
    return events.Report(
        incident, place, next(iter(wanted)), check_priority(priority), counts, wanted if "=" in needs else {}, seconds
    )


def _edge(add: bool) -> Callable[..., events.Event]:
    def make(start: str, end: str, km: str, seconds: str, availability: str = "", status: str = "") -> events.Event:
        is_open = _word(status or "open", {"open": True, "closed": False})
        return events.UpdateEdge(
            start, end, 1000 * _number(km), _number(seconds), _number(availability or "1"), is_open, add
        )

    return make


def _roads(kind: str, place: str, direction: str, **more: Any) -> events.Event:
    fields: dict[str, Any] = {"direction": direction or "both", **more}
    try:
        return events.Change(kind, fields | {"at": parse_point(place)})
    except InputError:
        return events.Change(kind, fields | {"street": place})


def _commands(
    point: Callable[[str], Point], plane: Callable[[float, float], Point]
) -> dict[str, tuple[str, Callable[..., events.Event]]]:
    """Each command's arguments, with the optional ones in brackets, and how to make its event."""
    return {
        "REGISTER_UNIT": (
            "id type status place",
            lambda unit, kind, status, place: events.AddUnit(
                unit, kind, place, _word(status, _STATUSES) == "available"
            ),
        ),
        "SET_UNIT_STATUS": ("id status", lambda unit, status: events.SetStatus(unit, _word(status, _STATUSES))),
        "MOVE_UNIT": ("id place", events.MoveUnit),
        "REPOSITION_UNIT": ("id place", events.Reposition),
        "REPORT_INCIDENT": ("id place priority type [seconds-on-scene]", _report),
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
        "CLOSE_ROAD": ("point-or-street [direction]", lambda place, direction: _roads("closure", place, direction)),
        "REOPEN_ROAD": ("point-or-street [direction]", lambda place, direction: _roads("reopen", place, direction)),
        "SLOW_ROAD": (
            "point-or-street factor [direction]",
            lambda place, factor, direction: _roads("traffic", place, direction, factor=_number(factor)),
        ),
        "ADD_ROAD": (
            "from to [km/h]",
            lambda start, end, kmh: events.Change(
                "new_road", {"path": [point(start), point(end)], "speed_kmh": _number(kmh or "50")}
            ),
        ),
        "ADD_NODE": ("id x y", lambda name, x, y: events.AddJunction(name, plane(_number(x), _number(y)))),
        "REMOVE_NODE": ("place", events.RemoveJunction),
        "ADD_STATION": (
            "id type place [capacity]",
            lambda name, kind, place, capacity: events.Change(
                "add_station", {"name": name, "type": kind, "at": point(place), "capacity": capacity or None}
            ),
        ),
        "REMOVE_STATION": ("id", lambda name: events.Change("close_station", {"station": name})),
        "PREPOSITION": ("horizon-seconds", lambda seconds: events.Preposition(_number(seconds))),
    }


def read_script(
    path: Path, zone: tzinfo, point: Callable[[str], Point], plane: Callable[[float, float], Point]
) -> list[ScriptLine]:
    """In order of time. `point` finds a named place, and `plane` turns a new node's x and y into a point."""
    table = open_table(path, ["time", "command", "arg1", "arg2"])
    columns = table.choose({"time": ("time",), "command": ("command",)}, {})
    table.require(columns, ["time", "command"])
    commands, lines = _commands(point, plane), []
    by_spelling = {squash(name): name for name in commands}
    numbered = [header for number in range(1, len(table.headers)) if (header := table.find(f"arg{number}"))]
    given = table.cells[numbered] if numbered else table.cells.drop(columns=list(columns.values()))
    for row, time, command, arguments in zip(
        table.cells.index,
        table.cells[columns["time"]],
        table.cells[columns["command"]],
        given.to_numpy().tolist(),
        strict=True,
    ):
        if table.cells.loc[row].iloc[0].startswith("#"):
            continue
        try:
            if table.broken.get(row) == TOO_MANY_CELLS:
                raise InputError(
                    "It has more cells than the header. Give the header arg1 to arg6, "
                    'and put quotes round a point, as in "51.5,-0.1".'
                )
            if squash(command) not in by_spelling:
                raise InputError(
                    f"'{command}' is not a command.{suggest(command, commands) or f' Use {listing(commands, 30)}.'}"
                )
            usage, make = commands[by_spelling[squash(command)]]
            names = usage.split()
            arguments = (arguments + [""] * len(names))[: max(len(names), len(arguments))]
            if any(arguments[len(names) :]) or not all(
                value or name[0] == "[" for name, value in zip(names, arguments, strict=False)
            ):
                raise InputError(f"{command} takes: {', '.join(names)}.")
            lines.append(ScriptLine(row, _moment(time, zone), make(*arguments[: len(names)])))
        except PerdsError as error:
            raise InputError(f"{table.name}, line {row}: {error}") from None
    if not lines:
        raise InputError(f"{table.name} has a header and no commands.")
    return sorted(lines, key=lambda line: line.time)


def _moment(text: str, zone: tzinfo) -> float:
    try:
        return in_zone(datetime.fromisoformat(text.upper()), zone).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"'{text}' is not a time. Write it like 2026-03-01T08:30:00.") from None
