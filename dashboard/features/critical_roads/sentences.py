"""The harm of losing a road or a station, its remedy, and works that clash."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from dashboard.wording import quantities as wording
from dashboard.wording.coverage import weight_column
from perds_core.coverage.critical.ranking import CriticalRoads
from perds_core.coverage.first_arrival import Coverage
from perds_core.coverage.remedy import Remedy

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


def _in_a_sentence(name: str) -> str:
    return name.replace("Unnamed road", "an unnamed road").replace("The road outside", "the road outside")


def harm_table(ranked: pd.DataFrame, base: Coverage, noun: str = "Road") -> pd.DataFrame:
    """Return roads, stations or jobs in order, with the delay, the newly late and the cut off."""
    unit = wording.shown_unit(base.demand)
    columns: dict[str, object] = {
        "Rank": range(1, len(ranked) + 1),
        noun: ranked["name"],
        f"Newly late ({unit})": weight_column(ranked["lost_cover"], base.demand),
        "Delay (s)": ranked["delay_seconds"].astype("float64").round(2),
        f"Cut off ({unit})": weight_column(ranked["cut_off"], base.demand),
    }
    if "latitude" in ranked:
        columns["At"] = [f"{y:.5f}, {x:.5f}" for y, x in zip(ranked["latitude"], ranked["longitude"], strict=True)]
    return pd.DataFrame(columns)


def worst_sentence(ranked: pd.DataFrame, base: Coverage, if_empty: str = "No single loss does any harm.") -> str:
    """About its first row."""
    if ranked.empty:
        return if_empty
    worst = ranked.iloc[0]
    name = _in_a_sentence(worst["name"])
    limit = wording.target(base.within_seconds)
    harms = []
    if worst["delay_seconds"] > 1e-9:
        harms.append(f"adds {wording.seconds_change(worst['delay_seconds'])} to mean {base.type} travel")
    if worst["lost_cover"] > 1e-9:
        harms.append(f"puts {wording.amount(worst['lost_cover'], base.demand, more=True)} beyond {limit} of travel")
    if worst["cut_off"] > 1e-9:
        harms.append(f"cuts off {wording.amount(worst['cut_off'], base.demand)}")
    listed = " and ".join(filter(None, [", ".join(harms[:-1]), *harms[-1:]])) or "delays nobody"
    return f"Losing {name}{',' if ',' in name else ''} {listed}."


def harm_lines(ranked: pd.DataFrame, base: Coverage, by: str) -> list[str]:
    """A line for each of the first ten, with the figure that ranks them."""
    lines = []
    for rank, row in enumerate(ranked.head(10).to_dict("records"), 1):
        harm = f"{wording.amount(row[by], base.demand)} {'cut off' if by == 'cut_off' else 'late'}"
        lines.append(f"{rank}. {row['name']}: {harm if row[by] else wording.seconds_change(row['delay_seconds'])}")
    return lines


def remedy_sentence(remedy: Remedy | None, base: Coverage) -> str:
    if remedy is None:
        return "No post for an extra unit, on an open road away from what was lost, would win anything back."
    share = f"{remedy.share_won_back:.0%}" if remedy.share_won_back >= 0.01 else "under 1%"
    cover = f", and cover for {wording.amount(remedy.cover_won_back, base.demand)}" if remedy.cover_won_back else ""
    return (
        f"Best remedy: post an extra unit on {_in_a_sentence(remedy.street)} at "
        f"{remedy.at[0]:.4f}, {remedy.at[1]:.4f}. It wins back {share} of the delay{cover}."
    )


def clash_lines(clashes: pd.DataFrame, base: Coverage) -> list[str]:
    def cut_off(weight: float) -> str:
        return f", with {wording.amount(weight, base.demand)} cut off" if weight > 1e-9 else ""

    return [
        f"{' + '.join(row['works'])}, from {row['start']:%a %d %b %Y %H:%M}: together, {row['delay_seconds']:+.1f} s "
        f"of delay and {wording.amount(row['lost_cover'], base.demand, more=True)} beyond "
        f"{wording.target(base.within_seconds)} of travel{cut_off(row['cut_off'])}; apart, "
        f"{row['delay_seconds_alone']:+.1f} s in all{cut_off(row['cut_off_alone'])}."
        for row in clashes.to_dict("records")
    ]
