"""Telling which rows of a list of stations are for ones that have closed."""

import re
import time
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from perds_core.ingest.tables.report import RowLedger
from perds_core.ingest.tables.table import parse_numbers
from perds_core.ingest.tables.timestamps import DAY, parse_timestamps
from perds_core.support.arrays import Bools
from perds_core.support.text import fold, words_of

_CLOSED = (
    r"\b(closed|inactive|decommission\w*|disused|former|demolished|retired|abandoned|vacant|cerrad[oa]|inactiv[oa]"
    r"|fermee?|out of service|not (open|active|in (service|use))|non operational)\b"
)
_NOT_YET = r"\b(proposed|planned|future|under construction)\b"
_YES = {"yes", "y", "true", "t", "1", "si", "oui", "x"}
_NO = {"no", "n", "false", "f", "0", "non"}
_ASKS_IF_OPEN = r"activ|open|service|use$|operational$"


def skip_closed(ledger: RowLedger, columns: Mapping[str, str]) -> None:
    """Skip the stations that have closed or are not yet built, by a date, a status or a yes or no.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
    """
    table = ledger.table
    closed = table.identifiers(columns.get("closed"))
    said = closed.map(fold)
    ledger.skip(said.isin(_YES) | _matching(closed, _CLOSED) | _is_past(closed), "it has closed")

    status = table.identifiers(columns.get("status"))
    is_yes_or_no = re.search(_ASKS_IF_OPEN, fold(columns.get("status", "")))
    ledger.skip(_matching(status, _CLOSED) | (status.map(fold).isin(_NO) & bool(is_yes_or_no)), "it has closed")
    ledger.skip(_matching(status, _NOT_YET), "it is not yet open")
    ledger.skip(_matching(table.text(columns.get("name")), r"\bclosed( \d+)?$"), "it has closed")


def _matching(cells: "pd.Series[str]", pattern: str) -> Bools:
    phrases = (
        re.sub(r"\bnot closed\b|\bclosed (at|on|over) ?(night|weekend)s?\b", "", " ".join(words_of(cell)))
        for cell in cells
    )
    return np.array([bool(re.search(pattern, phrase)) for phrase in phrases], np.bool_)


def _is_past(cells: "pd.Series[str]") -> Bools:
    """A date counts only if it is past whichever way round it is read."""
    stamps = parse_timestamps(cells)
    days = np.fmax(stamps.day_first, stamps.month_first)
    # The reader of calls' times knows no year before 1971. Systems write 1900 or 1970 for "never".
    years = parse_numbers(cells.str.extract(r"\b((?:19|20)\d\d)\b")[0].fillna(""))
    is_past_year = (years < date.today().year) & ~np.isin(years, [1900, 1970])
    return np.asarray((days * DAY < time.time()) | (np.isnan(days) & is_past_year))
