"""The fields of each kind of table, and the headers by which agencies know them, likeliest first.

Headers that only one agency or one product uses belong in a file under `layouts`. Times and places are found from their
words and their values, so their fields list none.
"""

from collections.abc import Mapping

from perds_core.ingest.calls.durations import DURATION_FIELDS
from perds_core.ingest.calls.time_headers import STAGE_DATES, TIME_FIELDS
from perds_core.ingest.layouts.catalogue import built_in_layouts
from perds_core.ingest.options import Kind
from perds_core.ingest.tables.address_columns import ADDRESS_FIELDS, HOUSE_NUMBERS, TOWNS
from perds_core.ingest.tables.coordinates import LATITUDE, LONGITUDE
from perds_core.ingest.tables.place_columns import PLACE_FIELDS
from perds_core.ingest.tables.street_columns import STREET_NAMES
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


_PLACE: dict[str, tuple[str, ...]] = dict.fromkeys((*PLACE_FIELDS, *ADDRESS_FIELDS), ())
_NAME = _spelt("name, nombre, nom, label, title, libellé, название, наименование, όνομα, ονομασία, 名称, 名稱, 施設名")
_ID = _spelt("id, identifier, identificador, identifiant, code, código, number, número, no")
_STATION = _spelt("station, station id, station number, station name, estación, cuartel, parque, caserne, base")
_CREW = _spelt("crew, crew size, staffing, unit staffing, personnel, personnel count, number of personnel, riders")
POPULATION = _spelt(
    "population, pop, población, habitantes, habitants, personas, people, residents, total population, tot pop, "
    "pop total, total pop, население, πληθυσμός, 人口"
)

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
            "priorité, gravité, urgence, response mode"
        ),
        "agency": _spelt("agency type, agency"),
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
        "capabilities": _spelt("unit capabilities, capabilities, unit level of care, level of care, service level"),
        "als": _spelt("als unit, is als, als, als flag, paramedic on board"),
        "crew": _CREW,
        "hospital": _spelt(
            "hospital name, destination hospital, destination name, receiving hospital, receiving facility"
        ),
        "box": _spelt("box, box number, box area, fire box, response zone, response area, beat"),
        **dict.fromkeys(TIME_FIELDS[2:], ()),
        **dict.fromkeys(STAGE_DATES, ()),
        "fallback_time": (),
        **dict.fromkeys(DURATION_FIELDS, ()),
        "response_seconds": _spelt("response seconds, response time seconds, response time s, response time sec"),
        "attendance_seconds": _spelt("attendance seconds, attendance time seconds"),
        "from_station": _spelt("from station, deployed from station, deployed from station name"),
        "second_attendance_seconds": (),
        "second_from_station": (),
        "disposition": (),
        "start_point": (),
        "start_latitude": (),
        "start_longitude": (),
        "station": (
            *_spelt("station area, incident station area, station ground, incident station ground, first due"),
            *_STATION,
        ),
        "zone": _spelt(
            "zone, neighborhood, neighbourhood, district, borough, township, twp, ward, zona, barrio, "
            "distrito, comuna, quartier, arrondissement, commune, analysis neighborhood"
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
        "closed": _spelt(
            "closed, date closed, closed date, closing date, closure date, close date, closed on, year closed, "
            "end date, date end, valid to, valid until, decommissioned, date decommissioned, decommission date, "
            "is closed, date fin, date de fin, date fermeture, date de fermeture, fecha de cierre, fecha fin, "
            "fecha baja"
        ),
        "status": _spelt(
            "status, station status, facility status, operational status, active, is active, open, in service, in use, "
            "operational, estado, statut, état"
        ),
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
        "shift": _spelt("shift, roster, hours, turno, horaire"),
        "apparatus": _spelt("apparatus, apparatus class, apparatus type, class, unit class"),
        "crew": _CREW,
        "capabilities": _spelt("capabilities, capability, level of care"),
        "cross_staffed": _spelt("cross staffed, shared crew"),
        "turnout": _spelt("turnout, turnout seconds"),
        "muster_chance": _spelt("muster chance"),
        "delay_seconds": _spelt("delay seconds"),
        "roams": _spelt("roams"),
    },
    "zones": {
        "point": (),
        "id": ("id", *_numbered("zone, zona, tract, district, ward"), "geoid", *_ID),
        "name": (
            *_NAME,
            *_spelt("zone name, zone, zona, neighborhood, neighbourhood, district, barrio, quartier, ward"),
        ),
        "population": POPULATION,
    },
    "demand": {
        **_PLACE,
        "id": ("id",),
        "weight": (*_spelt("weight, demand, peso, demanda, poids, demande, calls, count"), *POPULATION),
    },
    "addresses": {
        **dict.fromkeys(PLACE_FIELDS, ()),
        "house_number": (*HOUSE_NUMBERS, "number", "número", "no"),
        "street": STREET_NAMES,
        "address": _spelt(
            "address, full address, address full, full addr, site address, street address, complete address, addr, "
            "dirección, adresse"
        ),
        "name": (*_spelt("place name, landmark, landmk name, common name, building name, site name"), *_NAME),
        "town": TOWNS,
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
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
    """
    spellings = [*FIELDS[kind].values(), LATITUDE, LONGITUDE, ("time", "date")]
    spellings += [layout.recognised_by for layout in built_in_layouts().values() if layout.kind == kind]
    return [header for headers in spellings for header in headers]


def chosen_columns(kind: Kind, chosen: Mapping[str, str]) -> dict[str, str]:
    """Return the user's choice of headers, with each field under its own name.

    Args:
        kind: `incidents`, `stations`, `units`, `zones`, `demand` or `addresses`.
        chosen: Headers by field, as the user spelt the fields.
    """
    names = {squash(field): field for field in FIELDS[kind]} | _OTHER_NAMES
    return {names.get(squash(field), field): header for field, header in chosen.items()}
