"""Working out which columns hold which times, from their headers and their values."""

import re
from collections.abc import Mapping

import numpy as np

from perds_core.domain.errors import AmbiguousFileError
from perds_core.domain.incidents import STAGES
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import parse_timestamps
from perds_core.support.text import listing, words_of

PARTS = {
    "year": ("year", "yr", "año", "anio", "année", "an"),
    "month": ("month", "mes", "mois"),
    "day": ("day", "día", "jour"),
    "hour": ("hour", "hr", "hora", "heure"),
    "minute": ("minute", "min", "minuto", "minutos"),
    "second": ("second", "sec", "segundo", "seconde"),
}
TIME_FIELDS = ("time", "date", *PARTS, *STAGES)

# Tried in this order, so that "arrived at hospital" is not taken for the arrival on scene.
_STAGE_WORDS = {
    "transporting": r"transport|to hosp|le(ft|ave) scene|depart\w* (scene|lieu)|traslado|salida (del )?lugar",
    "at_hospital": r"hosp|hopital|destination",
    "available": r"availab|clear|\bclos|\bend\b|in service|disponib|\bfin\b|cierre|cloture|libre",
    "en_route": (
        r"en ?route|en ruta|en camino|respond|\bmobile|activation|salida"
        r"|depart"
    ),
    "on_scene": r"on ?scene|at scene|arriv|llegada|sur (place|les lieux)|en (el )?lugar",
    "dispatched": (
        r"dispatch|\bdisp\b|assign|mobili[sz]|notified|despach|asigna|envoi|engagement|affectation"
        r"|repartition"
    ),
}
_CALL_WORDS = (
    r"receiv|recepci|recib|recep|\brecu",
    r"call|alarm|incident|report|rptd|creat|^start|llamada|aviso|appel|alerte|evenement|evento|event",
)
_EDIT_WORDS = r"updat|modif|edit|loaded|as of|publish|actualiza|mise a jour"
# San Francisco's name for the time en route, and other systems' name for the time of the call.
_RESPONSE_STAMP = r"response (dt|time ?stamp|date)"
_CLOCK_WORDS = {"time", "tm", "hora", "heure", "hrmn"}
_TIME_WORDS = {
    *_CLOCK_WORDS,
    *("date", "datetime", "dt", "dttm", "timestamp", "stamp", "ts", "when", "fecha", "horodatage", "horodate"),
    *("epoch", "unix", "fechahora", "dateheure"),
}
_FILLER = {"of", "and", "y", "et", "de", "at", "local", "utc", "iso", "ms"}


def stage_of(header: str) -> str | None:
    """Return the stage of a response that a header names, or None.

    Args:
        header: A column's header.
    """
    phrase = _phrase(header)
    return next((stage for stage, pattern in _STAGE_WORDS.items() if re.search(pattern, phrase)), None)


def _rank(header: str) -> int:
    """Lower is likelier to be when the call came in."""
    words = words_of(header)
    for rank, pattern in enumerate(_CALL_WORDS):
        if re.search(pattern, " ".join(words)):
            return rank
    return 2 if set(words) <= _TIME_WORDS | _FILLER else 3


def _stem(header: str) -> set[str]:
    """What `Date Occurred` and `Time Occurred` have in common."""
    return set(words_of(header)) - _TIME_WORDS - _FILLER - {"hour"}


def _shape(table: Table, header: str) -> str | None:
    """`moment`, `date`, `clock`, or None for a column that is not about time."""
    cells = table.sample(header)
    words = set(words_of(header))
    if not len(cells):
        return None
    is_number = cells.str.fullmatch(r"[-+]?[\d.,]+").mean() > 0.5 and cells.str.count(r"\.").median() < 2
    named_as_time = bool(words & _TIME_WORDS or words & {"created", "received", "reported"})
    # A spreadsheet's dates, saved as its day numbers, from 1982 to 2091. Ids and counts have no fractions.
    is_serial = bool(stage_of(header)) and cells.str.fullmatch(r"[3-6]\d{4}[.,]\d+").mean() > 0.8
    if is_number and not (named_as_time or is_serial):
        return None
    stamps = parse_timestamps(cells)
    if stamps.dated.mean() >= 0.5:
        clocks, days = (np.unique(part[stamps.dated]) for part in (stamps.clock, stamps.day_first))
        # Local midnight, written in UTC, is the same hour or two on every day.
        is_midnight = not (clocks > 0).any() or (
            len(clocks) <= 2 and not (clocks % 3600).any() and "date" in words and len(days) > 1
        )
        return "date" if is_midnight else "moment"
    if is_number:
        # A number under "Response Time" is a duration; only the call's own time is taken for 0930.
        could_be = words & _CLOCK_WORDS and not stage_of(header) and not words & {"response", "travel", "seconds"}
        return "clock" if could_be and not np.isnan(parse_timestamps(cells, bare_clock=True).clock).any() else None
    return "clock" if (~np.isnan(stamps.clock) & ~stamps.has_date_text).mean() >= 0.5 else None


