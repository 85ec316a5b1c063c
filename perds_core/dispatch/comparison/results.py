"""Paired differences between variants, as stored in the study."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict

from perds_core.dispatch.simulation.results import HEADLINES, Results, half_width
from perds_core.network.hexagons import cells_at

CELL_RESOLUTION, FEWEST_CALLS = 8, 10
Verdict = Literal["better", "worse", "mixed", "unclear"]
Sums = dict[str, tuple[int, float, int]]
"""By zone or cell: calls, their total seconds, and how many were on time."""


class Variant(BaseModel):
    """`scenario` is its TOML, and `options` are the fields of `Simulation` in which it differs."""

    model_config = ConfigDict(frozen=True)

    name: str
    scenario: str
    options: dict[str, Any] = {}
    saved: bool = False
    """Whether the scenario was one of the study's own, which may later change."""
    caution: str = ""
    """What must be said wherever its result is."""
    fleet_size: int | None = None
    growth_percent: float = 0


class Outcome(BaseModel):
    """One run of one variant. A figure is None in a run with no calls."""

    figures: dict[str, float | None]
    zones: Sums
    cells: Sums


def outcome_of(results: Results) -> Outcome:
    calls = results.calls

    def sums(keys: Any) -> Sums:
        groups = calls.groupby(keys).agg(
            calls=("id", "size"), seconds=("capped_seconds", "sum"), on_time=("on_time", "sum")
        )
        return {str(key): (count, round(seconds, 3), on_time) for key, count, seconds, on_time in groups.itertuples()}

    figures = {
        str(key): None if np.isnan(value) else float(value)
        for key, value in results.by_run().drop(columns="run").iloc[0].items()
    }
    return Outcome(
        figures=figures,
        zones=sums("zone"),
        cells=sums(cells_at(calls[["longitude", "latitude"]].to_numpy(), CELL_RESOLUTION)),
    )


class Comparison(BaseModel):
    """The first variant is the reference. `outcomes` is by variant and then run; a run's variants share its calls."""

    id: str
    made: str
    version: str
    study_revision: str
    options: dict[str, Any]
    variants: list[Variant]
    within_seconds: float
    notes: list[str]
    outcomes: list[list[Outcome]]
    crews_walked: bool = False
    """Whether crews could pass a closure on foot. In one from format 1, they could not."""

    def _figures(self, variant: int) -> pd.DataFrame:
        return pd.DataFrame([outcome.figures for outcome in self.outcomes[variant]], dtype="float64")

    def runs(self) -> pd.DataFrame:
        """A row for each run of each variant."""
        tables = [self._figures(number).rename(lambda run: run + 1) for number in range(len(self.variants))]
        return pd.concat(
            tables, keys=[variant.name for variant in self.variants], names=["variant", "run"]
        ).reset_index()

    def summary(self) -> pd.DataFrame:
        """A row for each variant and figure: its mean over the runs, and its `change` with a 95% `margin`."""
        reference, rows = self._figures(0), []
        for number, variant in enumerate(self.variants):
            own = self._figures(number)
            for figure in HEADLINES:
                change = own[figure] - reference[figure]
                rows.append(
                    (
                        variant.name,
                        figure,
                        own[figure].mean(),
                        half_width(own[figure]),
                        change.mean(),
                        half_width(change),
                    )
                )
        table = pd.DataFrame(rows, columns=["variant", "figure", "value", "value_margin", "change", "margin"])
        return table.assign(clear=table["change"].abs() > table["margin"])

    def share_never_reached(self) -> "pd.Series[float]":
        """By variant, over all its runs."""
        totals = self.runs().groupby("variant", sort=False)[["calls", "never_reached"]].sum()
        return totals["never_reached"] / totals["calls"]

    def verdict(self, variant: int) -> Verdict:
        """Against the reference, going by the headline figures whose change is clear."""
        summary = self.summary()
        clear = summary[(summary["variant"] == self.variants[variant].name) & summary["clear"]]
        better = set((clear["change"] > 0) == (clear["figure"] == "share_within"))
        return "unclear" if not better else "mixed" if len(better) > 1 else "better" if True in better else "worse"

    def fewest_units(self, goal: float) -> dict[float, int | None]:
        """For each growth in demand, the smallest fleet tried whose whole interval has that share on time."""
        on_time = self.summary().query("figure == 'share_within'")
        enough: dict[float, list[int]] = {}
        for variant, least in zip(self.variants, on_time["value"] - on_time["value_margin"], strict=True):
            if variant.fleet_size is not None:
                enough.setdefault(variant.growth_percent, []).extend([variant.fleet_size] if least >= goal else [])
        return {growth: min(sizes, default=None) for growth, sizes in enough.items()}

    def by_place(self, variant: int, part: str = "zones") -> pd.DataFrame:
        """For each of the `zones` or `cells`, the worst first: the change in mean seconds, with its 95% margin."""
        runs = len(self.outcomes[0])
        places = sorted(
            {place for number in (0, variant) for outcome in self.outcomes[number] for place in getattr(outcome, part)}
        )
        figures = []
        with np.errstate(invalid="ignore", divide="ignore"):
            for number in (0, variant):
                sums = np.array(
                    [
                        [getattr(outcome, part).get(place, (0, 0, 0)) for place in places]
                        for outcome in self.outcomes[number]
                    ],
                    np.float64,
                ).reshape(runs, len(places), 3)
                calls, seconds, on_time = sums.sum(axis=0).T
                # Each run's pull on the ratio of totals, from which its error follows (the delta method).
                pull = (sums[..., 1] - seconds / calls * sums[..., 0]) / (calls / runs)
                figures.append((calls, seconds / calls, on_time / calls, pull))
        (calls, before, share_before, pull_before), (_, after, share_after, pull_after) = figures
        table = pd.DataFrame(
            {
                "place": places,
                "calls": calls,
                "base_seconds": before,
                "change": after - before,
                "margin": [half_width(each) for each in (pull_after - pull_before).T],
                "share_change": share_after - share_before,
            }
        )
        table["clear"] = (table["change"].abs() > table["margin"]) & (table["calls"] >= FEWEST_CALLS)
        return table.dropna(subset="change").sort_values("change", ascending=False, ignore_index=True)
