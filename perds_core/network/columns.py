"""The columns of a network's table of segments."""

from typing import Any

import numpy as np
import pandas as pd

BARRIER = "barrier"
IMPASSABLE = "impassable"
SEASONAL = "seasonal"
FERRY = "ferry"
FOOT_FERRY = "foot ferry"
"""The values of `status`, which is empty on an ordinary road."""

SEGMENT_COLUMNS = {
    "start": "int64",
    "end": "int64",
    "length_m": "float64",
    "forward": "bool",
    "backward": "bool",
    "forward_kmh": "float64",
    "backward_kmh": "float64",
    "road_class": "category",
    "name": "category",
    "bridge": "bool",
    "tunnel": "bool",
}
LIMIT_COLUMNS = ("max_height_m", "max_width_m", "max_weight_t")
RULE_COLUMNS: dict[str, tuple[str, Any]] = {
    **dict.fromkeys(LIMIT_COLUMNS, ("float32", np.inf)),
    "gates": ("float32", 0.0),
    "status": ("category", ""),
    "elevated": ("bool", False),
}
"""What may stop or delay a vehicle, each with its type and its value where the data says nothing."""
SCHEMATIC_COLUMNS = {"start_name": "str", "end_name": "str", "availability": "float64", "open": "bool"}
"""A schematic network, whose nodes have names and no real position, has these too."""


def typed_segments(table: pd.DataFrame) -> pd.DataFrame:
    """Return only a network's own columns, with their types.

    Args:
        table: A row for each segment, with at least `SEGMENT_COLUMNS`.
    """
    types = SEGMENT_COLUMNS | {name: kind for name, (kind, _) in RULE_COLUMNS.items()}
    types |= SCHEMATIC_COLUMNS if "start_name" in table else {}
    rules = {}
    for name, (_, default) in RULE_COLUMNS.items():
        if name not in table:
            rules[name] = default
        elif table[name].hasnans:
            rules[name] = table[name].astype(object).fillna(default)
    return table.assign(**rules)[list(types)].astype(types).reset_index(drop=True)
