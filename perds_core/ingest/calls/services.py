"""The words that point to a service. A keyword is the weakest evidence, and counts only as a whole word."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from perds_core.domain.incidents import CARRIES_PATIENTS
from perds_core.domain.services import SERVICES, service_type
from perds_core.support.arrays import Bools
from perds_core.support.text import words_of

OTHER = "other"

_NAMES = {
    "ambulance": r"ambulan\w+|ems|paramedics?|medical|samu|скорая|εκαβ|救急|急救",
    "fire": (
        r"fires?|fire(house|hall|station|fighter)s?|[a-z]{0,4}fd|engine|ladder|bomberos?|pompiers?|casernes?|incendi\w+"
        r"|feuerwehr|brandweer|пожарн\w+|πυροσβεστικ\w+|\w*消防\w*"
    ),
    "police": (
        r"polic(e|ia|ing)|polizei|(?!upd)[a-z]{0,4}pd|sheriffs?|law|constabulary|precincts?|crimes?|comisarias?"
        r"|commissariats?|carabiner\w+|gendarm\w+|полиц\w+|αστυνομ\w+|\w*警察\w*"
    ),
}
# The first that matches wins, so the special cases come before the general words. Where several services attend such
# calls, the usual one comes first.
_KEYWORDS = (
    (
        "police",
        r"burg(lar\w*)?|(panic|intru\w+|security|hold ?up|duress) alarms?|alarms? (\w+ )?(panic|intru\w+|hold ?up)",
    ),
    ("police", r"thefts?|stolen|firearms?|shots? fired?|fireworks"),
    ("ambulance", r"medical (alarm|alert)|ems|ambulan\w+"),
    ("fire police", r"assist police"),
    ("fire", r"fires?"),
    (
        "ambulance",
        r"medics?|medic[ao]\w*|aid|acuity|cardiac|chest|breath\w*|respirat\w+|strokes?|seizures?|unconscious|overdose"
        r"|fall|^falls|sick\w*|trauma\w*|diabet\w+|bleed\w*|ha?emorr\w+|pains?|patients?|syncop\w+|choking|allerg\w+"
        r"|convuls\w+|pregnan\w+|childbirth|heart|unresponsive|faint\w*|sanitari\w+|enferm\w+|herid[oa]s?|malaises?"
        r"|blesse\w*|samu|secours a (la )?personne|premiers? rep\w*|[ab]ls",
    ),
    ("ambulance police", r"injur\w+"),
    ("ambulance fire police", r"collisions?"),
    (
        "fire",
        r"smoke|gas|hazmat|explosions?|elevators?|spills?|odou?rs?|special service|engines?|ladders?|pump(s|ers?)?"
        r"|truck$|squad|chief|firehouses?|incendi\w+|fuego|bomberos?|feux?|fumee|pompiers?|casernes?|humo",
    ),
    ("fire police", r"alarms?|alarm[ae]s?|hazard\w*|rescues?"),
    (
        "police",
        r"polic(e|ia)\w*|crim\w+|robbery|larceny|disturb\w+|suspicious|vandal\w+|mischief|homicide|fraud|trespass\w*"
        r"|domestic (dis|viol)\w+|break and enter|weapons?|patrol|sheriff|precinct|noise|parking|shoplift\w*|robos?"
        r"|hurtos?|delitos?|vols?|cambriolages?|comisaria|commissariat|carabiner\w+|gendarm\w+",
    ),
    ("police ambulance", r"assaults?|agres+ion"),
    ("police ambulance fire", r"traffic"),
)
_PLACE_NAME = (
    r"\b\w+ (street|st|road|rd|avenue|ave|lane|drive|way|hill|hills|island|lake|creek|falls|river|valley|park|square"
    r"|heights|point|bay|beach|springs)\b"
)
# To be "not breathing" is still a medical matter.
_SAYS_NOTHING = r"\b(no|non|not|without|sin|sans) (?!breath)\w+|\b(mutual|auto(matic)?) aid\b"


class Keyword(NamedTuple):
    """A word that points to a service.

    Attributes:
        word: As it was found.
        services: Those that attend such calls, the usual one first.
    """

    word: str
    services: list[str]


def _telling_words(text: str) -> str:
    return re.sub(_SAYS_NOTHING, "", " ".join(words_of(text))).strip()


def named_outright(text: str) -> str | None:
    """Return the service that a cell is the name of, or None.

    Args:
        text: A cell. `EMS: FALL VICTIM` is judged by its prefix.
    """
    name = service_type(re.split(r"[:|]", text)[0])
    return name if name in SERVICES else None


def service_named_in(name: str) -> str | None:
    """Return the one service that a file, an agency or a station is called after; or None.

    Args:
        name: Its name. A word in the name of a place, such as `Fire Island`, does not count.
    """
    phrase = re.sub(_PLACE_NAME, "", _telling_words(name))
    found = [service for service, pattern in _NAMES.items() if re.search(rf"\b({pattern})\b", phrase)]
    return found[0] if len(found) == 1 else None


def keyword_in(text: str) -> Keyword | None:
    """Return the most telling word of a call's or a unit's type, or None.

    Args:
        text: The type. `Traffic: CAR FIRE` is judged by its prefix, where that says anything.
    """
    for part in dict.fromkeys([text.split(":")[0], text]):
        phrase = re.sub(r"\bfire (lane|island|road|street)\b", "", _telling_words(part))
        for services, pattern in _KEYWORDS:
            if found := re.search(rf"\b({pattern})\b", phrase):
                return Keyword(found[0], services.split())
    return None


def service_in(text: str) -> str | None:
    """Return the service that a call's or a unit's type usually means, or None.

    Args:
        text: The type.
    """
    keyword = keyword_in(text)
    return named_outright(text) or (keyword.services[0] if keyword else None)


def service_of_most(found: Iterable[str | None]) -> str | None:
    """Return the service that nearly all of some findings are, or None.

    Args:
        found: Services, with None where a text said nothing.
    """
    telling = [service for service in found if service]
    return next((each for each in SERVICES if telling and telling.count(each) >= 0.8 * len(telling)), None)


def ambulances_apart(kinds: Any, units: Any, transported: Bools) -> Any:
    """Return unit types with a type of their own for ambulances that an agency lists as fire or police units.

    Args:
        kinds: Each response's unit type.
        units: Each one's unit.
        transported: Whether each took a patient to hospital.
    """
    (kind, names) = pd.factorize(kinds)
    (unit, ids) = pd.factorize(units)
    trips = np.bincount(unit, transported, len(ids))
    carries = ((trips >= 3) & (trips > np.bincount(unit) / 3))[unit]
    share = np.bincount(kind, carries) / np.bincount(kind)
    mixed = [0 < part < 0.9 and service_in(name) in ("fire", "police") for name, part in zip(names, share, strict=True)]
    if not any(mixed):
        return kinds
    labels = pd.array([*names, *(name + CARRIES_PATIENTS for name in names)], dtype="str")
    return labels.take(kind + len(names) * (carries & np.array(mixed)[kind]))
