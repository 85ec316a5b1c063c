"""The fields of each kind of table, and the headers by which agencies know them, likeliest first.

To read a new file layout, add its headers to `FIELDS`. Times and places are found by `calls.time_columns` and
`tables.place_columns`, so their fields list none.
"""

from collections.abc import Mapping

from perds_core.ingest.calls.time_columns import TIME_FIELDS, guess_time_columns
from perds_core.ingest.options import ImportOptions, Kind
from perds_core.ingest.tables.coordinates import LATITUDE, LONGITUDE
from perds_core.ingest.tables.place_columns import PLACE_FIELDS, guess_place_columns, guess_start_columns
from perds_core.ingest.tables.table import Table
from perds_core.support.text import squash


def _spelt(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(","))


def _numbered(nouns: str) -> tuple[str, ...]:
    before = ("id", "número", "numéro", "número de", "no", "n°", "código", "id de")
    after = ("number", "no", "num", "nbr", "id")
    return tuple(
        spelling
        for noun in _spelt(nouns)
        for spelling in (*(f"{noun} {word}" for word in after), *(f"{word} {noun}" for word in before))
    )


_PLACE: dict[str, tuple[str, ...]] = dict.fromkeys(PLACE_FIELDS, ())
_NAME = _spelt("name, nombre, nom, label, title, libellé")
_ID = _spelt("id, identifier, identificador, identifiant, code, código, number, número, no")
_STATION = _spelt("station, station id, station number, station name, estación, cuartel, parque, caserne, base")
_POPULATION = _spelt("population, pop, población, habitantes, habitants, personas, people, residents, total population")

FIELDS: dict[Kind, dict[str, tuple[str, ...]]] = {
    "incidents": {
        **dict.fromkeys(TIME_FIELDS[:2], ()),
        **_PLACE,
        "id": (
            *_numbered("call, incident, ems call, event, cad, cad event, cad incident, master incident, case"),
            *_numbered("incidente, llamada, aviso, intervention, appel, évènement, report"),
            *_spelt(
                "id, incident, identificador, identifiant, folio, reference, ref, cad evnt id, event unique "
                "id, dr number, dr no, nopd item, num expediente"
            ),
        ),
        "type": _spelt(
            "type text, type, service, final call type, final incident type, call type, incident group, "
            "type of incident, type description, incident type description, "
            "incident type desc, incident type, event type, final call type, initial call type, primary type, nature, "
            "nature of call, problem, category, incident category, title, offense description, offense, "
            "offence, typ desc, tipo, tipo de incidente, "
            "tipo incidente, tipo de llamada, servicio, categoría, motivo, type d'intervention, type intervention, "
            "type d'incident, type incident, description groupe, catégorie, motif"
        ),
        "priority": _spelt(
            "final priority, final severity level code, priority, call priority, incident priority, "
            "priority code, priority level, severity, "
            "urgency, response priority, initial priority, original priority, prioridad, gravedad, urgencia, "
            "priorité, gravité, urgence"
        ),
        "unit": (
            *_numbered("unit, vehicle, resource, apparatus"),
            *_spelt(
                "unit, unit name, call sign, vehicle, apparatus, resource code, unidad, vehículo, recurso, "
                "unité, engin, véhicule"
            ),
        ),
        "unit_type": _spelt(
            "unit type, vehicle type, apparatus type, tipo de unidad, tipo unidad, type d'unité, type engin"
        ),
        **dict.fromkeys(TIME_FIELDS[2:], ()),
        "response_seconds": _spelt("response seconds, response time seconds, response time s, response time sec"),
        "attendance_seconds": _spelt(
            "attendance seconds, attendance time seconds, first pump arriving attendance time"
        ),
        "from_station": _spelt(
            "from station, deployed from station, deployed from station name, first pump arriving deployed from station"
        ),
        "second_attendance_seconds": ("second pump arriving attendance time",),
        "second_from_station": ("second pump arriving deployed from station",),
        "start_latitude": (),
        "start_longitude": (),
        "station": (
            *_spelt("station area, incident station area, incident station ground, stn ground name, first due"),
            *_STATION,
        ),
        "zone": _spelt(
            "zone, neighborhood, neighbourhood, district, borough, township, twp, ward, zona, barrio, "
            "distrito, comuna, quartier, arrondissement, commune, analysis neighborhood, "
            "neighborhoods analysis boundaries, neighborhooods analysis boundaries"  # DataSF's own spelling
        ),
        "caller_name": _spelt("caller name, caller, reporting party, llamante, nombre del llamante, appelant"),
        "phone": _spelt("phone, caller phone, phone number, telephone, teléfono"),
        "message": _spelt("message, caller message, mensaje"),
    },
    "stations": {
        **_PLACE,
        "id": ("id", *_numbered("station, facility, caserne, estación"), *_ID, *_spelt("caserne, station, estación")),
        "name": (*_NAME, *_spelt("station name, facility name, facility, hospital name, nombre estación, nom caserne")),
        "type": _spelt("type, service, station type, facility type, tipo, servicio"),
        "capacity": _spelt("capacity, bays, capacidad, capacité"),
        "invented": ("invented",),
    },
    "units": {
        "id": (
            "id",
            *_numbered("unit, vehicle"),
            *_spelt("unit, call sign, vehicle, unidad, unité, indicativo, indicatif"),
            *_ID,
            *_NAME,
        ),
        "type": _spelt("type, unit type, vehicle type, service, tipo, servicio"),
        "station": (*_spelt("home station, home, base station"), *_STATION, *_spelt("zip code, postcode, node")),
        "shift": _spelt("shift, hours, turno, horaire"),
    },
    "zones": {
        "point": (),
        "id": ("id", *_numbered("zone, zona, tract, district, ward"), "geoid", *_ID),
        "name": (
            *_NAME,
            *_spelt("zone name, zone, zona, neighborhood, neighbourhood, district, barrio, quartier, ward"),
        ),
        "population": _POPULATION,
    },
    "demand": {
        **_PLACE,
        "id": ("id",),
        "weight": (*_spelt("weight, demand, peso, demanda, poids, demande, calls, count"), *_POPULATION),
    },
}
_OTHER_NAMES = {
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
    "received": "time",
    "geometry": "point",
    "location": "point",
    "wkt": "point",
}


