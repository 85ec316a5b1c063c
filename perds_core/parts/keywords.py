"""Gathering the keywords that a caller did give."""

from typing import Any


def given(**keywords: Any) -> dict[str, Any]:
    """Return the keywords that are not None.

    Args:
        **keywords: A method's optional arguments.
    """
    return {name: value for name, value in keywords.items() if value is not None}
