"""Working out which columns hold which times, from their headers and their values."""

import re
from collections.abc import Mapping

import numpy as np

from perds_core.domain.errors import AmbiguousFileError
from perds_core.domain.incidents import STAGES
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import parse_stamps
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
    phrase = " ".join(words_of(header))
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
    cells, words = table.sample(header), set(words_of(header))
    if not len(cells):
        return None
    is_number = cells.str.fullmatch(r"[-+]?[\d.,]+").mean() > 0.5 and cells.str.count(r"\.").median() < 2
    named_as_time = bool(words & _TIME_WORDS or words & {"created", "received", "reported"})
    # A spreadsheet's dates, saved as its day numbers, from 1982 to 2091. Ids and counts have no fractions.
    is_serial = bool(stage_of(header)) and cells.str.fullmatch(r"[3-6]\d{4}[.,]\d+").mean() > 0.8
    if is_number and not (named_as_time or is_serial):
        return None
    stamps = parse_stamps(cells)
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
        return "clock" if could_be and not np.isnan(parse_stamps(cells, bare_clock=True).clock).any() else None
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
    """Headers for the time fields that are not in `taken`."""
    shapes = {
        header: shape for header in table.headers if header not in taken.values() and (shape := _shape(table, header))
    }
    shapes = {
        header: shape for header, shape in shapes.items() if not re.search(_EDIT_WORDS, " ".join(words_of(header)))
    }
    found: dict[str, str] = {}
    for wanted in ("moment", "clock"):
        for header, shape in shapes.items():
            if shape == wanted and (stage := stage_of(header)) and stage not in taken:
                found.setdefault(stage, header)
    own = {header: shape for header, shape in shapes.items() if not stage_of(header)}
    stamp = next((header for header in own if re.match(_RESPONSE_STAMP, " ".join(words_of(header)))), None)
    if (
        stamp
        and not {"en_route"} & {*found, *taken}
        and (taken.get("time") or any(_rank(header) < 3 for header in own))
    ):
        found["en_route"] = stamp
        del own[stamp]
    if not own and not {"time", "date", "year"} & taken.keys() and not table.find(*PARTS["year"]):
        # Some agencies publish only when they dispatched.
        own = {header: shape for header, shape in shapes.items() if stage_of(header) == "dispatched"}
        found.pop("dispatched", None)
    return found | _call_time(table, own, taken)


def _call_time(table: Table, shapes: dict[str, str], taken: Mapping[str, str]) -> dict[str, str]:
    moments, dates, clocks = ([h for h in shapes if shapes[h] == shape] for shape in ("moment", "date", "clock"))
    parts = {part: header for part, names in PARTS.items() if part not in taken and (header := table.find(*names))}
    if taken.get("time"):
        needs_date = _shape(table, taken["time"]) not in ("moment", "date") and "date" not in taken
        return {} if not needs_date else {"date": _best(table, dates + moments, "date")} if dates + moments else parts
    if not (taken.get("date") or taken.get("year")):
        paired_rank = min(map(_rank, clocks)) if clocks and dates else 9
        dated_by_parts = {"year", "month", "day"} <= parts.keys() and (clocks or "hour" in parts)
        if moments and min(map(_rank, moments)) <= (2 if dated_by_parts else paired_rank):
            return {"time": _best(table, moments, "time")}
    found = {}
    pairs = {
        date: other
        for date in dates
        for other in table.headers
        if other != date and _stem(other) == _stem(date) and (other in clocks or "hour" in words_of(other))
    }
    if pairs and not {"date", "year", "time", "hour"} & taken.keys():
        date = _best(table, list(pairs), "date")
        partner = next((clock for clock in clocks if _stem(clock) == _stem(date)), None)
        if (partner or not clocks) and not {"minute"} <= (parts.keys() if partner == parts.get("hour") else set()):
            return {"date": date} | (
                {"time": partner}
                if partner
                else {"hour": pairs[date]} | {part: parts[part] for part in ("minute", "second") if part in parts}
            )
    if dates and not {"date", "year"} & taken.keys():
        found["date"] = _best(table, dates, "date")
    elif not taken.get("date"):
        found = {part: parts[part] for part in ("year", "month", "day") if part in parts}
    if "hour" in parts and "minute" in parts and parts["hour"] in clocks:
        clocks.remove(parts["hour"])
    if clocks and not {"time", "hour"} & taken.keys():
        return found | {"time": _best(table, clocks, "time")}
    return found | {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
