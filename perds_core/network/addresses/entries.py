"""The table of what has an address or a name: houses, ranges of houses, and places."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

NO_NUMBER = -1
ENTRY_COLUMNS: dict[str, tuple[str, Any]] = {
    "street": ("str", ""),
    "low": ("int64", NO_NUMBER),
    "high": ("int64", NO_NUMBER),
    "step": ("int64", 1),
    "name": ("str", ""),
    "town": ("str", ""),
    "longitude": ("float64", np.nan),
    "latitude": ("float64", np.nan),
    "line": ("object", None),
}
"""Each column's type and default. A range has a `line`, as WKB, from its `low` number to its `high`; a `step` of 2
means that it is all odd or all even. Anything else has a point."""


def entry_table(*parts: pd.DataFrame) -> pd.DataFrame:
    """Return some entries as one table with every column.

    Args:
        *parts: Tables with any of `ENTRY_COLUMNS`.
    """
    filled = [
        part.assign(**{name: default for name, (_, default) in ENTRY_COLUMNS.items() if name not in part})
        for part in parts or [pd.DataFrame()]
    ]
    types = {name: kind for name, (kind, _) in ENTRY_COLUMNS.items()}
    return pd.concat([part[list(types)].astype(types) for part in filled], ignore_index=True)


def house_numbers(cells: Iterable[str]) -> pd.DataFrame:
    """Return the `low` and `high` of house numbers such as `12`, `12a` and `12-16`; `NO_NUMBER` where there is none.

    Args:
        cells: The numbers as written.
    """
    found = (
        pd.Series(list(cells), dtype="str")
        .str.replace(r"^(\d),(\d{3})$", r"\1\2", regex=True)
        .str.extract(r"^\D{0,3}?([0-9]{1,6})(?:\D?\s*[-;,]\s*([0-9]{1,6}))?")
    )
    low, high = (found[column].fillna(str(NO_NUMBER)).astype("int64") for column in found)
    is_a_terrace = (high > low) & (high - low <= 40)
    return pd.DataFrame({"low": low, "high": high.where(is_a_terrace, low)})
