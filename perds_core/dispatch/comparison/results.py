"""Paired differences between variants, as stored in the study."""

from datetime import datetime, tzinfo
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, BaseModel, ConfigDict

from perds_core.dispatch.simulation.results import HEADLINES, Results
from perds_core.domain.notes import Note
from perds_core.network.hexagons import cells_at
from perds_core.support.arrays import Floats
from perds_core.support.intervals import half_width

CELL_RESOLUTION = 8
FEWEST_CALLS = 10
Verdict = Literal["better", "worse", "mixed", "unclear"]
Sums = dict[str, tuple[int, float, int]]
"""By zone or cell: calls, their total seconds, and how many were on time."""


class Variant(BaseModel):
    """One of the things compared.

    Attributes:
        name: As results list it.
        scenario: Its scenario file's text.
        options: The fields of `Simulation` in which it differs from the reference.
    """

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
    """Return what a comparison keeps of one run.

    Args:
        results: That run alone.
    """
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
    """Paired runs of some variants. In each run, every variant meets the same calls.

    Attributes:
        id: Its id in the study.
        made: When it was made, as ISO text on the study's clock; in one from format 1, on its machine's.
        version: The version of PERDS that made it.
        study_revision: Identifies the inputs that it was made from.
        options: The reference's `Simulation`.
        variants: What was compared. The first is the reference.
        within_seconds: The target for response time.
        notes: What was assumed or left out.
        outcomes: By variant and then run.
    """

    id: str
    made: str
    version: str
    study_revision: str
    options: dict[str, Any]
    variants: list[Variant]
    within_seconds: float
    notes: list[Note]
    outcomes: list[list[Outcome]]
    made_at: AwareDatetime | None = None
    """The instant at which it was made. One from format 1 has only `made`."""
    crews_walked: bool = False
    """Whether crews could pass a closure on foot. In one from format 1, they could not."""
    crews_on_duty: float = 0
    """How many of the simulated services' units the reference has on duty, on average; 0 in one from format 1."""

    def _figures(self, variant: int) -> pd.DataFrame:
        return pd.DataFrame([outcome.figures for outcome in self.outcomes[variant]], dtype="float64")

    def runs(self) -> pd.DataFrame:
        """Return a row of figures for each run of each variant."""
        tables = [self._figures(number).rename(lambda run: run + 1) for number in range(len(self.variants))]
        names = [variant.name for variant in self.variants]
        return pd.concat(tables, keys=names, names=["variant", "run"]).reset_index()

    def made_on_the_clock(self, zone: tzinfo) -> datetime:
        """Return when it was made, as a clock would have shown it. Internal.

        Args:
            zone: The clock's zone. One from format 1 keeps the time of the machine that made it.
        """
        return self.made_at.astimezone(zone) if self.made_at else datetime.fromisoformat(self.made)

    def summary(self) -> pd.DataFrame:
        """Return each variant's headline figures beside the reference's.

        Returns:
            A row for each `variant` and `figure`: its mean `value` and its `change`, each with a 95% margin, and
            whether the change is `clear`.
        """
        reference = self._figures(0)
        rows = []
        for number, variant in enumerate(self.variants):
            figures = self._figures(number)
            for name in HEADLINES:
                values = figures[name]
                change = values - reference[name]
                rows.append((variant.name, name, values.mean(), half_width(values), change.mean(), half_width(change)))
        table = pd.DataFrame(rows, columns=["variant", "figure", "value", "value_margin", "change", "margin"])
        return table.assign(clear=table["change"].abs() > table["margin"])

    def share_never_reached(self) -> "pd.Series[float]":
        """Return the share of each variant's calls that no unit reached, over all its runs."""
        totals = self.runs().groupby("variant", sort=False)[["calls", "never_reached"]].sum()
        return totals["never_reached"] / totals["calls"]

    def verdict(self, variant: int) -> Verdict:
        """Return how a variant does against the reference, going by the headline figures whose change is clear.

        Args:
            variant: Its position in `variants`.
        """
        summary = self.summary()
        clear = summary[(summary["variant"] == self.variants[variant].name) & summary["clear"]]
        is_better = (clear["change"] > 0) == (clear["figure"] == "share_within")
        if clear.empty:
            return "unclear"
        if is_better.all():
            return "better"
        return "mixed" if is_better.any() else "worse"

    def fewest_units(self, goal: float) -> dict[float, int | None]:
        """Return, for each growth in demand, the smallest fleet tried that clearly meets a goal; or None.

        Args:
            goal: The share on time that its whole 95% interval must reach.
        """
        on_time = self.summary().query("figure == 'share_within'")
        enough: dict[float, list[int]] = {}
        for variant, least in zip(self.variants, on_time["value"] - on_time["value_margin"], strict=True):
            if variant.fleet_size is not None:
                enough.setdefault(variant.growth_percent, []).extend([variant.fleet_size] if least >= goal else [])
        return {growth: min(sizes, default=None) for growth, sizes in enough.items()}

    def by_place(self, variant: int, part: str = "zones") -> pd.DataFrame:
        """Return where a variant changes response times.

        Args:
            variant: Its position in `variants`.
            part: `zones`, or `cells` for hexagons.

        Returns:
            A row for each `place`, the worst first: its `calls`, `base_seconds`, the `change` in mean seconds with its
            95% `margin`, the `share_change` on time, and whether the change is `clear`.
        """
        reference_sums = [getattr(outcome, part) for outcome in self.outcomes[0]]
        variant_sums = [getattr(outcome, part) for outcome in self.outcomes[variant]]
        places = sorted({place for sums in (*reference_sums, *variant_sums) for place in sums})
        before = _place_figures(reference_sums, places)
        after = _place_figures(variant_sums, places)
        table = pd.DataFrame(
            {
                "place": places,
                "calls": before.calls,
                "base_seconds": before.mean_seconds,
                "change": after.mean_seconds - before.mean_seconds,
                "margin": [half_width(each) for each in (after.pull - before.pull).T],
                "share_change": after.share_within - before.share_within,
            }
        )
        table["clear"] = (table["change"].abs() > table["margin"]) & (table["calls"] >= FEWEST_CALLS)
        return table.dropna(subset="change").sort_values("change", ascending=False, ignore_index=True)


class _PlaceFigures(NamedTuple):
    calls: Floats
    mean_seconds: Floats
    share_within: Floats
    pull: Floats
    """Each run's pull on the mean, from which its error follows (the delta method)."""


def _place_figures(runs: list[Sums], places: list[str]) -> _PlaceFigures:
    rows = [[sums.get(place, (0, 0, 0)) for place in places] for sums in runs]
    by_run = np.array(rows, np.float64).reshape(len(runs), len(places), 3)
    calls, seconds, on_time = by_run.sum(axis=0).T
    with np.errstate(invalid="ignore", divide="ignore"):
        pull = (by_run[..., 1] - seconds / calls * by_run[..., 0]) / (calls / len(runs))
        return _PlaceFigures(calls, seconds / calls, on_time / calls, pull)
