"""Answering the search box that every map has."""

from typing import Any

from perds_core import PerdsError, Study
from perds_core.domain import parse_point


def search_answer(study: Study, typed: str) -> dict[str, Any]:
    """Return what the map shows for a search: its `matches`, and a `message` if none is sure.

    Args:
        study: The open study.
        typed: An address, a crossing, a street, a place or a point.
    """
    try:
        point = parse_point(typed)
        return {"matches": [{"label": f"{point[0]:g}, {point[1]:g}", "point": point}], "message": ""}
    except PerdsError:
        pass
    try:
        matches = study.locate(typed)
    except PerdsError as error:
        return {"matches": [], "message": str(error)}
    if matches and matches[0].is_sure:
        matches = matches[:1]
    message = "" if len(matches) == 1 and matches[0].is_sure else "No sure match. The nearest:"
    return {
        "matches": [{"label": match.label, "point": match.point} for match in matches],
        "message": message if matches else "Nothing like that is in this study.",
    }
