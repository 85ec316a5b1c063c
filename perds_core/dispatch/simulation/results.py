"""The figures of a simulation."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from perds_core.dispatch import logs
from perds_core.dispatch.engine import Engine
from perds_core.dispatch.simulation.running import Run
from perds_core.domain.fleet import PRIORITIES
from perds_core.history.calibration.trips import LONG_SECONDS, SHORTEST_SECONDS

HEADLINES = ("mean_seconds", "p90_seconds", "share_within")


def half_width(values: Any) -> float:
    """Of a 95% interval for the mean, by Student's t; NaN for fewer than two values."""
    values = np.asarray(values, np.float64)
    values = values[~np.isnan(values)]
    return (
        float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
        if len(values) > 1
        else np.nan
    )


def figures_of(calls: pd.DataFrame) -> dict[str, Any]:
    seconds = calls["capped_seconds"].to_numpy()
    sent = calls["wait_seconds"][np.isfinite(calls["wait_seconds"])]
    return {
        "calls": len(calls),
        "mean_seconds": float(seconds.mean()) if len(calls) else np.nan,
        "p90_seconds": float(np.quantile(seconds, 0.9, method="inverted_cdf")) if len(calls) else np.nan,
        "share_within": float(calls["on_time"].mean()),
        "never_reached": int(np.isinf(calls["response_seconds"]).sum()),
        "share_queued": float(((calls["wait_seconds"] > 1e-6) | np.isinf(calls["response_seconds"])).mean()),
        "mean_wait_seconds": float(sent.mean()),
    }


@dataclass(frozen=True, eq=False)
class Results:
    """Response time runs from call to arrival. A call never reached is late, and counts at the ceiling."""

    runs: tuple[Run, ...]
    within_seconds: float
    priority_targets: Mapping[str, float]
    ceiling_seconds: float
    description: str
    notes: tuple[str, ...] = ()
    base: "Results | None" = None
    """The same calls with no positioning, where they were run."""

    @cached_property
    def calls(self) -> pd.DataFrame:
        """Every call of every run."""
        table = pd.concat([run.calls.assign(run=number) for number, run in enumerate(self.runs, 1)], ignore_index=True)
        targets = table["priority"].map(dict(self.priority_targets)).to_numpy(np.float64, na_value=self.within_seconds)
        seconds = table["response_seconds"].round(3)
        return table.assign(on_time=seconds <= targets, capped_seconds=seconds.clip(upper=self.ceiling_seconds))

    def by_run(self) -> pd.DataFrame:
        rows = [
            {
                "run": number,
                **figures_of(self.calls[self.calls["run"] == number]),
                "utilisation": run.units["share_busy"].mean(),
                "km_driven": run.units["km"].sum(),
                **asdict(run.tally),
            }
            for number, run in enumerate(self.runs, 1)
        ]
        return pd.DataFrame(rows).drop(columns="routes_examined")

    def summary(self) -> dict[str, Any]:
        """Over all the runs' calls together. Counts are totals. `intervals` has 95% half-widths between runs."""
        runs = self.by_run()
        totals = runs[["km_driven", "reroutes", "diversions", "requeues", "repositions", "metres_saved"]]
        return {
            **figures_of(self.calls),
            "runs": len(runs),
            "within_seconds": self.within_seconds,
            "utilisation": float(runs["utilisation"].mean()),
            **{str(name): column.sum().item() for name, column in totals.items()},
            "intervals": {name: half_width(runs[name]) for name in HEADLINES},
        }

    def waits(self) -> "pd.Series[float]":
        """The seconds in the queue of the calls that had to wait for a unit, and got one. Internal."""
        return self.calls["wait_seconds"][self.calls["wait_seconds"].between(1e-6, np.inf, "neither")]

    def by(self, column: str) -> pd.DataFrame:
        """By `priority`, `type` or `zone`."""
        rows = [{column: key or "(outside every zone)", **figures_of(own)} for key, own in self.calls.groupby(column)]
        rows.sort(key=lambda row: PRIORITIES.index(row[column]) if column == "priority" else 0)
        return pd.DataFrame(rows, columns=[column, *figures_of(self.calls.head(0))])

    def units(self) -> pd.DataFrame:
        """Each unit's means over the runs."""
        return pd.concat([run.units for run in self.runs]).groupby(["unit", "type"], as_index=False, sort=False).mean()

    def against(self, base: "Results") -> tuple[pd.DataFrame, pd.DataFrame]:
        """Paired with runs of the same calls: each headline's change with its 95% margin, and each zone's figures."""
        own, other = (each.by_run()[list(HEADLINES)] for each in (self, base))
        changes = pd.DataFrame(
            {"base": other.mean(), "change": (own - other).mean(), "margin": (own - other).apply(half_width)}
        )
        columns = ["zone", "calls", "mean_seconds", "share_within"]
        return changes, self.by("zone")[columns].merge(
            base.by("zone")[columns].drop(columns="calls"), on="zone", suffixes=("", "_base")
        )

    def against_history(self) -> pd.DataFrame | None:
        """In a replay: the first unit's travel time, on the calls whose real one is known and plausible."""
        if "observed_travel_seconds" not in self.calls:
            return None
        calls = self.calls[self.calls["observed_travel_seconds"].between(SHORTEST_SECONDS, 2 * LONG_SECONDS)]
        sides = {
            "observed": calls["observed_travel_seconds"],
            "simulated": calls["travel_seconds"].clip(upper=self.ceiling_seconds),
        }
        rows = {
            name: {
                "calls": len(calls) // len(self.runs),
                "median_seconds": own.median(),
                "p90_seconds": own.quantile(0.9),
            }
            for name, own in sides.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index") if len(calls) else None

    @property
    def engine(self) -> Engine:
        """The first run's. Internal."""
        assert self.runs[0].engine
        return self.runs[0].engine

    def logs(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """How to make each table that can be exported. Internal."""

        def calls() -> pd.DataFrame:
            table = self.calls.drop(columns="capped_seconds").replace(np.inf, np.nan)
            table = table.round({name: 3 for name in table.columns if name.endswith("_seconds")})
            return table.assign(time=logs.on_the_clock(self.engine, table["time"]))

        return {"calls": calls, "dispatches": self.dispatches, "decisions": self.decisions, "commands": self.commands}

    def dispatches(self) -> pd.DataFrame:
        """Of the first run, as are `decisions` and `commands`."""
        return logs.dispatch_table(self.engine)

    def counted_dispatches(self) -> pd.DataFrame:
        """Those less the warm-up's. Internal."""
        sent, run = self.dispatches(), self.runs[0]
        return sent[sent["incident"].isin(run.calls["id"])] if self.engine.started < run.start else sent

    def decisions(self) -> pd.DataFrame:
        return logs.decision_table(self.engine)

    def commands(self) -> pd.DataFrame:
        return logs.command_table(self.engine)
