"""The services and priorities that PERDS knows."""

from perds_core.domain.errors import InputError
from perds_core.support.text import listing, squash

SERVICES = ("ambulance", "fire", "police")
HOSPITAL = "hospital"
BY_CALL_TYPE = "by call type"
"""The meaning of an agency whose name does not settle the service of its calls."""
PRIORITIES = ("critical", "high", "medium", "low")
URGENT = PRIORITIES[:2]
"""The priorities that are driven under lights and sirens."""
Meanings = dict[str, dict[str, dict[str, str]]]
"""By field and then by the agency's column: our word for each of its values."""


_TYPE_SPELLINGS = {
    "ambulance": "ambulance ambulancestation ambulances ems medic ambulancia",
    "fire": "fire firestation firehouse firetruck fireengine engine bomberos pompiers caserne incendie",
    "police": "police policecar policestation policia comisaria commissariat",
    "hospital": "hospital hopital",
}


_TYPES = {word: name for name, words in _TYPE_SPELLINGS.items() for word in words.split()}


def service_type(text: str) -> str:
    """Return PERDS's name for a service. Names that it does not know are kept, in lower case.

    Args:
        text: A type of station, unit or call. `Fire Station` gives `fire`.
    """
    return _TYPES.get(squash(text), " ".join(text.lower().split()))


def check_priority(text: str) -> str:
    """Return a priority in lower case.

    Args:
        text: One of `PRIORITIES`, in any case.

    Raises:
        InputError: If it is not one.
    """
    if text.strip().lower() not in PRIORITIES:
        raise InputError(f"'{text}' is not a priority. Use one of {listing(PRIORITIES)}.")
    return text.strip().lower()
