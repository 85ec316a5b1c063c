"""How busy the units were."""

import pandas as pd

from dashboard.wording.quantities import a_year, clock, percent
from perds_core import Performance
from perds_core.support import count_of


def utilisation_table(found: Performance) -> pd.DataFrame:
    """Return each unit's work in a year, over its staffed hours.

    Args:
        found: The calls' performance.
    """
    units = found.utilisation()
    yearly = a_year(units[["responses", "busy_hours", "staffed_hours"]], found.days_on_record).round().astype("int64")
    return pd.DataFrame(
        {
            "Unit": units["unit"],
            "Service": units["type"],
            "Responses a year": yearly["responses"],
            "Hours on calls a year": yearly["busy_hours"],
            "Hours staffed a year": yearly["staffed_hours"],
            "% of staffed hours": (100 * units["share_busy"]).round(1),
        }
    )


def reliability_table(found: Performance) -> pd.DataFrame:
    """Return how often each station answered in its own area.

    Args:
        found: The calls' performance.
    """
    stations = found.reliability()
    return pd.DataFrame(
        {
            "Station": stations["station"],
            "Calls in its area": stations["calls"],
            "It sent a unit": stations["share_answered"].map(percent),
            "Its unit was first": stations["share_first"].map(percent),
        }
    )


def handover_table(found: Performance) -> pd.DataFrame:
    """Return the time at each hospital.

    Args:
        found: The calls' performance.
    """
    hospitals = found.handovers()
    return pd.DataFrame(
        {
            "Hospital": hospitals["hospital"].replace("(none)", "Not named in the calls"),
            "Patients": hospitals["count"],
            "Mean": hospitals["mean_seconds"].map(clock),
            "90th percentile": hospitals["p90_seconds"].map(clock),
            "Free again within 15:00": hospitals["share_within"].map(percent),
        }
    )


def level_zero_sentence(found: Performance) -> str:
    """Return how long no ambulance was free.

    Args:
        found: The calls' performance.
    """
    spells = found.level_zero()
    if spells is None:
        return "Level zero needs the ambulances in the fleet, with the ids that the calls use."
    if spells.empty:
        return "Level zero: going by the rosters, one of the fleet's ambulances was always free."
    hours = spells["seconds"].sum() / 3600
    return (
        f"Level zero: going by the rosters, none of the fleet's ambulances was free for {hours:,.1f} hours in "
        f"{count_of(len(found.days), 'day')} ({percent(hours / 24 / len(found.days))} of the time), in "
        f"{count_of(len(spells), 'spell')}. The longest was {spells['seconds'].max() / 60:,.0f} minutes."
    )
