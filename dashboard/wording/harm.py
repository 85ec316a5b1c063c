"""The harm of losing a road or a station, and its remedy."""

import numpy as np
import pandas as pd

from dashboard.wording.coverage import weight_column
from dashboard.wording.quantities import amount, shown_unit
from perds_core import Coverage, Remedy
from perds_core.domain import local
from perds_core.network import KEY_PLACE_KINDS
from perds_core.support import count_of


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


def key_place_sentence(places: pd.DataFrame) -> str:
    """Return which kinds of key place lose cover. It is blank if the study has none.

    Args:
        places: From `Study.key_places`.
    """
    lost = places["kind"][places["loses_cover"]].value_counts()
    if lost.empty:
        return f"No key place loses cover, of {len(places):,}." if len(places) else ""
    counts = [f"{_key_place_kind(str(kind))}: {count:,}" for kind, count in lost.items()]
    verb = "loses" if lost.sum() == 1 else "lose"
    return f"{count_of(int(lost.sum()), 'key place')} {verb} cover ({'; '.join(counts)})."


def _key_place_kind(kind: str) -> str:
    return local().words(kind) if kind == "care home" else kind


def key_place_table(places: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each key place that loses cover: by kind, and then the latest first.

    Args:
        places: From `Study.key_places`.
    """
    order = {kind: position for position, kind in enumerate(KEY_PLACE_KINDS)}
    lost = places[places["loses_cover"]].sort_values("after_seconds", ascending=False)
    lost = lost.sort_values("kind", key=lambda kinds: kinds.map(order), kind="stable")
    where = lost["latitude"].map("Unnamed, at {:.4f}".format).astype("str") + lost["longitude"].map(
        ", {:.4f}".format
    ).astype("str")
    is_cut_off = np.isinf(lost["after_seconds"])
    return pd.DataFrame(
        {
            "Place": lost["name"].where(lost["name"] != "", where),
            "Kind": lost["kind"].map(_key_place_kind),
            "Travel before (min)": lost["before_seconds"] / 60,
            "Travel after (min)": lost["after_seconds"].mask(is_cut_off) / 60,
            "Now": np.where(is_cut_off, "Cut off", "Beyond the target"),
        }
    )
