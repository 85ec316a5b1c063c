"""Reading stations and units from tables."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from perds_core.domain.errors import InputError, MissingDataError
from perds_core.domain.fleet import HOSPITAL, SERVICES, Station, Unit, service_type, shift_minutes, station_lookup
from perds_core.ingest.calls import identity, meanings
from perds_core.ingest.options import ImportOptions, Known
from perds_core.ingest.tables.places import read_places
from perds_core.ingest.tables.report import REPEATED, Ledger
from perds_core.network.geometry import great_circle_m, lonlat_of
from perds_core.support.text import count_of, fold, listing, words_of

_UNTYPED = "station"
_NUMBERED_TYPES = {"1": "ambulance", "2": "fire", "3": "police"}


def _service_hinted_by(texts: list[str]) -> str | None:
    is_hospital = [any(word in fold(text) for word in ("hospital", "hopita")) for text in texts]
    return HOSPITAL if texts and np.mean(is_hospital) > 0.5 else meanings.service_of_most(texts)


def _service_named_in(kind: str) -> str | None:
    """`Acute Care Hospital` is a hospital; but `Mountain rescue` is a service of its own."""
    named = {service_type(word) for word in words_of(kind)} & {*SERVICES, HOSPITAL}
    return named.pop() if len(named) == 1 and "air" not in words_of(kind) else None


def read_stations(ledger: Ledger, columns: Mapping[str, str], options: ImportOptions, known: Known) -> list[Station]:
    """One station for each row that the ledger keeps."""
    table = ledger.table
    lonlat = read_places(ledger, columns, options, known.centre)
    capacity = table.numbers(columns.get("capacity"))
    whole = (capacity >= 0) & (capacity < 1e6) & (capacity == np.round(capacity))
    if unread := int(((table.text(columns.get("capacity")) != "") & ~whole & ledger.kept).sum()):
        ledger.notes.append(f"The capacity in {count_of(unread, 'row')} is not a whole number, and was left blank.")
    ledger.skip(table.cells.duplicated(), REPEATED)
    ledger.require_some("stations")
    ids, names, types = (table.identifiers(columns.get(field)).tolist() for field in ("id", "name", "type"))
    hints = (
        [Path(table.name).stem],
        [name for name in names if name],
        [columns.get("id", ""), columns.get("name", "")],
    )
    fallback = options.get("type") or next(filter(None, map(_service_hinted_by, hints)), _UNTYPED)
    if not options.get("type") and (untyped := sum(not types[row] for row in np.flatnonzero(ledger.kept))):
        ledger.notes.append(
            f"{count_of(untyped, 'row')} had no type, and got '{fallback}'. Use --type to say otherwise."
        )
    own = {*SERVICES, HOSPITAL, *(station.type for station in known.stations)}
    words = {
        kind: word
        for kind in set(types)
        if kind and service_type(kind) not in own and (word := _service_named_in(kind))
    }
    if words:
        ledger.notes.append(
            f"Types were read as {', '.join(f'{kind} = {word}' for kind, word in sorted(words.items())[:9])}."
        )
    if others := sorted({service_type(kind) for kind in types if kind and kind not in words} - own):
        ledger.notes.append(
            f"{listing(others, 5)} became types of their own. If they are not, give --column type= --type "
            "fire, or the like."
        )
    types = [words.get(kind, kind) for kind in types]
    invented = table.text(columns.get("invented")).str.lower().isin(["true", "yes", "1"]).tolist()
    unnamed = identity.content_ids(table, list(lonlat.T * 1e6), table.headers).tolist()
    stations = [
        Station(
            ids[row] or names[row] or unnamed[row],
            names[row] or (f"Station {ids[row]}" if ids[row] else f"Station in row {table.cells.index[row]}"),
            types[row] or fallback,
            float(lonlat[row, 1]),
            float(lonlat[row, 0]),
            int(capacity[row]) if whole[row] else None,
            invented[row],
        )
        for row in np.flatnonzero(ledger.kept).tolist()
    ]
    return _with_own_ids(stations, known.stations, ledger.notes)


def _with_own_ids(stations: list[Station], existing: tuple[Station, ...], notes: list[str]) -> list[Station]:
    """Fire station 1 must not overwrite police station 1, nor one row of a file another."""
    by_id, seen, result = {station.id: station for station in existing}, Counter[str](), []
    for station in stations:
        key, old = station.id, by_id.get(station.id)
        if (
            old
            and old.type != station.type
            and great_circle_m(lonlat_of([old.point]), lonlat_of([station.point]))[0] > 200
        ):
            key = f"{station.type} {key}"
        seen[key] += 1
        result.append(replace(station, id=key if seen[key] == 1 else f"{key} ({seen[key]})"))
    if renamed := [new.id for new, station in zip(result, stations, strict=True) if new.id != station.id]:
        notes.append(f"Some ids were taken by other stations, and became {listing(renamed, 5)}.")
    return result


def read_units(
    ledger: Ledger, columns: Mapping[str, str], options: ImportOptions, known: Known
) -> tuple[list[Unit], list[Station]]:
    """One unit for each row that the ledger keeps; and, on a schematic network, a new station at each node named."""
    if not (known.stations or known.nodes):
        raise MissingDataError("Each unit needs a home station, and the study has none. Import stations first.")
    table = ledger.table
    table.require(columns, ["id", "station"])
    ids, types, places = (table.identifiers(columns.get(field)) for field in ("id", "type", "station"))
    own = {station.type for station in known.stations}
    numbered = _NUMBERED_TYPES if known.nodes else {}
    words = {
        kind: numbered.get(kind) or (kind if service_type(kind) in own else meanings.service_in(kind) or kind)
        for kind in types.unique()
        if kind
    }
    services = [words.get(kind) or options.get("type") or "" for kind in types]
    find, homes = station_lookup(known.stations), []
    for place, service in zip(places, services, strict=True):
        at_a_node = place in known.nodes and service and place not in {station.id for station in known.stations}
        homes.append(
            Station(f"{place} {service_type(service)}", place, service, *known.nodes[place])
            if at_a_node
            else find(place)
        )
    shifts = table.text(columns.get("shift"))
    ledger.skip(ids == "", "no id")
    ledger.skip(np.array([home is None for home in homes], np.bool_), "its station is not in the study")
    ledger.skip(ids.where(ledger.kept).duplicated(), "repeats an earlier id")
    ledger.require_some("units")
    if changed := [f"{kind} = {word}" for kind, word in words.items() if service_type(kind) != service_type(word)]:
        ledger.notes.append(f"Unit types were read as {', '.join(changed[:9])}.")
    if unread := [shift for shift in shifts.unique() if not _is_shift(shift)]:
        ledger.notes.append(f"Shifts {listing(unread, 5)} are not hours like 07:00-19:00, so those units work all day.")
    rows = list(zip(ids, services, homes, shifts, ledger.kept, strict=True))
    units = [
        Unit(key, service or home.type, home.id, "" if shift in unread else shift)
        for key, service, home, shift, kept in rows
        if kept and home
    ]
    return units, list(
        dict.fromkeys(home for _, _, home, _, kept in rows if kept and home and home not in known.stations)
    )


def _is_shift(text: str) -> bool:
    try:
        shift_minutes(text)
    except InputError:
        return False
    return True
