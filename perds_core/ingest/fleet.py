"""Reading stations and units from tables."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from perds_core.domain.errors import MissingDataError
from perds_core.domain.fleet import Station, Unit, station_lookup
from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.services import HOSPITAL, SERVICES, service_type
from perds_core.ingest import identity
from perds_core.ingest.calls.services import service_in, service_named_in, service_of_most
from perds_core.ingest.closed_stations import skip_closed
from perds_core.ingest.options import ImportOptions, KnownFacts
from perds_core.ingest.tables.places import read_places
from perds_core.ingest.tables.report import REPEATED, RowLedger
from perds_core.ingest.unit_details import service_of_class, unit_details
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.text import count_of, listing, words_of

_UNTYPED = "station"
_HOSPITAL = r"\b(hospital(s|es)?|hopita(l|ux))\b(?! (street|st|road|rd|avenue|ave|lane|drive|way|hill)\b)"
_NUMBERED_TYPES = {"1": "ambulance", "2": "fire", "3": "police"}


def _service_hinted_by(texts: list[str]) -> str | None:
    is_hospital = [bool(re.search(_HOSPITAL, " ".join(words_of(text)))) for text in texts]
    if texts and np.mean(is_hospital) > 0.5:
        return HOSPITAL
    return service_of_most(map(service_named_in, texts))


def _service_of_kind(kind: str) -> str | None:
    """`Acute Care Hospital` is a hospital; but `Mountain rescue` is a service of its own."""
    named = {service_type(word) for word in words_of(kind)} & {*SERVICES, HOSPITAL}
    return named.pop() if len(named) == 1 and "air" not in words_of(kind) else None


def read_stations(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> list[Station]:
    """Return a station for each row that the ledger keeps.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.
    """
    table = ledger.table
    lonlat = read_places(ledger, columns, options, known)
    capacity = table.numbers(columns.get("capacity"))
    is_whole = (capacity >= 0) & (capacity < 1e6) & (capacity == np.round(capacity))
    if unread := int(((table.text(columns.get("capacity")) != "") & ~is_whole & ledger.kept).sum()):
        text = f"The capacity in {count_of(unread, 'row')} is not a whole number, and was left blank."
        ledger.warn("capacity-unread", text)
    ledger.skip(table.cells.duplicated(), REPEATED)
    skip_closed(ledger, columns)
    ledger.require_some("stations")

    ids = table.identifiers(columns.get("id")).tolist()
    names = table.identifiers(columns.get("name")).tolist()
    services = _station_services(ledger, columns, options, known)
    invented = table.text(columns.get("invented")).str.lower().isin(["true", "yes", "1"]).tolist()
    content_ids = identity.content_ids(table, list(lonlat.T * 1e6), table.headers).tolist()
    stored_ids = {station.id for station in known.stations}
    stations = []
    for row in np.flatnonzero(ledger.kept).tolist():
        # A station that came in with no name keeps the id that its units know it by.
        key = ids[row] or (names[row] if content_ids[row] not in stored_ids else "") or content_ids[row]
        station = Station(
            id=key,
            name=names[row] or _name_from(ids[row], table.cells.index[row]),
            type=services[row],
            latitude=float(lonlat[row, 1]),
            longitude=float(lonlat[row, 0]),
            capacity=int(capacity[row]) if is_whole[row] else None,
            invented=invented[row],
        )
        stations.append(station)
    return _with_own_ids(stations, known.stations, ledger)


def _name_from(key: str, row: int) -> str:
    """An id that is already a name, as `Station 1` and `Central` are, stays as it is."""
    if not key:
        return f"Station in row {row}"
    return key if re.search(r"[^\W\d_]{4}|(?i:\b(stn|sta)\b)", key) else f"Station {key}"


def _station_services(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> list[str]:
    """Each row's service: from its own cell, or else the user's word, or else the file's name and its stations'."""
    table = ledger.table
    types = table.identifiers(columns.get("type")).tolist()
    names = [name for name in table.identifiers(columns.get("name")) if name]
    hints = [Path(table.name).stem], names, [columns.get("id", ""), columns.get("name", "")]
    fallback = options.get("type") or next(filter(None, map(_service_hinted_by, hints)), _UNTYPED)
    untyped = sum(not types[row] for row in np.flatnonzero(ledger.kept))
    if untyped and not options.get("type"):
        evidence = "the name of the file, its stations or their column says so"
        ledger.guess(
            "type", "", Verdict(fallback, Ground.KEYWORD, "nothing shows" if fallback == _UNTYPED else evidence)
        )
        text = f"{count_of(untyped, 'row')} had no type, and got '{fallback}'. Use --type to say otherwise."
        ledger.warn("type-guessed", text)

    usual = {*SERVICES, HOSPITAL, *(station.type for station in known.stations)}
    unusual = sorted({kind for kind in types if kind and service_type(kind) not in usual})
    read_as = {kind: service for kind in unusual if (service := _service_of_kind(kind))}
    if read_as:
        pairs = [f"{kind} = {service}" for kind, service in read_as.items()]
        ledger.note("types-read", f"Types were read as {', '.join(pairs[:9])}.")
    if others := sorted({service_type(kind) for kind in unusual if kind not in read_as}):
        text = (
            f"{listing(others, 5)} became types of their own. If they are not, give --column type= --type "
            "fire, or the like."
        )
        ledger.warn("new-service", text)
    return [read_as.get(kind, kind) or fallback for kind in types]


def _with_own_ids(stations: list[Station], existing: tuple[Station, ...], ledger: RowLedger) -> list[Station]:
    """Fire station 1 must not overwrite police station 1, nor one row of a file another."""
    by_id = {station.id: station for station in existing}
    seen: Counter[str] = Counter()
    result = []
    for station in stations:
        key = station.id
        old = by_id.get(key)
        if old and old.type != station.type:
            [apart_m] = great_circle_m(lonlat_of([old.point]), lonlat_of([station.point]))
            key = f"{station.type} {key}" if apart_m > 200 else key
        seen[key] += 1
        result.append(replace(station, id=key if seen[key] == 1 else f"{key} ({seen[key]})"))
    if renamed := [new.id for new, station in zip(result, stations, strict=True) if new.id != station.id]:
        ledger.warn("ids-changed", f"Some ids were taken by other stations, and became {listing(renamed, 5)}.")
    return result


def read_units(
    ledger: RowLedger, columns: Mapping[str, str], options: ImportOptions, known: KnownFacts
) -> tuple[list[Unit], list[Station]]:
    """Read a unit from each row that the ledger keeps.

    Args:
        ledger: The table being read, with its account of skipped rows.
        columns: The header for each field.
        options: What the user has said about the file.
        known: What the study already holds.

    Returns:
        The units; and, on a schematic network, a new station at each node that is named as a home.

    Raises:
        MissingDataError: If the study has no stations.
    """
    if not (known.stations or known.nodes):
        raise MissingDataError("Each unit needs a home station, and the study has none. Import stations first.")
    table = ledger.table
    table.require(columns, ["id", "station"])
    ids, types, places = (table.identifiers(columns.get(field)) for field in ("id", "type", "station"))

    own = {station.type for station in known.stations}
    numbered = _NUMBERED_TYPES if known.nodes else {}
    words = {
        kind: numbered.get(kind) or (kind if service_type(kind) in own else service_in(kind) or kind)
        for kind in types.unique()
        if kind
    }
    services = [words.get(kind) or options.get("type") or "" for kind in types]

    find = station_lookup(known.stations)
    homes: list[Station | None] = []
    for place, service in zip(places, services, strict=True):
        at_a_node = place in known.nodes and service and place not in {station.id for station in known.stations}
        if at_a_node:
            homes.append(Station(f"{place} {service_type(service)}", place, service, *known.nodes[place]))
        else:
            homes.append(find(place))

    ledger.skip(ids == "", "no id")
    ledger.skip(np.array([home is None for home in homes], np.bool_), "its station is not in the study")
    ledger.skip(ids.where(ledger.kept).duplicated(), "repeats an earlier id")
    ledger.require_some("units")

    if changed := [f"{kind} = {word}" for kind, word in words.items() if service_type(kind) != service_type(word)]:
        ledger.note("types-read", f"Unit types were read as {', '.join(changed[:9])}.")
    details = unit_details(ledger, columns)
    rows = list(zip(ids, services, homes, details, ledger.kept, strict=True))
    units = [
        Unit(key, service or service_of_class(own["apparatus"]) or home.type, home.id, **own)
        for key, service, home, own, kept in rows
        if kept and home
    ]
    new_homes = [home for _, _, home, _, kept in rows if kept and home and home not in known.stations]
    return units, list(dict.fromkeys(new_homes))
