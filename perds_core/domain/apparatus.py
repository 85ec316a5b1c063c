"""Classes of apparatus and capabilities, and the words that agencies use for them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from perds_core.support.text import squash, words_of

ENGINE = "engine"
AMBULANCE = "ambulance"
APPARATUS = (ENGINE, "ladder", "rescue", "chief", AMBULANCE, "car")
ALS = "als"
TRANSPORT = "transport"
FIRST_RESPONSE = "first-response"
CAPABILITIES = (ALS, TRANSPORT, FIRST_RESPONSE)
USUAL_APPARATUS = {"ambulance": AMBULANCE, "police": "car"}
"""The class of a service's unit that has been given none."""

# The first that fits wins.
_WORDS = {
    "supervisor": r"captains?|supervisors?|lieutenants?",
    "chief": r"chiefs?|battalion|command\w*|division",
    "brush": r"brush|wildland",
    "tender": r"tenders?|tankers?",
    ENGINE: r"engines?|pump(s|ers?)?|quints?|autopompes?|autobombas?",
    "ladder": r"ladders?|aerials?|towers?|platforms?|^truck|echelles?|escalas?",
    "rescue": r"rescues?|squads?",
    AMBULANCE: r"ambulan\w+|medics?|mic?u",
    "car": r"cars?|patrols?|cruisers?",
}
_OTHER_NAMES = {
    "truck": "ladder",
    "pumper": ENGINE,
    "quint": ENGINE,
    "fireengine": ENGINE,
    "medic": AMBULANCE,
}
_OTHER_NAMES |= {"rescuesquad": "rescue"}
_CAPABILITY_NAMES = {"firstresponse": FIRST_RESPONSE, "firstresponder": FIRST_RESPONSE, "paramedic": ALS}
_CAPABILITY_NAMES |= {"advancedlifesupport": ALS}


def apparatus_name(text: str) -> str:
    """Return PERDS's name for a class. Names that it does not know are kept, in lower case.

    Args:
        text: Such as `Engine` or `truck`.
    """
    return _OTHER_NAMES.get(squash(text), " ".join(text.lower().split()))


@lru_cache(maxsize=1024)
def apparatus_in(text: str) -> str:
    """Return the class that an agency's unit type points to, or "".

    Args:
        text: Such as `RESCUE SQUAD` or `ALS Engine`.
    """
    phrase = " ".join(words_of(text))
    return next((name for name, words in _WORDS.items() if re.search(rf"\b(?:{words})\b", phrase)), "")


def capability_names(given: str | Iterable[str]) -> tuple[str, ...]:
    """Return capabilities under PERDS's names, each once.

    Args:
        given: Several, or one text in which `;`, `/` or commas split them.
    """
    parts = re.split(r"[;,|]|(?<=\w\w)\s*[/+]", given) if isinstance(given, str) else given
    names = (_CAPABILITY_NAMES.get(squash(part), " ".join(part.lower().split())) for part in parts)
    return tuple(dict.fromkeys(filter(None, names)))
