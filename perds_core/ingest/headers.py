"""Reading a column's header as words, and telling from those what it holds."""

import re
from functools import lru_cache
from typing import NamedTuple

from perds_core.support.text import words_of


def _set_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Portals often write headers in one case with no spaces, as in `totalresponsetime`.
_GLUED_WORDS = sorted(
    _set_of(
        "agency alarm arrival arrive arrived assigned at attendance cad call category clear cleared close closed code "
        "created date desc description dispatch dispatched disposition en event final first id in incident initial "
        "min mins minutes name nature num number of on original priority problem processing received response route "
        "scene sec secs seconds stamp status text time to total travel turnout type unit"
    ),
    key=lambda word: (-len(word), word),
)
_GLUED = re.compile("|".join(_GLUED_WORDS))
_GENERAL = _set_of(
    "call calls incident inc event cad ems dispatch dispatched final initial original orig primary main of the for "
    "service code cd text desc descr description name 1"
)
_EARLY = _set_of("initial original orig dispatch dispatched")


class _Naming(NamedTuple):
    nouns: frozenset[str]
    qualifiers: frozenset[str] = frozenset()


_NAMINGS = {
    "priority": _Naming(
        _set_of("priority prio pri severity urgency acuity determinant mpds ampds emd prioridad priorite prioritat"),
        _set_of("number num no nbr level lvl id response category class rank"),
    ),
    "agency": _Naming(_set_of("agency discipline department dept"), _set_of("type id responding")),
    "disposition": _Naming(_set_of("disposition dispo outcome")),
    "type": _Naming(
        _set_of("type typ nature problem category complaint offense offence classification description desc"),
        _set_of("chief group class"),
    ),
    "unit": _Naming(_set_of("unit callsign"), _set_of("responding assigned radio id number no")),
}
NAMED_BY_WORDS = tuple(_NAMINGS)
"""The fields of a call that `fit_of` can judge."""


@lru_cache(maxsize=4096)
def header_words(header: str) -> tuple[str, ...]:
    """Return a header's words, with those that were run together taken apart.

    Args:
        header: A column's header.
    """
    words: list[str] = []
    for word in words_of(header):
        parts = _GLUED.findall(word)
        words += parts if "".join(parts) == word else [word]
    return tuple(words)


def header_phrase(header: str) -> str:
    """Return a header's words with a space between each.

    Args:
        header: A column's header.
    """
    return " ".join(header_words(header))


def mentions(header: str, field: str) -> bool:
    """Return whether a header has a word for a field, whatever else it says.

    Args:
        header: A column's header.
        field: One of `NAMED_BY_WORDS`.
    """
    return not _NAMINGS[field].nouns.isdisjoint(header_words(header))


def fit_of(header: str, field: str) -> int | None:
    """Return how well a header names a field, with 0 the best; or None if it does not.

    It must have a word for the field, and no other word that could make it something else: `Priority Number` is a
    priority, and `Priority Changed By` is not. What a call turned out to be is preferred to how it began.

    Args:
        header: A column's header.
        field: One of `NAMED_BY_WORDS`.
    """
    words = set(header_words(header))
    naming = _NAMINGS[field]
    # A call's primary unit is one of several, so the row's times need not be its own.
    general = frozenset({"name", "code"}) if field == "unit" else _GENERAL
    if not mentions(header, field) or words - naming.nouns - naming.qualifiers - general:
        return None
    stage = 0 if "final" in words else 2 if words & _EARLY else 1
    return 2 * stage + bool(words & {"code", "cd", "id"})
