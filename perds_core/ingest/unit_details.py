"""What a table of units says beyond each one's id, service and station."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from perds_core.domain.apparatus import ALS, APPARATUS, CAPABILITIES, apparatus_in, apparatus_name, capability_names
from perds_core.domain.errors import InputError
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.rosters import may_be_on_a_12_hour_clock, read_roster, read_turnouts
from perds_core.domain.services import SERVICES
from perds_core.ingest.tables.report import RowLedger
from perds_core.support.text import listing, words_of

_NO = ("", "no", "n", "false", "f", "0")
_YES = ("yes", "y", "true", "t", "1")
_SERVICE_OF_CLASS = {"ambulance": "ambulance", **dict.fromkeys(("engine", "ladder"), "fire")}


def service_of_class(apparatus: str) -> str:
    """Return the service that a class belongs to, where only one has it; or "".

    Args:
        apparatus: The class.
    """
    return _SERVICE_OF_CLASS.get(apparatus_name(apparatus), "")


def unit_details(ledger: RowLedger, columns: Mapping[str, str]) -> list[dict[str, Any]]:
    """Return each row's keywords for `Unit`. A cell that cannot be read is left out, with a warning.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
    """
    table = ledger.table

    def texts(field: str) -> list[str]:
        return [" ".join(cell.split()) for cell in table.identifiers(columns.get(field))]

    def numbers(field: str, highest: float, default: Any, *, whole: bool = False) -> list[Any]:
        values = table.numbers(columns.get(field))
        is_good = (values >= 0) & (values <= highest) & ((values == np.round(values)) | (not whole))
        is_good &= (values > 0) | (field != "muster_chance")
        if unread := [
            cell for cell, good in zip(texts(field), is_good | ~ledger.kept, strict=True) if cell and not good
        ]:
            text = f"In '{columns[field]}', {listing(unread, 5)} is not from 0 to {highest:g}, and was left out."
            ledger.warn("unit-details-unread", text)
        return [
            (int(value) if whole else float(value)) if good else default
            for value, good in zip(values, is_good, strict=True)
        ]

    types = texts("type")
    capabilities = [
        own or ALS * (ALS in words_of(kind)) for own, kind in zip(texts("capabilities"), types, strict=True)
    ]
    details = {
        "shift": _readable(ledger, texts("shift"), read_roster, "shifts-unread", "those units work all day"),
        "apparatus": _classes(ledger, texts("apparatus"), types),
        "crew": numbers("crew", 50, None, whole=True),
        "capabilities": capabilities,
        "cross_staffed": ["" if cell.lower() in _NO else cell for cell in texts("cross_staffed")],
        "turnout": _readable(ledger, texts("turnout"), read_turnouts, "turnouts-unread", "they turn out as others do"),
        "muster_chance": numbers("muster_chance", 1, 1.0),
        "delay_seconds": numbers("delay_seconds", 7200, 0.0),
        "roams": [cell.lower() in _YES for cell in texts("roams")],
    }
    _point_out_doubts(ledger, details["shift"], details["apparatus"], capabilities)
    return [dict(zip(details, row, strict=True)) for row in zip(*details.values(), strict=True)]


def _classes(ledger: RowLedger, given: list[str], types: list[str]) -> list[str]:
    """A type such as `Ladder` names a class as well as a service."""
    by_type = {kind: "" if kind.lower() in SERVICES else apparatus_in(kind) for kind in types}
    for kind in dict.fromkeys(kind for own, kind in zip(given, types, strict=True) if by_type[kind] and not own):
        ledger.guess("apparatus", kind, Verdict(by_type[kind], Ground.KEYWORD, "its words say so"))
    longer_names = {own: apparatus_in(own) for own in given if apparatus_name(own) not in APPARATUS}
    by_name = {own: name for own, name in longer_names.items() if name in _SERVICE_OF_CLASS}
    for own, name in by_name.items():
        ledger.guess("apparatus", own, Verdict(name, Ground.KEYWORD, "its words say so"))
    return [by_name.get(own, own) or by_type[kind] for own, kind in zip(given, types, strict=True)]


def _point_out_doubts(ledger: RowLedger, shifts: list[str], classes: list[str], capabilities: list[str]) -> None:
    if doubtful := [shift for shift in dict.fromkeys(shifts) if may_be_on_a_12_hour_clock(shift)]:
        text = (
            f"Shifts are on the 24-hour clock, so {listing(doubtful, 5)} runs overnight. For a day shift, write it "
            "like 08:00-17:00."
        )
        ledger.warn("shifts-overnight", text)
    named = {name for cell in capabilities for name in capability_names(cell)}
    if own := sorted(named - {*CAPABILITIES, "bls"}):
        text = f"The capability {listing(own, 5)} is not one of {listing(CAPABILITIES)}, and counts only by its name."
        ledger.warn("capabilities-unknown", text)
    if own := sorted({apparatus_name(cell) for cell in classes if cell and not apparatus_in(cell)}):
        text = f"The class {listing(own, 5)} is not one of {listing(APPARATUS)}, and counts only by its name."
        ledger.warn("classes-unknown", text)


def _readable(ledger: RowLedger, cells: list[str], read: Callable[[str], object], code: str, effect: str) -> list[str]:
    faults = {}
    for cell in dict.fromkeys(cells):
        try:
            read(cell)
        except InputError as error:
            faults[cell] = str(error)
    if faults:
        ledger.warn(code, f"{listing(faults, 5)} cannot be used, so {effect}. {next(iter(faults.values()))}")
    return ["" if cell in faults else cell for cell in cells]
