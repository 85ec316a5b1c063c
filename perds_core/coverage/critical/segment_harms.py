"""The exact harm to coverage of closing each road segment."""

import numpy as np
import pandas as pd

from perds_core.coverage.first_arrival import Coverage
from perds_core.routing.closure_harms import Served


def segment_harms(base: Coverage) -> pd.DataFrame:
    """Close each segment in turn, both ways.

    Args:
        base: The coverage before any more is closed.

    Returns:
        A row for each segment. `delay` is the rise in the mean with the cut off at the ceiling, and `delay_seconds` is
        that over the places still reached. The other columns are those of `closure_harms`.
    """
    situation = base.situation
    conditions = situation.conditions
    served = Served(
        places=base.demand.places,
        weight=base.demand.weight,
        seconds=base.arrivals.seconds,
        chance=base.on_time,
        timing=base.timing,
        within_seconds=base.within_seconds,
        ceiling_seconds=base.ceiling_seconds,
    )
    # A closure takes every segment drawn on the same line, and all the parts of one that a scenario has split.
    _, group = np.unique(conditions.network.stack[situation.applied.layout.finder.whole], return_inverse=True)
    by_group = situation.router.closure_harms(situation.tree(base.type, base.timing.scale), group, served)

    is_open = np.isfinite(np.minimum(conditions.seconds[:, 0], conditions.seconds[:, 1]))
    sums = by_group.to_numpy().take(group, axis=0) * is_open[:, None]
    table = pd.DataFrame(sums, columns=by_group.columns, copy=False)
    still_reached = base.total_weight * (1 - base.share_unreachable) - table["cut_off"].to_numpy()
    table["delay"] = table["capped_rise"] / base.total_weight
    table["delay_seconds"] = table["rise"] / np.maximum(still_reached, 1e-9)
    return table
