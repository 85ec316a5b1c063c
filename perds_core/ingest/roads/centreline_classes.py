"""What a centreline file's words and codes for a class of road mean."""

import re

import pandas as pd

from perds_core.domain.guesses import Ground, Verdict
from perds_core.domain.road_classes import CLASS_SPEEDS_KMH, UNKNOWN_CLASS
from perds_core.support.text import words_of

PAPER_STREET = "paper street, or not built"
TRAIL = "trail, path or steps"
RAILWAY = "railway"
NOT_A_ROAD = "river, boundary or other line"
LEFT_OUT = (PAPER_STREET, TRAIL, RAILWAY, NOT_A_ROAD)

# The United States census's codes, new (MTFCC) and old (CFCC).
_CENSUS = {
    r"S1100|A1\d": "motorway",
    r"S1200|A[23]\d": "secondary",
    r"S1400|A4\d": "residential",
    r"S1630|A63": "motorway_link",
    r"S1640|A6\d": "unclassified",
    r"S1500|A5\d": "track",
    r"S17[3-8]0|A7[034]": "service",
    r"S17[12]0|S18[123]0|A7[12]": TRAIL,
    r"R1\d{3}|B[1-5]\d": RAILWAY,
    r"[CHKLP]\d{4}|[CDEFH]\d\d": NOT_A_ROAD,
}
# The first that fits wins.
_WORDS = {
    r"paper\w*|proposed|planned|pending|future|unbuilt|undeveloped|unopened|unconstructed"
    r"|not (built|open\w*|constructed)|vacated|abandoned|retired|under construction"
    r"|platted|pseudo|^closed$|inactive": PAPER_STREET,
    r"rail|rail ?(road|way)s?|tram\w*|subway": RAILWAY,
    r"vehicular trail|4 wd|forest road|track": "track",
    r"trails?|\w*path\w*|\w*walk\w*|pedestri\w*|stair\w*|steps?|foot\w*|cycle\w*|bi(ke|cycle)\w*|bridle\w*"
    r"|non vehicular|sentier": TRAIL,
    r"river|creek|stream|\w*shoreline|hydro|boundary|geostatistical|ferry|power ?line|pipeline|runway": NOT_A_ROAD,
    r"ramps?|slip|bretelle": "motorway_link",
    r"freeways?|interstate|motorway|expressway|autoroute|autopista|autobahn": "motorway",
    r"alley\w*|laneway|driveway|parking|service|private|access road|ruelle": "service",
    r"local|residential|neighbou?rhood|minor road|locale": "residential",
    r"collector|collectrice|tertiary": "tertiary",
    r"minor arterial|secondary|b road": "secondary",
    r"major|principal|primary|highway|a road": "primary",
    r"arterial|artere": "secondary",
}
_ABOVE_LOCAL = ("tertiary", "secondary", "primary", "trunk")
_OSM_LEFT_OUT = {"footway": TRAIL, "construction": PAPER_STREET, "bridleway": TRAIL}


def class_by_its_words(value: str) -> Verdict | None:
    """Return the class, or the reason in `LEFT_OUT`, that a value names; or None.

    Args:
        value: A cell.
    """
    if value.lower() in CLASS_SPEEDS_KMH.keys() | _OSM_LEFT_OUT:
        return Verdict(_OSM_LEFT_OUT.get(value.lower(), value.lower()), Ground.NAMED, "it is a usual name for that")
    for pattern, meaning in _CENSUS.items():
        if re.fullmatch(pattern, value):
            return Verdict(meaning, Ground.NAMED, "it is the census's code for that")
    words = re.sub(r" (with|w|without|no) .*", "", " ".join(words_of(value)))  # a collector with a bike lane
    for pattern, meaning in _WORDS.items():
        if found := re.search(rf"\b(?:{pattern})\b", words):
            return Verdict(meaning, Ground.KEYWORD, f"it says '{found[0]}'")
    return None


def classes_by_rank(metres: "pd.Series[float]") -> dict[str, Verdict]:
    """Return a class for each of an agency's own numbers.

    Most of any town is local streets. Lower codes are its main roads; or higher ones, if there are no lower.

    Args:
        metres: The length of road under each code, by code.
    """
    numbers = {
        str(code): float(str(code)) for code in metres.index if re.fullmatch(r"[0-9]+", str(code)) and int(str(code))
    }
    if len(numbers) < 2:
        return {}
    local = numbers[str(metres[list(numbers)].idxmax())]
    lower = sorted((code for code in numbers if numbers[code] < local), key=numbers.__getitem__, reverse=True)
    higher = sorted((code for code in numbers if numbers[code] > local), key=numbers.__getitem__)
    main_roads = lower or higher
    classes = dict.fromkeys(numbers, UNKNOWN_CLASS)
    classes |= {code: _ABOVE_LOCAL[min(rank, len(_ABOVE_LOCAL) - 1)] for rank, code in enumerate(main_roads)}
    classes |= {code: "residential" for code in numbers if numbers[code] == local}
    evidence = f"most of the length is code {local:g}, taken for local streets, and the others are ranked from it"
    return {code: Verdict(name, Ground.DATA, evidence) for code, name in classes.items()}