def vocabulary(kind: Kind) -> list[str]:
    """Return every header that is known for a kind of table.

    Args:
        kind: `incidents`, `stations`, `units`, `zones` or `demand`.
    """
    return [*(each for spellings in FIELDS[kind].values() for each in spellings), *LATITUDE, *LONGITUDE, "time", "date"]


def chosen_columns(kind: Kind, chosen: Mapping[str, str]) -> dict[str, str]:
    """Return the user's choice of headers, with each field under its own name.

    Args:
        kind: `incidents`, `stations`, `units`, `zones` or `demand`.
        chosen: Headers by field, as the user spelt the fields.
    """
    names = {squash(field): field for field in FIELDS[kind]} | _OTHER_NAMES
    return {names.get(squash(field), field): header for field, header in chosen.items()}


def guess_columns(kind: Kind, table: Table, options: ImportOptions, *, times: bool = True) -> dict[str, str]:
    """Return the header for each field that has one.

    Args:
        kind: `incidents`, `stations`, `units`, `zones` or `demand`.
        table: The table.
        options: What the user has said about the file.
        times: Whether to guess the times too, which can end in a question.

    Raises:
        AmbiguousFileError: If several columns could be the time of the call.
    """
    chosen = chosen_columns(kind, options.get("columns", {}))
    columns = table.choose(FIELDS[kind], chosen)
    taken = dict.fromkeys(chosen, "") | columns
    if "point" in FIELDS[kind]:
        columns |= guess_place_columns(table, taken, projected=bool(options.get("crs")))
    if kind == "incidents":
        starts = guess_start_columns(table).items()
        columns |= {field: header for field, header in starts if field not in taken and header not in columns.values()}
        if times:
            columns |= guess_time_columns(table, taken | columns)
    for field in {"population", "weight"} & FIELDS[kind].keys() - taken.keys():
        # Censuses add the year: POP2020.
        spellings = {*map(squash, _POPULATION), "totpop", "poptotal"}
        dated = [header for header in table.headers if squash(header).rstrip("0123456789") in spellings]
        if dated:
            columns[field] = max(dated, key=squash)
    return columns
