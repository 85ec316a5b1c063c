"""What one of an agency's priorities says by itself: a determinant, a word, or a place on a scale."""

import re

from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.services import PRIORITIES
from perds_core.support.text import fold, words_of

DETERMINANTS = {"e": "critical", "d": "critical", "c": "high", "b": "medium", "a": "low", "o": "low", "ω": "low"}
"""The letters of the Medical Priority Dispatch System, and of its fire and police versions."""
_DETERMINANT = re.compile(
    r"(?P<protocol>\d{1,3})[-_ .]?(?P<letter>echo|delta|charlie|bravo|alpha|omega|[a-eoω])"
    r"(?:[-_ .]?(?P<level>\d\d?)[-_ .]?[a-z]?)?(?:\W.*)?"
)
_NOT = (
    r"(non|not|no|without|sin|sans|pas) ?((an?|de|immediately|potentially|time|considered|deemed|very|so|really|yet) )*"
)
# The first that matches wins, so a denial comes before the word that it denies.
_WORDS = (
    ("low", rf"{_NOT}(urgen|emerg|acute|lights?|sirens?|priorit|l s)\w*"),
    ("low", r"(lights?|sirens?|l s) (not (used|required|needed)|off|no|none)"),
    ("medium", rf"{_NOT}(life|criti|immediate|high|serious|grave|vital)\w*|(less|semi) ?urgent|urgence relative"),
    ("", rf"{_NOT}(low|routine|minor|standard|normal)"),
    ("critical", r"criti\w+|life ?threat\w*|immediate\w*|highest|very high|echo|delta|purple|vital\w*|absolue"),
    ("low", r"low(er|est)?|routine|minor|baj[ao]|basse|faible|alpha|omega|green|verde|vert|cold|scheduled"),
    ("medium", r"medi(um|a|o)|med|moyen\w*|moder\w+|normale?|standard|bravo|yellow|amarill[ao]|jaune"),
    (
        "high",
        r"high(er)?|urgen\w+|emergen\w+|alt[ao]|haute?|elevee?|charlie|red|roj[ao]|rouge|amber|orange|grave|serious"
        r"|lights?|sirens?|hot",
    ),
)
_ROMAN = ("i", "ii", "iii", "iv", "v")
_INITIALS = {"h": "high", "m": "medium", "l": "low"}


def determinant_in(value: str) -> Verdict | None:
    """Return the priority of a determinant such as `9E01` or `26-A-1`, or None for any other value.

    Args:
        value: The agency's own.
    """
    parts = _DETERMINANT.fullmatch(fold(value))
    # 1A and 2B are steps of a numbered scale.
    if not parts or not (parts["level"] or len(parts["letter"]) > 1 or int(parts["protocol"]) > 9):
        return None
    letter = parts["letter"][0]
    name = "Ω" if letter in "oω" else letter.upper()
    return Verdict(DETERMINANTS[letter], Ground.NAMED, f"it is a dispatch determinant, whose letter is {name}")


def word_in(value: str) -> Verdict | None:
    """Return the priority that a value's words point to, or None.

    Args:
        value: The agency's own.
    """
    if value.lower() in PRIORITIES:
        return Verdict(value.lower(), Ground.NAMED, "it is named outright")
    if value.lower() in _INITIALS:
        return Verdict(_INITIALS[value.lower()], Ground.KEYWORD, "it is that word's initial")
    as_it_ended = re.split(r"\b(?:up|down)graded to\b", " ".join(words_of(value)))[-1]
    for priority, pattern in _WORDS:
        if found := re.search(rf"\b({pattern})\b", as_it_ended):
            return Verdict(priority, Ground.KEYWORD, f"it says '{found[0]}'") if priority else None
    return None


def number_in(value: str, *, with_roman: bool = False) -> int | None:
    """Return the number in a value such as `2`, `P2` or `2 - Urgent`; or None.

    Args:
        with_roman: Whether a bare `I` or `V` is a number, and not an initial.
        value: The agency's own.
    """
    if roman := re.fullmatch(r"(?:(?:priority|pri|cat|category|level|class)\W+)?(i{1,3}|iv|v)", fold(value)):
        return _ROMAN.index(roman[1]) + 1 if len(fold(value)) > 1 or with_roman else None
    number = re.fullmatch(r"\D*?(\d{1,2})(\.0*)?([^\d.].*)?", fold(value))
    return int(number[1]) if number else None


def letter_in(value: str) -> str | None:
    """Return the letter, in lower case, of a value such as `B`, `Priority B` or `B - Urgent`; or None.

    Args:
        value: The agency's own.
    """
    letter = re.fullmatch(r"(?:(?:priority|pri|cat|category|grade|class)\W+)?([a-foω])(?:\s*[-:(].*)?", fold(value))
    return letter[1] if letter else None