def _best(table: Table, headers: list[str], field: str) -> str:
    best = [header for header in headers if _rank(header) == min(map(_rank, headers))]
    if len(best) > 1 and not all(table.cells[header].equals(table.cells[best[0]]) for header in best):
        raise AmbiguousFileError(
            f"{table.name} has several columns that could be when the call came in: {listing(best)}. "
            f'Choose one, as in --column {field}="{best[0]}".',
            "columns",
        )
    return best[0]


def guess_time_columns(table: Table, taken: Mapping[str, str]) -> dict[str, str]:
    """Return headers for the time fields that have none yet.

    Args:
        table: The table.
        taken: The fields that have a header already.

    Raises:
        AmbiguousFileError: If several columns could be the time of the call.
    """
    shapes = {}
    for header in table.headers:
        if header in taken.values() or re.search(_EDIT_WORDS, _phrase(header)):
            continue
        if shape := _shape(table, header):
            shapes[header] = shape

    stages: dict[str, str] = {}
    for wanted in ("moment", "clock"):
        for header, shape in shapes.items():
            stage = stage_of(header)
            if shape == wanted and stage and stage not in taken:
                stages.setdefault(stage, header)
    of_the_call = {header: shape for header, shape in shapes.items() if not stage_of(header)}
    response_stamp = next((header for header in of_the_call if re.match(_RESPONSE_STAMP, _phrase(header))), None)
    has_call_time = taken.get("time") or any(_rank(header) < 3 for header in of_the_call)
    if response_stamp and has_call_time and "en_route" not in {*stages, *taken}:
        stages["en_route"] = response_stamp
        del of_the_call[response_stamp]
    if not of_the_call and not {"time", "date", "year"} & taken.keys() and not table.find(*PARTS["year"]):
        # Some agencies publish only when they dispatched.
        of_the_call = {header: shape for header, shape in shapes.items() if stage_of(header) == "dispatched"}
        stages.pop("dispatched", None)
    return stages | _call_time(table, of_the_call, taken)


def _phrase(header: str) -> str:
    return " ".join(words_of(header))


def _call_time(table: Table, shapes: dict[str, str], taken: Mapping[str, str]) -> dict[str, str]:
    """The call's own time: one column, or a date and a time of day, or parts such as year and hour."""
    moments, dates, clocks = (
        [header for header in shapes if shapes[header] == shape] for shape in ("moment", "date", "clock")
    )
    parts = {part: header for part, names in PARTS.items() if part not in taken and (header := table.find(*names))}
    if taken.get("time"):
        if _shape(table, taken["time"]) in ("moment", "date") or "date" in taken:
            return {}
        return {"date": _best(table, dates + moments, "date")} if dates + moments else parts

    if moments and not (taken.get("date") or taken.get("year")):
        rank_to_beat = min(map(_rank, clocks)) if clocks and dates else 9
        if {"year", "month", "day"} <= parts.keys() and (clocks or "hour" in parts):
            rank_to_beat = 2
        if min(map(_rank, moments)) <= rank_to_beat:
            return {"time": _best(table, moments, "time")}
    if not {"date", "year", "time", "hour"} & taken.keys() and (pair := _date_and_clock(table, dates, clocks, parts)):
        return pair

    found = {}
    if dates and not {"date", "year"} & taken.keys():
        found["date"] = _best(table, dates, "date")
    elif not taken.get("date"):
        found = _only(parts, "year", "month", "day")
    if "hour" in parts and "minute" in parts and parts["hour"] in clocks:
        clocks.remove(parts["hour"])
    if clocks and not {"time", "hour"} & taken.keys():
        return found | {"time": _best(table, clocks, "time")}
    return found | _only(parts, "hour", "minute", "second")


def _date_and_clock(table: Table, dates: list[str], clocks: list[str], parts: dict[str, str]) -> dict[str, str]:
    """A date with a time of day of the same name, such as `Date Occurred` and `Time Occurred`; or nothing."""
    partners = {
        date: other
        for date in dates
        for other in table.headers
        if other != date and _stem(other) == _stem(date) and (other in clocks or "hour" in words_of(other))
    }
    if not partners:
        return {}
    date = _best(table, list(partners), "date")
    clock = next((clock for clock in clocks if _stem(clock) == _stem(date)), None)
    if clock == parts.get("hour") and "minute" in parts:
        return {}
    if clock:
        return {"date": date, "time": clock}
    return {} if clocks else {"date": date, "hour": partners[date]} | _only(parts, "minute", "second")


def _only(parts: dict[str, str], *wanted: str) -> dict[str, str]:
    return {part: parts[part] for part in wanted if part in parts}
