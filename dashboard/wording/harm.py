"""The harm of losing a road or a station, and its remedy."""

import pandas as pd

from dashboard.wording.coverage import weight_column
from dashboard.wording.quantities import amount, shown_unit
from perds_core import Coverage, Remedy


def name_in_a_sentence(name: str) -> str:
    """Return a road's name as it reads in the middle of a sentence.

    Args:
        name: Its name as it reads in a list.
    """
    return name.replace("Unnamed road", "an unnamed road").replace("The road outside", "the road outside")


def harm_table(ranked: pd.DataFrame, base: Coverage, noun: str = "Road") -> pd.DataFrame:
    """Return roads, stations or jobs in order, with the newly late, the delay and the cut off.

    Args:
        ranked: A row for each, with `name`, `lost_cover`, `delay_seconds` and `cut_off`.
        base: The coverage with nothing lost.
        noun: The heading over their names.
    """
    unit = shown_unit(base.demand)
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


def remedy_sentence(remedy: Remedy | None, base: Coverage) -> str:
    """Return where an extra unit would help most, and how much.

    Args:
        remedy: The best post; or None if none helps.
        base: The coverage with nothing lost.
    """
    if remedy is None:
        return "No post for an extra unit, on an open road away from what was lost, would win anything back."
    share = f"{remedy.share_won_back:.0%}" if remedy.share_won_back >= 0.01 else "under 1%"
    cover = f", and cover for {amount(remedy.cover_won_back, base.demand)}" if remedy.cover_won_back else ""
    return (
        f"Best remedy: post an extra unit on {name_in_a_sentence(remedy.street)} at "
        f"{remedy.at[0]:.4f}, {remedy.at[1]:.4f}. It wins back {share} of the delay{cover}."
    )
