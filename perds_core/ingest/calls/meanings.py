"""First guesses at what an agency's types and priorities mean in our words. The user can edit every one."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from perds_core.domain.incidents import CARRIES_PATIENTS
from perds_core.domain.services import PRIORITIES, SERVICES, service_type
from perds_core.support.arrays import Bools
from perds_core.support.text import words_of

OTHER = "other"
DEFAULT_PRIORITY = "medium"

# The first that matches wins, so the special cases come before the general words.
_SERVICE_WORDS = (
    (
        "police",
        r"(burglar|panic|intru\w+|security|hold ?up) alarm|alarm burglar|theft|stolen|firearm|shots? fired|fireworks",
    ),
    ("ambulance", r"medical (alarm|alert)|\bems\b|ambulan"),
    ("fire", r"\bfires?\b|assist police"),
    (
        "ambulance",
        r"medic|\baid\b|cardiac|chest|breath|respirat|stroke|seizure|unconscious|overdose|injur|\bfalls?\b"
        r"|\bsick|trauma"
        r"|diabet|bleed|haemorr|hemorr|\bpains?\b|patient|syncop|collision|sanitari|enferm|herid|malaise|bless|\bsamu\b"
        r"|secours a (la )?personne|premier rep|\b[ab]ls\b|^private$",
    ),
    (
        "fire",
        r"smoke|alarm|\bgas\b|hazmat|hazard|rescue|explosion|elevator|spill|odou?r|special service|engine|ladder|pump"
        r"|truck$|squad|chief|firehouse|\bfdny\b|\blfb\b|incendi|fuego|bomber|\bfeux?\b|fumee|pompier|caserne|humo",
    ),
    (
        "police",
        r"polic|crim|theft|burglar|robbery|assault|larceny|traffic|disturb|suspicious|vandal|mischief|homicide|fraud"
        r"|trespass|domestic (dis|viol)|break and enter|weapon|patrol|sheriff|precinct|\brobo\b|hurto|delito|agresion"
        r"|\bvols?\b|agression|cambriolage|comisaria|commissariat|carabiner|gendarm",
    ),
)
_PRIORITY_WORDS = (
    (
        "low",
        (
            r"non ?urgent|no urgente|non? emerg|not urgent|\blow|routine|minor|\bbaj[ao]|basse|faible|alpha|omega"
            r"|green|verde|vert"
        ),
    ),
    ("medium", r"non life|medi(um|a|o)\b|moyen|moder|normal|standard|bravo|yellow|amarill|jaune"),
    ("critical", r"criti|life threat|immediate|highest|echo|delta|purple|vital|absolue"),
    ("high", r"high|urgen|emergen|\balt[ao]|haute?|eleve|charlie|\bred\b|rojo|rouge|amber|orange|grave"),
)
_LETTERS = {"e": "critical", "d": "critical", "c": "high", "b": "medium", "a": "low"}


def service_in(text: str) -> str | None:
    """Return the service that some text points to, or None.

    Args:
        text: A call's or unit's type. `EMS: FALL VICTIM` is judged by its prefix, where that says anything.
    """
    for part in dict.fromkeys([text.split(":")[0], text]):
        if service_type(part) in SERVICES:
            return service_type(part)
        phrase = " ".join(words_of(part))
        for service, pattern in _SERVICE_WORDS:
            if re.search(pattern, phrase):
                return service
    return None


def service_of_most(texts: Iterable[str]) -> str | None:
    """Return the service that nearly all the telling texts point to, or None.

    Args:
        texts: Types or names.
    """
    found = [service for text in texts if (service := service_in(text))]
    return next((service for service in SERVICES if found and found.count(service) >= 0.8 * len(found)), None)


def guess_types(values: Collection[str], own_types: Collection[str], fallback: str | None) -> dict[str, str]:
    """Return the service for each of an agency's types.

    Args:
        values: The agency's own values.
        own_types: Names that the study already uses, which stay as they are.
        fallback: The service for a type that says nothing.
    """
    fallback = fallback or service_of_most(values) or OTHER
    return {
        value: service_type(value) if service_type(value) in {*own_types, OTHER} else service_in(value) or fallback
        for value in values
    }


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


def _priority_number(value: str) -> int | None:
    number = re.fullmatch(r"\D*?(\d{1,2})(\.0+)?([^\d.].*)?", value)
    return int(number[1]) if number else None


def counts_upwards(
    header: str, values: Collection[str], median_seconds: Mapping[str, float], *, san_francisco: bool
) -> bool:
    """Return whether a higher number is more urgent, as in the American Code 3. Elsewhere 1 is the most urgent.

    Args:
        header: The priority column's header.
        values: The agency's own values.
        median_seconds: The median response time of each priority that has enough calls.
        san_francisco: Whether the file is in San Francisco's layout.
    """
    numbered = sorted(
        (value for value in values if _priority_number(value) is not None), key=lambda v: _priority_number(v) or 0
    )
    if not numbered:
        return False
    within_codes = (_priority_number(numbered[-1]) or 0) <= 3
    if within_codes and (
        (words_of(header) == ["final", "priority"] and (san_francisco or "1" not in values))
        or all(words_of(v)[0] == "code" for v in numbered)
    ):
        return True
    timed = [median_seconds[value] for value in numbered if value in median_seconds]
    return len(timed) > 1 and timed[-1] < 0.85 * timed[0]


def guess_priorities(values: Collection[str], *, upwards: bool) -> dict[str, str]:
    """Return PERDS's priority for each of an agency's.

    Args:
        values: The agency's own values.
        upwards: Whether a higher number is more urgent.
    """
    numbers = {value: _priority_number(value) for value in values}
    top = max([3, *(number for number in numbers.values() if number is not None)])
    # Of three codes, only the top one is driven under sirens.
    ladder = ("critical", "medium", "low", "low") if upwards and top == 3 else PRIORITIES

    def guess(value: str) -> str:
        if (number := numbers[value]) is not None:
            return ladder[min(max(top - number if upwards else number - 1, 0), 3)]
        phrase = " ".join(words_of(value))
        worded = (priority for priority, pattern in _PRIORITY_WORDS if re.search(pattern, phrase))
        return _LETTERS.get(phrase) or next(worded, DEFAULT_PRIORITY)

    return {value: guess(value) for value in values}
