"""The harm of losing a road or a station, its remedy, and works that clash."""

import pandas as pd

from dashboard import wording
from perds_core.planning.coverage import Coverage
from perds_core.planning.remedy import Remedy


def _in_a_sentence(name: str) -> str:
    return name.replace("Unnamed road", "an unnamed road")


def harm_table(ranked: pd.DataFrame, base: Coverage, noun: str = "Road") -> pd.DataFrame:
    unit, digits = base.demand.unit, 0 if base.demand.unit in ("people", "calls") else 1
    columns = {
        "Rank": range(1, len(ranked) + 1),
        noun: ranked["name"],
        "Mean rises (s)": ranked["delay"].round(2),
        f"Past target ({unit})": ranked["lost_cover"].round(digits),
        f"Cut off ({unit})": ranked["cut_off"].round(digits),
    }
    if "streets" in ranked:
        others = [
            [street for street in own if street != name]
            for name, own in zip(ranked["name"], ranked["streets"], strict=True)
        ]
        if any(others):
            columns["Grouped with it"] = [", ".join(streets) for streets in others]
        columns["At"] = [f"{y:.5f}, {x:.5f}" for y, x in zip(ranked["latitude"], ranked["longitude"], strict=True)]
    return pd.DataFrame(columns)


def worst_sentence(ranked: pd.DataFrame, base: Coverage) -> str:
    """About its first row."""
    if ranked.empty:
        return "No single loss does that kind of harm."
    worst, unit = ranked.iloc[0], base.demand.unit
    cut = f", cuts off {wording.amount(worst['cut_off'], unit)}" if worst["cut_off"] else ""
    if (at_the_door := worst.get("cut_off_on_it", 0)) > worst["cut_off"] / 2:
        cut += f" ({'all' if at_the_door >= worst['cut_off'] - 1e-9 else 'most'} of them on that segment itself)"
    return (
        f"Losing {_in_a_sentence(worst['name'])} adds {worst['delay']:.1f} s to mean {base.type} travel{cut} and puts "
        f"{wording.amount(worst['lost_cover'], unit, more=True)} beyond {wording.target(base.within_seconds)}."
    )


def harm_lines(ranked: pd.DataFrame) -> list[str]:
    rows = ranked[["name", "delay"]].head(10).to_numpy().tolist()
    return [f"{rank}. {name}: +{delay:.1f} s" for rank, (name, delay) in enumerate(rows, 1)]


OWN_DOORS = "Those whose own door is on the closed segment count as cut off, so a busy address can rank high."


def remedy_sentence(remedy: Remedy | None, base: Coverage) -> str:
    if remedy is None:
        return "No post for an extra unit would win anything back."
    share = f"{remedy.share_won_back:.0%}" if remedy.share_won_back >= 0.01 else "under 1%"
    cover = (
        f", and cover for {wording.amount(remedy.cover_won_back, base.demand.unit)}" if remedy.cover_won_back else ""
    )
    return (
        f"Best remedy: post an extra unit on {_in_a_sentence(remedy.street)} at "
        f"{remedy.at[0]:.4f}, "
        f"{remedy.at[1]:.4f}. It wins back {share} of the delay{cover}."
    )


def clash_lines(clashes: pd.DataFrame, base: Coverage) -> list[str]:
    return [
        f"{' + '.join(row['works'])}, from {row['start']:%a %d %b %Y %H:%M}: together {row['delay']:+.1f} s "
        "on the mean and "
        f"{wording.amount(row['lost_cover'], base.demand.unit, more=True)} beyond the target; apart, "
        f"{row['delay_alone']:+.1f} s in all."
        for row in clashes.to_dict("records")
    ]
