"""Finding past calls that may not be what they seem: tests, cancellations, duplicates and default points."""

import re

import numpy as np
import pandas as pd

from perds_core.domain.incidents import History
from perds_core.support.arrays import Bools, Ints
from perds_core.support.text import words_of

TESTS = (
    r"^(?!.*\b((breath|blood|covid|drug|stress) test|injur|pain|accident|drill press)).*"
    r"\b(tests?|testing|drills?|exercises?|training|simulacro|prueba|exercice)\b"
)
CANCELLED = r"\b(cancel+(ed|ation)?|canc|canx|cx|stood down|annulee?|cancelad[oa])\b"
_DUPLICATE = r"\b(dup|dupe|duplicated?|doublon|duplicad[oa])\b"
_SAME_CALL_SECONDS = 120
_FEWEST_ON_A_DEFAULT_POINT = 10
_LEAST_SHARE_ON_A_DEFAULT_POINT = 0.01
_TIMES_A_BUSY_ADDRESS = 4


def marked_as(history: History, pattern: str) -> Bools:
    """Return which calls have some words in the agency's type, priority or disposition.

    Args:
        history: The calls.
        pattern: The words, as a regular expression in lower case.
    """
    marked = np.zeros(len(history), np.bool_)
    for column in ("agency_type", "agency_priority", "disposition"):
        codes, distinct = pd.factorize(history.incidents[column])
        phrases = (re.sub(r"\b(not|no|non) (a )?\w+", "", " ".join(words_of(value))) for value in distinct)
        marked |= np.array([bool(re.search(pattern, phrase)) for phrase in phrases], np.bool_)[codes]
    return marked


def _point_numbers(history: History) -> Ints:
    """A number for each call's exact place; -1 for none."""
    return np.asarray(pd.factorize(history.lonlat[:, 0] + 1j * history.lonlat[:, 1])[0])


def on_default_points(history: History) -> Bools:
    """Return which calls are on a point that has far more than even a busy address.

    A geocoder puts what it cannot place at the town hall, or at the middle of a postcode.

    Args:
        history: The calls.
    """
    point = _point_numbers(history)
    counts = np.bincount(point[point >= 0])
    busy_address = np.sort(np.append(counts, np.ones(5)))[-5]
    least = max(
        _FEWEST_ON_A_DEFAULT_POINT, _LEAST_SHARE_ON_A_DEFAULT_POINT * len(history), _TIMES_A_BUSY_ADDRESS * busy_address
    )
    return np.asarray(np.append(counts >= least, False)[point])


def duplicates(history: History) -> Bools:
    """Return which calls are marked as duplicates, or repeat the type and place of one just before.

    Of such a pair, the one that is kept is the first that a unit reached.

    Args:
        history: The calls.
    """
    point = np.where(on_default_points(history), -1, _point_numbers(history))
    kind = pd.factorize(history.incidents["agency_type"])[0] * 100 + pd.factorize(history.incidents["type"])[0]
    order = np.lexsort((kind, point))  # each group stays in order of time
    point, kind, received = point[order], kind[order], history.received[order]
    repeats = (
        (point[1:] >= 0) & (np.diff(point) == 0) & (np.diff(kind) == 0) & (np.diff(received) <= _SAME_CALL_SECONDS)
    )
    if (history.received % 900 == 0).mean() > 0.5:  # the times are only dates or hours
        repeats[:] = False

    was_reached = np.zeros(len(history), np.bool_)
    responses = history.responses
    was_reached[history.incident_row[responses["on_scene"].notna() | responses["attendance_seconds"].notna()]] = True
    group = np.cumsum(np.append(True, ~repeats))
    reached_first = np.lexsort((~was_reached[order], group))
    is_repeat = np.empty(len(history), np.bool_)
    is_repeat[order[reached_first]] = np.append(False, repeats)
    return is_repeat | marked_as(history, _DUPLICATE)
