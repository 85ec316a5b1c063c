"""Coverage by station, and a scenario's effect by area."""

import pandas as pd

from dashboard.wording import quantities as wording
from perds_core.city.demand_weights import Demand
from perds_core.coverage.first_arrival import Coverage
from perds_core.coverage.impact import Impact
from perds_core.scenario.apply import AppliedScenario


def weight_column(weights: "pd.Series[float]", demand: Demand) -> "pd.Series[int] | pd.Series[float]":
    """Return weights as they are shown: whole people, whole calls a year, or tenths of anything else."""
    shown: pd.Series[float] = wording.shown_weight(weights.astype("float64"), demand)
    return shown.round().astype("int64") if demand.unit in ("people", "calls") else shown.round(1)


def station_table(coverage: Coverage, applied: AppliedScenario) -> pd.DataFrame:
    """Return a row for each station that is on the network."""
    areas = coverage.by_station()
    on_the_network = coverage.situation.stations_of(coverage.type)[1].gap_m <= coverage.situation.conditions.max_gap_m
    table = pd.DataFrame(
        {
            "Station": areas["name"],
            "Units": [", ".join(each.id for each in applied.units if each.station == key) for key in areas["id"]],
            f"First due for ({wording.shown_unit(coverage.demand)})": weight_column(areas["weight"], coverage.demand),
            "Mean travel (min)": areas["mean_seconds"] / 60,
            f"Travel within {wording.clock(coverage.within_seconds)} (%)": 100 * areas["share_within"],
        }
    )
    return table[on_the_network]


def area_table(impact: Impact) -> pd.DataFrame:
    areas = impact.by_area()
    demand = impact.base.demand
    unit = wording.shown_unit(demand)
    amounts = {"Newly late": "lost_cover", "Cut off": "cut_off", "Newly in time": "gained_cover"}
    return pd.DataFrame(
        {
            "Zone" if impact.zone_names else "Street": areas["name"],
            unit.capitalize(): weight_column(areas["weight"], demand),
            "Delay, if reached (s)": areas["delay_seconds"],
            **{f"{label} ({unit})": weight_column(areas[column], demand) for label, column in amounts.items()},
        }
    )
