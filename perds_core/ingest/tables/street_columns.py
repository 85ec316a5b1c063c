"""Street names that a GIS table holds whole, or in parts."""

import pandas as pd

from perds_core.ingest.tables.table import Table
from perds_core.network.addresses.spelling import KINDS, plain_words, street_key

STREET_NAMES = (
    *("full name", "full street name", "full st name", "st full name", "full street", "st name full", "stnam full"),
    *("complete street name", "linear name full", "street name", "st name", "road name", "rd name", "str name"),
    *(
        "street nam",
        "street",
        "lst name",
        "fename",
        "l stname c",
        "name 1",
        "nom voie",
        "calle",
        "strasse",
        "addr:street",
    ),
)
_PARTS_BEFORE = [
    ("st pre dir", "pre dir", "prefix dir", "dir prefix", "street dir", "st prefix", "prefix", "fedirp", "prd", "dir"),
    ("st pre typ", "pre type", "prefix type", "stp"),
]
_KINDS = ("st pos typ", "st type", "street type", "street typ", "suf type", "post type", "street suffix", "st suffix")
_KINDS_IF_SEEN = ("suffix", "type", "fetype", "sts", "road type", "rd type")
_DIRECTIONS_AFTER = ("st pos dir", "post dir", "suf dir", "suffix dir", "dir suffix", "fedirs", "pod")


def holds_street_kinds(table: Table, header: str) -> bool:
    """Return whether a column says `St`, `Ave` and the like, and not a class of road.

    Args:
        table: The table.
        header: A column's header.
    """
    cells = table.sample(header).str.lower().str.rstrip(".")
    return bool(cells.isin(KINDS.keys() - {"highway", "freeway", "alley", "trail", "expressway"}).mean() >= 0.5)


def street_names_in(table: Table, header: str | None) -> "pd.Series[str]":
    """Return each row's whole street name, with any direction and kind that have columns of their own.

    Args:
        table: The table.
        header: That of the name, or of its main part.
    """
    seen = (each for each in map(table.find, _KINDS_IF_SEEN) if each and holds_street_kinds(table, each))
    kind = table.find(*_KINDS) or next(seen, None)
    others = [*(table.find(*spellings) for spellings in _PARTS_BEFORE), kind, table.find(*_DIRECTIONS_AFTER)]
    if others[0] and not table.sample(others[0]).str.fullmatch(r"(?i)[nsew]{1,2}\.?|north\w*|south\w*|east|west").all():
        others[0] = None  # the direction of travel
    names = table.identifiers(header)
    if not header or not any(others):
        return names
    rows = list(zip(names, *(table.text(other) for other in others), strict=True))
    whole = {row: _whole_name(*row) for row in set(rows)}
    return pd.Series([whole[row] for row in rows], names.index, "str")


def _whole_name(name: str, direction_before: str, kind_before: str, kind: str, direction_after: str) -> str:
    if not name:
        return ""
    whole = " ".join(filter(None, (direction_before, kind_before, name, kind, direction_after)))
    words = plain_words(name)
    own = street_key(words)
    of_the_parts = street_key(plain_words(f"{direction_before} {kind_before} x {kind} {direction_after}"))
    has_its_kind = (
        bool(kind) and len(words) > 1 and (own.kind == of_the_parts.kind != "" or words[-1:] == plain_words(kind))
    )
    if has_its_kind or (kind_before and own.kind == of_the_parts.kind != ""):
        return name if own.direction else " ".join(filter(None, (direction_before, name, direction_after)))
    return name if not kind and own.direction and own.direction == of_the_parts.direction else whole
