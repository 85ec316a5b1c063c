"""Noticing a history whose hours look wrong. Every service is quietest in the small hours."""

from datetime import tzinfo

import numpy as np

from perds_core.domain.incidents import moments
from perds_core.support.arrays import Floats

_SMALL_HOURS = range(1, 8)
_MOST_LOOKED_AT = 50_000
_STANDARD_ERRORS = 4
_QUIET_SHARE = 0.8


def unlikely_quiet_hour(epoch_seconds: Floats, zone: tzinfo) -> int | None:
    """Return the quietest hour of the day, if it is clearly quieter than the small hours; otherwise None.

    Args:
        epoch_seconds: The calls' times, in seconds since 1970.
        zone: The clock on which to count hours.
    """
    sample = epoch_seconds[:: len(epoch_seconds) // _MOST_LOOKED_AT + 1]
    counts = np.bincount(moments(sample).tz_convert(zone).hour, minlength=24)
    around = np.roll(counts, 1) + counts + np.roll(counts, -1)
    quietest = int(around.argmin())
    at_night = around[list(_SMALL_HOURS)].min()
    usual_night = around[3:6].mean()
    is_clear = usual_night - around[quietest] > _STANDARD_ERRORS * np.sqrt(usual_night + around[quietest])
    if around[quietest] >= at_night or not is_clear or around[quietest] > _QUIET_SHARE * usual_night:
        return None
    return min((hour % 24 for hour in (quietest, quietest - 1, quietest + 1)), key=counts.__getitem__)
