"""The ways in which an address's text can be read."""

import re
from typing import NamedTuple

_REMARK = re.compile(r"^[^:\d]*:\s*(?=\S)|\([^)]*\)|(?<=\d) 1/2\b")
_FLAT = re.compile(
    r"(?i)(?:^|[\s,]+)(?:(?:apt|apartment|unit|suite|ste|flat|floor|fl|rm|room)\b\.?\s*#?|(?<=[a-z.,] )#)\s*"
    r"(?:[a-z]?-?\d[\w-]*|[a-z])\b(?=\s*,|\s*$)"
)
_COMMA_BY_A_NUMBER = re.compile(r"(?i)(?:^(\d{1,6}[a-z]?),)|(?:,( *\d{1,4}[a-z]?)(?=,|$))")
_BLOCK = re.compile(
    r"(?i)(?:(\d{1,6})(?:\s*-\s*\d+)?\s*(?:block|blk)\b\.?|(\d{0,4})(x{2,3})\b(?:\s+(?:block|blk)\b)?|unit\s+(?:block|blk)\b)"
    r"\s*(?:of\s+)?(?:blk\s+)?(.+)"
)
_NUMBER_FIRST = re.compile(r"(?i)(?:\d{1,4}[a-z]?/)?(\d{1,6})(?:-?[a-z]|\s*-\s*\d+[a-z]?)?\s+(?:bis\s+)?(.+)")
_NUMBER_LAST = re.compile(r"(?i)(.*?[^\d\s])\s+(?:#|no\.?|n[°º])?\s*(\d{1,6})(?:\s?[a-z]|[-/]\d+)?")
_MEETS = re.compile(r"(?i)\s*[/\\&@+]+\s*|\s+(?:and|at|x|y|et|con|esq\.?|esquina)\s+")
_CORNER = re.compile(r"(?i)^(?:(?:corner|intersection|junction|cnr|jct)\.?\s+(?:of\s+)?)")
_STRETCH = re.compile(r"(?i)(.+?),?\s+(?:from\s+(.+?)\s+to|between\s+(.+?)\s+(?:and|&))\s+(.+)")


class House(NamedTuple):
    """A house number, or a block's numbers, on a street."""

    street: str
    first: int
    last: int


def parts_of(text: str) -> list[str]:
    """Return the parts of an address between its commas, without any flat or remark.

    Args:
        text: As it was typed.
    """
    if not text.replace(" ", "").isalnum() or not text[-1].isalpha() or text[-2:-1] == " ":
        text = _COMMA_BY_A_NUMBER.sub(r"\1 \2", _FLAT.sub("", _REMARK.sub("", text)))
    return [part for part in map(str.strip, text.split(",")) if part]


def house_in(part: str) -> House | None:
    """Return the house or block that some text names, or None.

    Args:
        part: One of `parts_of`.
    """
    if block := _BLOCK.fullmatch(part):
        size = 10 ** len(block[3] or "xx")
        first = int(block[1]) if block[1] else int(block[2] or 0) * size
        return House(block[4], first, first // size * size + size - 1)
    if house := _NUMBER_FIRST.fullmatch(part):
        return House(house[2], int(house[1]), int(house[1]))
    if part[-1:].isalnum() and (house := _NUMBER_LAST.fullmatch(part)):
        return House(house[1], int(house[2]), int(house[2]))
    return None


def crossings_in(part: str) -> list[tuple[str, str]]:
    """Return each pair of streets that some text may name. A name may itself hold an `and`.

    Args:
        part: One of `parts_of`.
    """
    marks = list(_MEETS.finditer(part))
    pairs = [(_CORNER.sub("", part[: mark.start()]), part[mark.end() :]) for mark in marks[:3]]
    if len(marks) > 1:  # three streets meet
        pairs.append((pairs[0][0], part[marks[0].end() : marks[1].start()]))
    return pairs


def stretch_in(text: str) -> tuple[str, str, str] | None:
    """Return the street and the two ends in `Main St from 1st Ave to 3rd Ave`, or None.

    Args:
        text: As it was typed.
    """
    stretch = _STRETCH.fullmatch(text.strip())
    return (stretch[1], stretch[2] or stretch[3], stretch[4]) if stretch else None
