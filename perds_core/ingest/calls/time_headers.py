"""What a column's header and values say about the time that it holds."""

import re
from collections.abc import Iterable
from enum import IntEnum
from typing import Literal

import numpy as np
import pandas as pd

from perds_core.domain.incidents import STAGES
from perds_core.ingest.headers import header_phrase, header_words
from perds_core.ingest.tables.table import Table
from perds_core.ingest.tables.timestamps import DAY, is_placeholder, parse_timestamps
from perds_core.support.arrays import Floats

Shape = Literal["moment", "date", "clock", "digits"]
"""A date with a time; a date; a time of day; or numbers that may be times of day, such as 0930."""

PARTS = {
    "year": ("year", "yr", "año", "anio", "année", "an"),
    "month": ("month", "mes", "mois"),
    "day": ("day", "día", "jour"),
    "hour": ("hour", "hr", "hora", "heure"),
    "minute": ("minute", "min", "minuto", "minutos"),
    "second": ("second", "sec", "segundo", "seconde"),
}
TIME_FIELDS = ("time", "date", *PARTS, *STAGES)
STAGE_DATES = tuple(f"{stage}_date" for stage in STAGES)
"""The fields for a stage's date, where its time of day is in another column."""


class CallStep(IntEnum):
    """How early in the taking of a call a header says that its time is. The clock starts at the lowest."""

    RECEIVED = 0
    OPENED = 1
    PLAIN = 2
    QUEUED = 3
    UNKNOWN = 4


# Tried in this order, so that "arrived at hospital" is not taken for the arrival on scene.
_STAGE_WORDS = {
    "transporting": r"transport|to hosp|le(ft|ave) scene|depart\w* (scene|lieu)|traslado|salida (del )?lugar",
    "at_hospital": r"hosp|hopital|destination|\b(ed|er|dest|facility)\b.*arriv|arriv.*\b(ed|er|dest|facility)\b",
    "available": r"availab|clear|\bclos|\bend\b|in service|disponib|\bfin\b|cierre|cloture|libre",
    "en_route": r"en ?route|en ruta|en camino|respond(?!er|ing unit)|\bmobile|activation|salida|depart(?!ment)|\benr\b",
    "on_scene": r"on ?scene|at scene|arriv|\barr\b|llegada|sur (place|les lieux)|en (el )?lugar",
    "dispatched": (
        r"dispatch|\bdisp\b|assign|mobili[sz]|notified|\bpaged\b|despach|asigna|envoi|engagement|affectation"
        r"|repartition"
    ),
}
_RECEIVED = (
    r"receiv|recepci|recib|recep|\brecu|\brecv|\brcvd|(phone|call) pick ?up|^(time )?pick ?up|\bpsap\b|\bring\b"
    r"|call (arriv|answer|connect)|clock start|keystroke"
)
_QUEUED = r"queue|\bentry\b|\benter(ed)?\b|dispatch(er)? notified|(sent|passed|routed) to dispatch|ready (for|to) disp"
_OPENED = r"call|alarm|incident|report|rptd|creat|^start|llamada|aviso|appel|alerte|evenement|evento|event"
_OF_A_UNIT = r"\b(unit|crew|vehicle|hospital|patient)\b"
_EDIT_WORDS = r"updat|modif|edit|loaded|as of|publish|actualiza|mise a jour|birth|\bdob\b"
_CLOCK_WORDS = {"time", "tm", "hora", "heure", "hrmn", "время", "ωρα", "时间", "時間", "時刻"}
_TIME_WORDS = {
    *_CLOCK_WORDS,
    *("date", "datetime", "dt", "dttm", "timestamp", "stamp", "ts", "when", "fecha", "horodatage", "horodate"),
    *("epoch", "unix", "fechahora", "dateheure", "дата", "ημερομηνια", "日期", "日付", "日時"),
}
_ID_WORDS = {"id", "number", "no", "num", "code", "ref"}
# A spreadsheet's day numbers, from 1982 to 2091; milliseconds since 1970; or 20260301083015.
_IN_DIGITS = r"[3-6]\d{4}[.,]\d+|1\d{12}|20\d{10}(\d\d)?"
_FILLER = {"of", "and", "y", "et", "de", "at", "local", "utc", "iso", "ms"}


