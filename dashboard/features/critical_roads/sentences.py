"""The lists of critical roads, and the harm of losing each."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from dashboard.wording.harm import name_in_a_sentence
from dashboard.wording.quantities import amount, seconds_change, target
from perds_core import Coverage, CriticalRoads
from perds_core.support import in_words

ONE_SEGMENT = "A stretch's figures are for closing its worst segment alone, both ways."


@dataclass(frozen=True)
class RoadList:
    """One of the three lists of critical roads. `by` is the column that ranks it."""

    title: str
    about: str
    if_empty: str
    by: str
    rows: Callable[[CriticalRoads, int], pd.DataFrame]


ROAD_LISTS = {
    "bottlenecks": RoadList(
        "Bottlenecks",
        "Roads whose loss sends units the long way round, by how many that makes late.",
        "No single road sends units a longer way round.",
        "lost_cover",
        CriticalRoads.bottlenecks,
    ),
    "only_ways_in": RoadList(
        "Only ways in",
        "Roads whose loss leaves places beyond even a walk, by how many.",
        "No single road cuts off any place beyond it.",
        "cut_off",
        CriticalRoads.only_ways_in,
    ),
    "station_access": RoadList(
        "Stations' access roads",
        "Roads whose loss shuts a station in, by how many that makes late.",
        "No station would be missed if it were shut in.",
        "lost_cover",
        CriticalRoads.station_access,
    ),
}


def worst_sentence(ranked: pd.DataFrame, base: Coverage, if_empty: str = "No single loss does any harm.") -> str:
    """Return what losing the first road or station would do.

    Args:
        ranked: Roads or stations, the worst first.
        base: The coverage with nothing lost.
        if_empty: What to say if there is none.
    """
    if ranked.empty:
        return if_empty
    worst = ranked.iloc[0]
    name = name_in_a_sentence(worst["name"])
    limit = target(base.within_seconds)
    harms = []
    if worst["delay_seconds"] > 1e-9:
        harms.append(f"adds {seconds_change(worst['delay_seconds'])} to mean {base.type} travel")
    if worst["lost_cover"] > 1e-9:
        harms.append(f"puts {amount(worst['lost_cover'], base.demand, more=True)} beyond {limit} of travel")
    if worst["cut_off"] > 1e-9:
        harms.append(f"cuts off {amount(worst['cut_off'], base.demand)}")
    listed = in_words(harms) or "delays nobody"
    return f"Losing {name}{',' if ',' in name else ''} {listed}."


def harm_lines(ranked: pd.DataFrame, base: Coverage, by: str) -> list[str]:
    """Return a line for each of the first ten, with the figure that ranks them.

    Args:
        ranked: Roads or stations, the worst first.
        base: The coverage with nothing lost.
        by: The column that ranks them: `lost_cover` or `cut_off`.
    """
    lines = []
    for rank, row in enumerate(ranked.head(10).to_dict("records"), 1):
        harm = f"{amount(row[by], base.demand)} {'cut off' if by == 'cut_off' else 'late'}"
        lines.append(f"{rank}. {row['name']}: {harm if row[by] else seconds_change(row['delay_seconds'])}")
    return lines
