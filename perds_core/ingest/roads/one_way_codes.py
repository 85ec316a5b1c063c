"""What the codes in a one-way column mean. Several letters mean different things in different files."""

from collections.abc import Mapping

import pandas as pd

from perds_core.support.text import squash

FORWARD = "one-way, as the line is drawn"
BACKWARD = "one-way, against the line"
TWO_WAY = "two-way"
NO_TRAFFIC = "closed to traffic"
HEADING = "one-way, heading "
"""Followed by one of `COMPASS`."""

STATED = {"FT": FORWARD, "TF": BACKWARD, "B": TWO_WAY}
"""The codes in which a user says what another means."""
_PLAIN = {
    FORWARD: "ft fromto y yes true 1 forward with positive samedirection indirection onewayft si oui",
    BACKWARD: "tf tofrom -1 reverse backward against negative oppositedirection inoppositedirection onewaytf",
    TWO_WAY: "b both bothdirections bothways twoway tw 2way bidirectional bi n no non false 0 unknown u",
    NO_TRAFFIC: "closed notravel nt nv",
    **{HEADING + way: f"{way[0]}b {way} {way}bound" for way in ("north", "east", "south", "west")},
}
_MEANINGS = {code: meaning for meaning, codes in _PLAIN.items() for code in codes.split()} | {"": TWO_WAY}
_MEANINGS["oneway"] = FORWARD


def one_way_meanings(cells: "pd.Series[str]") -> dict[str, str | None]:
    """Return what each value in a one-way column means, or None for one that is not known.

    Args:
        cells: The column.
    """
    code_of = {cell: cell if cell in ("-1", "-2") else squash(cell) for cell in cells.unique()}
    meanings = _MEANINGS | _in_this_file(cells.map(code_of).value_counts().to_dict())
    return {cell: meanings.get(code) for cell, code in code_of.items()}


def ambiguous_codes(meanings: Mapping[str, str | None], cells: "pd.Series[str]") -> list[str]:
    """Return the codes that a file leaves in doubt: a `T` by itself, or a `1` beside `2` that most of a town has.

    Args:
        meanings: From `one_way_meanings`.
        cells: The column.
    """
    codes = {cell.lower(): cell for cell in meanings if cell}
    if list(codes) == ["t"]:
        return [codes["t"]]
    return list(codes) if {"1", "2"} <= codes.keys() and (cells == "1").mean() > 0.7 else []


def _in_this_file(counts: Mapping[object, int]) -> dict[str, str]:
    """The codes whose meaning depends on which others there are."""

    def has(*codes: str) -> bool:
        return any(code in counts for code in codes)

    two_way_rows = sum(counts.get(code, 0) for code in ("", "b", "both"))
    if has("a") or (has("w") and has("t")):  # with, against, two-way, pedestrian
        return {"w": FORWARD, "a": BACKWARD, "t": TWO_WAY, "p": NO_TRAFFIC}
    if has("e", "s", "w"):
        return {way[0]: HEADING + way for way in ("north", "east", "south", "west")}
    meanings = {"t": FORWARD, "f": TWO_WAY}  # true and false
    if has("b", "both", "n") or two_way_rows > counts.get("f", 0) > 0:
        meanings = {"f": FORWARD, "t": BACKWARD}  # from and towards the first node
    if has("ft", "tf") and two_way_rows > counts.get("n", 0):
        meanings["n"] = NO_TRAFFIC  # as Esri has it
    others = sum(counts.get(code, 0) for code in ("", "0", "3"))
    if others > counts.get("2", 0):
        meanings |= {"2": BACKWARD, "3": TWO_WAY}
    elif not has("3"):
        meanings["2"] = TWO_WAY
    return meanings
