"""Street names in one spelling, whatever their abbreviations, accents and punctuation."""

import re
from typing import NamedTuple

from perds_core.support.text import fold


def _by_first(groups: str) -> dict[str, str]:
    """Each word of each comma-separated group, with the group's first word."""
    return {word: group.split()[0] for group in groups.split(",") for word in group.split()}


KINDS = _by_first(
    "street st str strt, avenue ave av aven avenida avda avinguda, road rd, drive dr drv, lane ln, "
    "boulevard blvd bl bd boul blv bulevar, court ct crt, place pl, terrace ter terr tce te, way wy, circle cir cr, "
    "crescent cres, highway hwy hy, parkway pkwy pky pkw, alley aly al, square sq, trail trl, close cl, plaza plz pz, "
    "freeway fwy, expressway expy expwy, loop lp, gardens gdns, grove grv, turnpike tpke, walk wk, parade pde, "
    "rue, chemin ch, impasse imp, allee, calle, pasaje pje psje, camino cno, paseo, carretera ctra, via, viale, "
    "corso, piazza, rua, triq"
)
KINDS["tr"] = "tr"
EITHER_KIND = {("tr", "terrace"), ("tr", "trail")}
"""An abbreviation that stands for two kinds, with each of them."""
_LEADING_KINDS = {"avenue", "boulevard", "place", "plaza", "highway", "rue", "chemin", "impasse", "allee", "calle"}
_LEADING_KINDS |= {"pasaje", "camino", "paseo", "carretera", "via", "viale", "corso", "piazza", "rua", "triq"}
_DIRECTIONS = _by_first(
    "north n nord norte, south s sud sur, east e est, west w ouest, northeast ne, northwest nw, southeast se, "
    "southwest sw"
)
_WORDS = _by_first(
    "saint st, sainte ste, mount mt, fort ft, point pt, doctor dr, general gen gral, santa sta, "
    "center centre ctr, heights hts, park pk, great gt, mountain mtn, hospital hosp, route rte rt"
)
_ARTICLES = {"the", "of", "de", "del", "du", "des", "la", "le", "les", "l", "d", "jr", "junior"}
_UNITS = "first second third fourth fifth sixth seventh eighth ninth"
_TEENS = "tenth eleventh twelfth thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth"
_ORDINALS = {word: str(number) for number, word in enumerate(f"{_UNITS} {_TEENS}".split(), 1)}
_TENS = {word: str(tens) for tens, word in enumerate(["twenty", "thirty", "forty", "fifty", "sixty"], 2)}
_NUMBERED = re.compile(r"0*(\d+)(?:st|nd|rd|th|e|er|re|eme|o|a)?")
_GERMAN_STREET = re.compile(r"(?<=\w)[ -]?strasse\b|(?<=\w{3})str\b")
_STROKES = str.maketrans("ħøłđı", "holdi", "'\u2019`")


class StreetKey(NamedTuple):
    """A street's name in parts. A part that it lacks is blank.

    Attributes:
        base: The name proper, with no spaces.
        kind: Such as `street` or `avenue`.
        direction: Such as `north`.
    """

    base: str
    kind: str
    direction: str


def plain_words(text: str) -> list[str]:
    """Return a name's words with no case, accents or punctuation, and with `Third` and `03rd` as `3`.

    Args:
        text: The name.
    """
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", _GERMAN_STREET.sub(" street", fold(text).translate(_STROKES))):
        if word in _ORDINALS:
            tens = _TENS[words.pop()] if words and words[-1] in _TENS else ""
            words.append(tens + _ORDINALS[word])
        else:
            words.append(numbered[1] if (numbered := _NUMBERED.fullmatch(word)) else word)
    return words


def place_key(text: str) -> str:
    """Return the one spelling of a named place.

    Args:
        text: Its name.
    """
    return _joined(plain_words(text))


def street_key(words: list[str]) -> StreetKey:
    """Return the one spelling of a street.

    Args:
        words: From `plain_words`.
    """
    words = list(words)
    directions = []
    kind = ""
    if len(words) > 2 and words[-1] in _DIRECTIONS:  # Avenue N is not a direction
        directions.append(_DIRECTIONS[words.pop()])
    if len(words) > 1 and words[-1] in KINDS:
        kind = KINDS[words.pop()]
    if len(words) > 1 and words[0] in _DIRECTIONS:
        directions.append(_DIRECTIONS[words.pop(0)])
    if len(words) > 1 and not kind and KINDS.get(words[0]) in _LEADING_KINDS:
        kind = KINDS[words.pop(0)]
    return StreetKey(_joined(words), kind, " ".join(sorted(directions)))


def _joined(words: list[str]) -> str:
    telling = [word for word in words if word not in _ARTICLES] or words
    return "".join(_WORDS.get(word) or KINDS.get(word, word) for word in telling)
