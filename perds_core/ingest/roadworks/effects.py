"""Telling what a row of roadworks does to traffic. Only a full closure closes a road."""

import re
from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from perds_core.ingest.headers import header_phrase
from perds_core.support.text import fold, words_of


class Effect(StrEnum):
    """What some works do. Where a row's cells disagree, the first of these that any of them says is believed."""

    CANCELLED = "cancelled"
    DETOUR = "detours"
    OPEN = "road open"
    LANES = "lane closures"
    CLOSED = "full closures"
    FOOTWAY = "footways"
    UNKNOWN = "not known"


class Finding(NamedTuple):
    """What a row does, and why.

    Attributes:
        effect: What it does.
        said: The cell that says so; blank if none does.
    """

    effect: Effect
    said: str


_VOID = (
    r"\b(cancel\w*|abandon\w*|withdrawn|refused|revoked|rejected|denied|declined|not (approved|granted)|void\w*"
    r"|postponed|annule\w*|anulad\w*)\b"
)
_SHUT = r"(clos(ure|ures|ed)|shut|blocked|barree?|fermee?|cerrad[ao]|cortad[ao])"
_ROAD = (
    r"(road|roadway|street|carriageway|highway|bridge|tunnel|ramp|block|intersection|all (travel )?lanes"
    r"|rue|route|calle)"
)
_PATH = (
    r"(foot ?(way|path|bridge)|(side|cross) ?walk|pavement|pedestrian|cycle ?(way|path|lane|track|route)|bike|trail"
    r"|bus stop|trottoir|acera)s?"
)
_NOT_FOR_CARS = r"(?<!one side of )(?<!foot )(?<!pedestrian )(?<!cycle )(?<!bike )"
# The first that matches a cell wins: "partial road closure" is partial, and "road closed, with detour" is closed.
_WORDS = (
    (Effect.OPEN, rf"(no|not|without) (a )?(full |road |lane |carriageway )*({_SHUT}|incursion|impact|restrictions?)"),
    (Effect.LANES, r"partial\w*|partiel\w*|parcial\w*|half|rolling|intermittent"),
    (Effect.CLOSED, rf"{_NOT_FOR_CARS}{_ROAD} (is |will be )?(fully |completely )?{_SHUT}|closure of (the )?{_ROAD}"),
    (
        Effect.OPEN,
        r"all lanes open\w*|road open|^(open|none)$|speed (restriction|limit)s?|shoulder|verge|parking|curb|kerb",
    ),
    (Effect.FOOTWAY, _PATH),
    (
        Effect.LANES,
        rf"lanes? ({_SHUT}|restrict\w+|reduc\w+|shift|drop)|(one|single|some|left|right|[1-4]) lanes?|^lanes?$|signals"
        r"|traffic lights|stop (and )?go|give (and )?take|contra ?flow|convoy|priority working|incursion|flagg\w+"
        r"|alternating|narrow\w*",
    ),
    (Effect.DETOUR, rf"^(?!.*{_SHUT}).*(detours?|diversions?|desvio|deviation)"),
)
_TELLING = (
    rf"(?i){_SHUT}|detour|diversion|temporary (traffic )?(lights|signals)|lane restriction"
    r"|(sidewalk|footway) (repair|work)"
)
"""A job's name is read for its effect only if it has such words."""
_PLAINLY_SHUT = rf"\b{_SHUT}\b|^(full|total|complete)$"
_OF_THE_WORKS = (
    r"\b(type|kind|category|subtype|closures?|closed|management|restrictions?|impact|effect|extent|tm|cancel+ed)\b"
)
_NOT_OF_THE_WORKS = r"\b(date|time|id|number|reference|reason|(road|street|location|geometry|permit|surface) type)\b"
_YES = {"yes", "y", "true", "1"}
_NO = {"no", "n", "false", "0"}


def describes_the_works(header: str) -> bool:
    """Return whether a column may say what the works do, as `Closure type` and `Full closure` do.

    Args:
        header: A column's header.
    """
    phrase = header_phrase(header)
    return bool(re.search(_OF_THE_WORKS, phrase)) and not re.search(_NOT_OF_THE_WORKS, phrase)


def is_a_status(header: str) -> bool:
    """Return whether a column says how far a job or its permit has got.

    Args:
        header: A column's header.
    """
    return bool(re.search(r"\b(status|statut|estado)\b|\b(permit|works?) state\b", header_phrase(header)))


def _effect_in(text: str) -> Effect | None:
    phrase = " ".join(words_of(text))
    return next((effect for effect, pattern in _WORDS if re.search(rf"\b({pattern})\b", phrase)), None)


def _is_plainly_shut(text: str) -> bool:
    return bool(re.search(_PLAINLY_SHUT, " ".join(words_of(text))))


def effect_of(cells: Mapping[str, str], statuses: list[str], management: str, story: str) -> Finding:
    """Return what a row of a council's table does. One that says nothing is a closure, as the table is a list of them.

    Args:
        cells: The cells that describe the works, by header.
        statuses: The cells that say how far the job has got.
        management: The cell that names its traffic management. If that is not understood, nothing is closed.
        story: Its name or description, which counts only where no other cell says anything.
    """
    if void := [cell for cell in (*statuses, *cells.values()) if re.search(_VOID, " ".join(words_of(cell)))]:
        return Finding(Effect.CANCELLED, void[0])
    found = []
    for header, cell in cells.items():
        if re.search(_VOID, header_phrase(header)):
            found += [Finding(Effect.CANCELLED, f"{header}: {cell}")] * (fold(cell) in _YES)
    if found:
        return found[0]
    for header, cell in cells.items():
        if fold(cell) not in _YES | _NO:
            found += [Finding(effect, cell)] if (effect := _effect_in(cell)) else []
            continue
        asked = _effect_in(header) or (Effect.CLOSED if _is_plainly_shut(header) else None)
        if asked is Effect.CLOSED and fold(cell) in _YES:
            return Finding(Effect.CLOSED, f"{header}: {cell}")
        if asked is Effect.CLOSED or (asked and fold(cell) in _YES):
            found.append(Finding(Effect.LANES if asked is Effect.CLOSED else asked, f"{header}: {cell}"))
    if found:
        return min(found, key=lambda finding: list(Effect).index(finding.effect))
    if shut := [cell for cell in cells.values() if _is_plainly_shut(cell)]:
        return Finding(Effect.CLOSED, shut[0])
    if management:
        return Finding(Effect.UNKNOWN, management)
    if re.search(_TELLING, story) and (effect := _effect_in(story)):
        return Finding(effect, story)
    return Finding(Effect.CLOSED, "")


def effect_of_work_zone(event_type: str, impact: str, status: str) -> Finding:
    """Return what a WZDx road event does, by that specification's own values.

    Args:
        event_type: `work-zone`, `detour` or `restriction`.
        impact: Its `vehicle_impact`.
        status: Its `event_status`, which versions before 4.1 have.
    """
    if status == "cancelled":
        return Finding(Effect.CANCELLED, status)
    if event_type == "detour":
        return Finding(Effect.DETOUR, event_type)
    if impact == "all-lanes-closed":
        return Finding(Effect.CLOSED, impact)
    if impact.startswith("all-lanes-open"):
        return Finding(Effect.OPEN, impact)
    is_narrowed = impact.startswith(
        ("some-lanes-closed", "alternating-one-way", "flagging", "temporary-traffic-signal")
    )
    return Finding(Effect.LANES if is_narrowed else Effect.UNKNOWN, impact)
