"""Coverage by station."""

import pandas as pd

from dashboard.wording.coverage import weight_column
from dashboard.wording.quantities import clock, shown_unit
from perds_core import Coverage
from perds_core.scenario import AppliedScenario


def station_table(coverage: Coverage, applied: AppliedScenario) -> pd.DataFrame:
    """Return a row for each station that is on the network, with the area that it reaches first.

    Args:
        coverage: The coverage.
        applied: The fleet under the scenario.
    """
    areas = coverage.by_station()
    places = coverage.situation.places_of(coverage.stations)
    table = pd.DataFrame(
        {
            "Station": areas["name"],
            "Units": [", ".join(each.id for each in applied.units if each.station == key) for key in areas["id"]],
            f"First due for ({shown_unit(coverage.demand)})": weight_column(areas["weight"], coverage.demand),
            "Mean travel (min)": areas["mean_seconds"] / 60,
            f"Travel within {clock(coverage.within_seconds)} (%)": 100 * areas["share_within"],
        }
    )
    return table[places.gap_m <= coverage.situation.conditions.max_gap_m]
