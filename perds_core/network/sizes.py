"""Reading OpenStreetMap's limits of height, width and weight, in all their spellings."""

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

_METRES = {"": 1, "m": 1, "meter": 1, "metre": 1, "cm": 0.01, "mm": 0.001}
_METRES |= dict.fromkeys(["'", "ft", "foot", "feet"], 0.3048) | dict.fromkeys(['"', "in", "inch", "inches"], 0.0254)
_TONNES = {"": 1, "t": 1, "to": 1, "tonne": 1, "kg": 0.001, "lt": 1.01605, "cwt": 0.0508}
_TONNES |= dict.fromkeys(["st", "ton", "shortton"], 0.907185) | dict.fromkeys(["lb", "pound"], 0.000453592)
_QUOTES = str.maketrans("\u2019\u2032\u2018\u201d\u2033\u201c", "'''" + '"""')
_AMOUNT = re.compile(r"""(\d+(?:\.\d+)?|\.\d+)(['"]|[a-z]*)""")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")
# A number with no unit that is more than this was written in centimetres, or in kilograms.
_MOST_BARE_METRES = 100
_MOST_BARE_TONNES = 500

_LEGAL_FORMS = ("", ":legal", ":forward", ":backward")
_KEYS = {"maxheight": ("maxheight",), "maxwidth": ("maxwidth",), "maxweight": ("maxweight", "maxweightrating")}
_KEYS["maxaxleload"] = ("maxaxleload",)
_AXLES = 2
LIMIT_TAGS = tuple(
    key + form
    for keys in _KEYS.values()
    for key in keys
    for form in (*_LEGAL_FORMS, ":physical", ":emergency", ":conditional", ":destination", ":lanes")
)
"""Every tag that `limits_of` reads."""
_LIMIT_TAGS = frozenset(LIMIT_TAGS)


class Limits(NamedTuple):
    """The largest vehicle that may pass. Each is infinite where there is no limit."""

    max_height_m: float = math.inf
    max_width_m: float = math.inf
    max_weight_t: float = math.inf


NO_LIMITS = Limits()


def limits_of(tags: Mapping[str, str]) -> Limits:
    """Return the limits that bind an emergency vehicle on a way or at a node.

    A sign that exempts emergency vehicles, or traffic for access, is not there to protect a structure, and does not
    bind. A limit in one direction is taken to hold in both.

    Args:
        tags: Its tags, in lower case.
    """
    if _LIMIT_TAGS.isdisjoint(tags):
        return NO_LIMITS
    return Limits(
        _limit(tags, "maxheight", parse_metres),
        _limit(tags, "maxwidth", parse_metres),
        min(_limit(tags, "maxweight", parse_tonnes), _AXLES * _limit(tags, "maxaxleload", parse_tonnes)),
    )


def _limit(tags: Mapping[str, str], kind: str, parse: Callable[[str], float]) -> float:
    least = math.inf
    for key in _KEYS[kind]:
        least = min(least, parse(tags.get(f"{key}:physical", "")))
        if f"{key}:emergency" in tags:
            least = min(least, parse(tags[f"{key}:emergency"]))
        elif not _is_waived(tags, key):
            best_lane = max(map(parse, tags.get(f"{key}:lanes", "").split("|")))
            least = min(least, best_lane, *(parse(tags.get(key + form, "")) for form in _LEGAL_FORMS))
    return least


def _is_waived(tags: Mapping[str, str], key: str) -> bool:
    if re.search(r"none\s*@[^;]*(destination|delivery|emergency)", tags.get(f"{key}:conditional", "")):
        return True
    open_to_crews = tags.get("emergency") in ("yes", "designated") and tags.get("bridge", "no") == "no"
    return tags.get(f"{key}:destination") == "none" or (key.startswith("maxweight") and open_to_crews)


@lru_cache(maxsize=4096)
def parse_metres(text: str) -> float:
    """Return a height or a width in metres; infinite where the text gives none (`default`, `none`).

    Args:
        text: Such as `1.9`, `1,9 m`, `190 cm` or `6'3"`. Of several values, the lowest is taken.
    """
    return _lowest(text, _METRES, _MOST_BARE_METRES, "cm")


@lru_cache(maxsize=4096)
def parse_tonnes(text: str) -> float:
    """Return a weight in tonnes; infinite where the text gives none.

    Args:
        text: Such as `3.5`, `3,5 t`, `3500 kg`, `5 st` or `6,000 lbs`. Of several values, the lowest is taken.
    """
    return _lowest(text, _TONNES, _MOST_BARE_TONNES, "kg")


def _lowest(text: str, units: Mapping[str, float], most_bare: float, small_unit: str) -> float:
    plain = _THOUSANDS.sub("", text.lower().translate(_QUOTES)).replace("''", '"').replace(",", ".")
    plain = re.sub(r"\(.*?\)|\s|(?<=[a-z])\.|(?<=['t])-", "", plain)
    return min(_size(value, units, most_bare, small_unit) for value in plain.split(";"))


def _size(text: str, units: Mapping[str, float], most_bare: float, small_unit: str) -> float:
    if not re.fullmatch(f"(?:{_AMOUNT.pattern}){{1,2}}", text[:24]):
        return math.inf
    total = 0.0
    before = ""
    for number, unit in _AMOUNT.findall(text):
        if not unit and before:  # as in 6'3 and 3m50
            unit = "cm" if before == "m" else "in"
        elif not unit and float(number) > most_bare:
            unit = small_unit
        total += float(number) * units.get(unit, units.get(unit.removesuffix("s"), math.inf))
        before = unit
    return total if total > 0 else math.inf