def stage_of(header: str) -> str | None:
    """Return the stage of a response that a header names, or None.

    Args:
        header: A column's header.
    """
    phrase = header_phrase(header)
    if re.search(f"{_RECEIVED}|{_QUEUED}|call creat", phrase) and not re.search(_OF_A_UNIT, phrase):
        return None  # "Dispatch Notified" is the dispatch centre hearing of the call
    if re.search(r"arriv\w* ((back|at|in|to) )*(station|quarters|base|post)\b( (time|date|dt|tm))*$", phrase):
        return None
    return next((stage for stage, pattern in _STAGE_WORDS.items() if re.search(pattern, phrase)), None)


def call_step(header: str) -> CallStep:
    """Return the step in taking a call that a header names.

    Args:
        header: A column's header.
    """
    phrase = header_phrase(header)
    for step, pattern in ((CallStep.RECEIVED, _RECEIVED), (CallStep.QUEUED, _QUEUED), (CallStep.OPENED, _OPENED)):
        if re.search(pattern, phrase):
            return step
    return CallStep.PLAIN if stem_of(header) <= {"response"} and "hour" not in phrase else CallStep.UNKNOWN


def stem_of(header: str) -> set[str]:
    """Return the words that `Date Occurred` and `Time Occurred` have in common.

    Args:
        header: A column's header.
    """
    return set(header_words(header)) - _TIME_WORDS - _FILLER - {"hour"}


def time_shapes(table: Table, headers: Iterable[str]) -> dict[str, Shape]:
    """Return the shape of each of some columns that holds times. When a record was edited does not count.

    Args:
        table: The table.
        headers: The columns.
    """
    of_events = (header for header in headers if not re.search(_EDIT_WORDS, header_phrase(header)))
    return {header: shape for header in of_events if (shape := shape_of(table, header))}


def shape_of(table: Table, header: str) -> Shape | None:
    """Return the shape of a column's times, or None if it holds none.

    Args:
        table: The table.
        header: A column's header.
    """
    if header not in table.judged:
        table.judged[header] = _shape(table, header)
    shape: Shape | None = table.judged[header]
    return shape


def _shape(table: Table, header: str) -> Shape | None:
    words = set(header_words(header))
    cells = table.sample(header)
    if stage_of(header) or words & _TIME_WORDS:
        cells = _without_placeholders(table, header)
    if not len(cells):
        return None
    is_number = cells.str.fullmatch(r"[-+]?[\d.,]+").mean() > 0.5 and cells.str.count(r"\.").median() < 2
    named_as_time = bool(words & _TIME_WORDS or words & {"created", "received", "reported"})
    names_a_step = (stage_of(header) or call_step(header) is CallStep.RECEIVED) and not words & _ID_WORDS
    is_serial = bool(names_a_step) and cells.str.fullmatch(_IN_DIGITS).mean() > 0.8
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
        could_be = words & _CLOCK_WORDS and not words & {"response", "travel", "seconds", "minutes"}
        return "digits" if could_be and not np.isnan(parse_timestamps(cells, bare_clock=True).clock).any() else None
    return "clock" if (~np.isnan(stamps.clock) & ~stamps.has_date_text).mean() >= 0.5 else None


def _without_placeholders(table: Table, header: str) -> "pd.Series[str]":
    """A sample of a column. Few calls reach the later stages, so most of its cells may stand for no time."""
    sample = table.sample(header)
    real = sample[~is_placeholder(sample)]
    if len(real) or not len(sample):
        return real
    distinct = table.text(header).drop_duplicates()
    real = distinct[~is_placeholder(distinct)].head(400)
    is_midnight = sample.str.fullmatch(r"0?0:?00(:00)?").all() and not stage_of(header)
    return sample if is_midnight and not len(real) else real


def seconds_between(table: Table, earlier: str, later: str) -> Floats:
    """Return how long after one column's time another's is, in each of a sample of rows that has both.

    Args:
        table: The table.
        earlier: One column's header.
        later: The other's.
    """
    rows = table.some_rows
    first, second = (
        parse_timestamps(rows.text(header), bare_clock=shape_of(table, header) == "digits")
        for header in (earlier, later)
    )
    gap = second.clock - first.clock - np.nan_to_num(second.offset - first.offset)
    by_day, by_month = (DAY * (second.days(day_first) - first.days(day_first)) + gap for day_first in (True, False))
    dated = np.where(np.isnan(by_day) | (np.abs(by_month) < np.abs(by_day)), by_month, by_day)
    within_a_day = (gap + DAY / 2) % DAY - DAY / 2
    seconds = np.where(first.has_date_text & second.has_date_text, dated, within_a_day)
    seconds[is_placeholder(rows.text(earlier)) | is_placeholder(rows.text(later))] = np.nan
    return seconds[~np.isnan(seconds)]
